#include "analysis/tidy_lists.h"

#include "results/margin_reader.h"

typedef struct {
    m2_exporter *exporter;
    const char *cohort;
    size_t column;
} margin;

/* Is shown each level in turn, as `above`; `below` is NULL for the first. */
typedef void (*level_visitor)(const margin *place, const m2_level *below, const m2_level *above);

m2_status m2_export_variables(m2_exporter *exporter, m2_error *error) {
    (void)error;
    const m2_study *study = &exporter->file->study;
    m2_put_verbatim(&exporter->csv, "variable,type");
    m2_end_row(&exporter->csv);
    for (size_t j = 0; j < study->variables; j++) {
        m2_put_text(&exporter->csv, study->variable[j].name);
        m2_put_text(&exporter->csv, m2_type_name(study->variable[j].type));
        m2_end_row(&exporter->csv);
    }
    return M2_OK;
}

m2_status m2_export_covariates(m2_exporter *exporter, m2_error *error) {
    (void)error;
    m2_csv_writer *csv = &exporter->csv;
    const m2_study *study = &exporter->file->study;
    size_t count = study->covariates.count;
    m2_put_verbatim(csv, "subject,day,cohort,covariate,value,label");
    m2_end_row(csv);
    for (size_t i = 0; i < study->curves * count; i++) {
        const m2_covariate *covariate = &study->covariates.item[i % count];
        double value = study->covariates.values[i];
        m2_put_curve(exporter, i / count);
        m2_put_text(csv, covariate->name);
        m2_put_number(csv, value);
        m2_put_text(csv, covariate->level_count ? covariate->levels[(size_t)value] : "");
        m2_end_row(csv);
    }
    return M2_OK;
}

static m2_status visit_margins(m2_exporter *exporter, level_visitor visit, m2_error *error) {
    size_t columns = m2_study_columns(&exporter->file->study);
    m2_margin_reader reader;
    m2_status status = m2_margin_reader_open(exporter->file, &reader, error);
    for (size_t i = 0; status == M2_OK && i < reader.count && !ferror(exporter->csv.stream); i++) {
        margin place = {exporter, reader.cohorts.items[i / columns], i % columns};
        m2_margin read;
        status = m2_read_margin(&reader, i, &read, error);
        for (size_t k = 0; status == M2_OK && k < read.count; k++) {
            visit(&place, k ? &read.levels[k - 1] : NULL, &read.levels[k]);
        }
        m2_progress(exporter->log, "margins", (double)(i + 1) / (double)reader.count);
    }
    return status;
}

static void put_margin_header(m2_exporter *exporter, const char *rest) {
    m2_put_verbatim(&exporter->csv, "cohort,variable");
    m2_put_time_header(exporter, "");
    m2_put_verbatim(&exporter->csv, rest);
    m2_end_row(&exporter->csv);
}

/* Returns the variable. */
static size_t put_margin(const margin *place) {
    m2_exporter *exporter = place->exporter;
    const m2_study *study = &exporter->file->study;
    m2_put_text(&exporter->csv, place->cohort);
    m2_put_text(&exporter->csv, study->variable[place->column / study->times].name);
    m2_put_verbatim(&exporter->csv, exporter->times[place->column % study->times]);
    return place->column / study->times;
}

static void put_cutoff(const margin *place, const m2_level *below, const m2_level *above) {
    if (!below || (below->place.lower == below->place.upper && above->place.lower == above->place.upper)) {
        return;
    }
    m2_csv_writer *csv = &place->exporter->csv;
    size_t variable = put_margin(place);
    m2_put_number(csv, below->value);
    m2_put_number(csv, above->value);
    m2_put_number(csv, below->place.lower < below->place.upper ? below->place.upper : above->place.lower);
    m2_put_label(place->exporter, variable, below->value);
    m2_put_label(place->exporter, variable, above->value);
    m2_end_row(csv);
}

static void put_point(const margin *place, const m2_level *below, const m2_level *above) {
    (void)below;
    if (above->place.lower == above->place.upper) {
        (void)put_margin(place);
        m2_put_number(&place->exporter->csv, above->value);
        m2_put_number(&place->exporter->csv, above->place.lower);
        m2_end_row(&place->exporter->csv);
    }
}

m2_status m2_export_cutoffs(m2_exporter *exporter, m2_error *error) {
    put_margin_header(exporter, exporter->has_labels ? "below,above,cutoff,label_below,label_above"
                                                     : "below,above,cutoff");
    return visit_margins(exporter, put_cutoff, error);
}

m2_status m2_export_transforms(m2_exporter *exporter, m2_error *error) {
    put_margin_header(exporter, "value,latent");
    return visit_margins(exporter, put_point, error);
}

static void put_fact(m2_csv_writer *csv, const char *section, const char *name, const char *value) {
    m2_put_text(csv, section);
    m2_put_text(csv, name);
    m2_put_text(csv, value);
    m2_end_row(csv);
}

m2_status m2_export_run(m2_exporter *exporter, m2_error *error) {
    static const char *const groups[][2] = {
        {M2_GROUP_ROOT, "file"}, {M2_GROUP_TUNING, "tuning"}, {M2_GROUP_TIMING, "timing"}};
    put_fact(&exporter->csv, "section", "name", "value");
    for (size_t g = 0; g < M2_COUNT(groups); g++) {
        for (const m2_attribute *each = m2_result_attributes(exporter->file, groups[g][0]); each->name;
             each++) {
            put_fact(&exporter->csv, groups[g][1], each->name, each->text);
        }
    }
    m2_text_list warnings;
    m2_status status = m2_result_texts(exporter->file, M2_SET_WARNINGS, &warnings, error);
    for (size_t i = 0; i < warnings.count; i++) {
        put_fact(&exporter->csv, "warning", m2_format_number((double)i + 1).text, warnings.items[i]);
    }
    return status;
}
