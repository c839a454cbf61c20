#include "analysis/tidy_lists.h"

#include "analysis/row_stream.h"

typedef struct {
    double value, lower, upper;
} level;

typedef struct {
    m2_exporter *exporter;
    const char *cohort;
    size_t column;
} margin;

/* Is shown each level in turn, as `above`; `below` is NULL for the first. */
typedef void (*level_visitor)(const margin *place, const level *below, const level *above);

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

static m2_status visit_margin(const margin *place, m2_row_stream *levels, const double *offsets,
                              level_visitor visit, m2_error *error) {
    if (!(offsets[0] >= 0 && offsets[0] <= offsets[1] && offsets[1] <= (double)levels->shape.size[0])) {
        return m2_fail(error, "%s: /margins/offset does not fit /margins/levels",
                       m2_reader_path(levels->reader));
    }
    level below = {0};
    for (size_t i = (size_t)offsets[0]; i < (size_t)offsets[1]; i++) {
        const double *row = m2_stream_row(levels, i, error);
        if (!row) {
            return M2_FAILED;
        }
        level above = {row[0], row[1], row[2]};
        visit(place, i > (size_t)offsets[0] ? &below : NULL, &above);
        below = above;
    }
    return M2_OK;
}

static m2_status visit_margins(m2_exporter *exporter, level_visitor visit, m2_error *error) {
    const m2_reader *reader = exporter->file->reader;
    m2_arena *arena = &exporter->file->arena;
    size_t columns = m2_study_columns(&exporter->file->study);
    m2_shape cohort_shape;
    m2_shape level_shape;
    if (m2_read_shape(reader, "/margins/cohort", &cohort_shape, error) != M2_OK ||
        m2_read_shape(reader, "/margins/levels", &level_shape, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t cohort_count = m2_shape_elements(cohort_shape, 0);
    const char **cohorts = NULL;
    double *offsets = NULL;
    m2_row_stream levels;
    if (m2_read_texts(reader, "/margins/cohort", cohort_count, arena, &cohorts, error) != M2_OK ||
        m2_read_doubles(reader, "/margins/offset", M2_SHAPE(cohort_count * columns + 1), arena, &offsets,
                        error) != M2_OK ||
        m2_row_stream_open(reader, "/margins/levels", M2_SHAPE(level_shape.size[0], 3), arena, &levels,
                           error) != M2_OK) {
        return M2_FAILED;
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < cohort_count * columns && !ferror(exporter->csv.stream); i++) {
        status = visit_margin(&(margin){exporter, cohorts[i / columns], i % columns}, &levels, offsets + i,
                              visit, error);
        m2_progress(exporter->log, "margins", (double)(i + 1) / (double)(cohort_count * columns));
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

static void put_cutoff(const margin *place, const level *below, const level *above) {
    if (!below || (below->lower == below->upper && above->lower == above->upper)) {
        return;
    }
    m2_csv_writer *csv = &place->exporter->csv;
    size_t variable = put_margin(place);
    m2_put_number(csv, below->value);
    m2_put_number(csv, above->value);
    m2_put_number(csv, below->lower < below->upper ? below->upper : above->lower);
    m2_put_label(place->exporter, variable, below->value);
    m2_put_label(place->exporter, variable, above->value);
    m2_end_row(csv);
}

static void put_point(const margin *place, const level *below, const level *above) {
    (void)below;
    if (above->lower == above->upper) {
        (void)put_margin(place);
        m2_put_number(&place->exporter->csv, above->value);
        m2_put_number(&place->exporter->csv, above->lower);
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
    m2_put_text(csv, value ? value : "");
    m2_end_row(csv);
}

m2_status m2_export_run(m2_exporter *exporter, m2_error *error) {
    static const char *const groups[][2] = {{"/", "file"}, {"/tuning", "tuning"}, {"/timing", "timing"}};
    const m2_reader *reader = exporter->file->reader;
    m2_arena *arena = &exporter->file->arena;
    const char **texts = NULL;
    put_fact(&exporter->csv, "section", "name", "value");
    for (size_t g = 0; g < M2_COUNT(groups); g++) {
        size_t count = m2_list_attributes(reader, groups[g][0], arena, &texts);
        for (size_t i = 0; i < count; i++) {
            put_fact(&exporter->csv, groups[g][1], texts[i],
                     m2_read_text_attribute(reader, groups[g][0], texts[i], arena));
        }
    }
    m2_shape shape = M2_SHAPE(0);
    if (m2_reader_has(reader, "/warnings") &&
        (m2_read_shape(reader, "/warnings", &shape, error) != M2_OK ||
         m2_read_texts(reader, "/warnings", m2_shape_elements(shape, 0), arena, &texts, error) != M2_OK)) {
        return M2_FAILED;
    }
    for (size_t i = 0; i < m2_shape_elements(shape, 0); i++) {
        put_fact(&exporter->csv, "warning", m2_format_number((double)i + 1).text, texts[i]);
    }
    return M2_OK;
}
