/* The table that `biomarkers` writes, and what the user is told of it. */
#include "analysis/biomarkers.h"
#include "analysis/roster.h"
#include "text/csv_writer.h"

static void write_table(const m2_result_file *file, const m2_biomarkers *table, const char *by,
                        const m2_groups *groups, FILE *stream) {
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, "subject");
    if (by) {
        m2_put_text(&csv, by);
    }
    m2_put_verbatim(&csv, "curves");
    for (size_t c = 0; c < table->columns; c++) {
        m2_put_text(&csv, table->names[c]);
    }
    if (file->has_cohorts) {
        m2_put_verbatim(&csv, "cohort");
    }
    m2_end_row(&csv);
    for (size_t r = 0; r < table->rows; r++) {
        m2_biomarker_row row = table->row[r];
        m2_put_text(&csv, file->study.subject[row.first_curve]);
        if (by) {
            m2_put_text(&csv, groups->names[row.group]);
        }
        m2_put_count(&csv, row.curves);
        for (size_t c = 0; c < table->columns; c++) {
            m2_put_number(&csv, table->values[r * table->columns + c]);
        }
        if (file->has_cohorts) {
            m2_put_text(&csv, file->study.cohort[row.first_curve]);
        }
        m2_end_row(&csv);
    }
}

static void describe_table(const m2_result_file *file, const m2_biomarkers *table, const char *by,
                           const m2_groups *groups, m2_log *log) {
    size_t curves = 0;
    size_t with_one = 0;
    size_t subjects = 0;
    for (size_t r = 0, end = 0; r < table->rows; r++) {
        curves += table->row[r].curves;
        with_one += table->row[r].curves == 1;
        subjects += table->row[r].first_curve >= end;
        end = m2_curves_like(&file->study, table->row[r].first_curve, true).end;
    }
    m2_note(log, "%zu biomarkers of %zu subject%s, from %zu curve%s.", table->columns, subjects,
            m2_plural(subjects), curves, m2_plural(curves));
    if (by) {
        m2_note(log, "%zu row%s, by %s: %s.%s", table->rows, m2_plural(table->rows), m2_shown(by).text,
                m2_show_list(groups->names, groups->count, groups->count).text,
                groups->within_subjects ? "" : " It changes within no subject.");
    }
    if (with_one) {
        m2_note(log, "%zu %s%s only one curve, and so NA for each SD.", with_one, by ? "row" : "subject",
                with_one == 1 ? " has" : "s have");
    }
}

static m2_status warn_of_recurring_ids(m2_result_file *file, m2_log *log, m2_error *error) {
    m2_roster roster;
    if (m2_roster_of_curves(&file->study, file->path, &file->arena, &roster, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_tally recurring = m2_recurring_ids(&roster);
    if (recurring.count) {
        m2_warn(
            log,
            "%zu id%s in more than one cohort (%s), and taken as different subjects. If the cohorts are "
            "periods of the same people, each period's own margins have removed the change between them; fit "
            "without cohorts, and give biomarkers --by",
            recurring.count, recurring.count == 1 ? " is" : "s are", m2_tally_names(&recurring).text);
    }
    return M2_OK;
}

/* A covariate's effect is gone from the scores. */
static void warn_of_covariate(m2_result_file *file, const char *by, m2_log *log) {
    const m2_covariates *covariates = &file->study.covariates;
    for (size_t q = 0; q < covariates->count; q++) {
        if (m2_same_name(m2_text_of(by), covariates->item[q].name)) {
            m2_warn(
                log,
                "%s is a covariate of the fit, so its groups' mean scores are alike by construction; read "
                "its effect in the report, or fit without it",
                m2_shown(by).text);
        }
    }
}

m2_status m2_write_biomarkers(m2_result_file *file, size_t components, m2_group_request by, FILE *stream,
                              m2_log *log, m2_error *error) {
    m2_groups groups = {0};
    m2_biomarkers table;
    bool named_cohort = by.column && m2_same_name(m2_text_of(by.column), "cohort");
    if ((by.column && m2_group_curves(file, by, log, &file->arena, &groups, error) != M2_OK) ||
        m2_compute_biomarkers(file, components, by.column ? &groups : NULL, log, &table, error) != M2_OK ||
        warn_of_recurring_ids(file, log, error) != M2_OK) {
        return M2_FAILED;
    }
    if (named_cohort && file->has_cohorts && groups.within_subjects) {
        return m2_fail(error, "the table would have two columns named cohort; rename that of %s",
                       by.table_path);
    }
    if (by.column) {
        warn_of_covariate(file, by.column, log);
    }
    write_table(file, &table, named_cohort && file->has_cohorts ? NULL : by.column, &groups, stream);
    describe_table(file, &table, by.column, &groups, log);
    return M2_OK;
}
