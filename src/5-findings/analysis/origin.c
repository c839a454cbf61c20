#include "analysis/origin.h"

#include "analysis/biomarkers.h"
#include "analysis/score_names.h"

#include <gsl/gsl_statistics_double.h>

/* A fit run again on other ranks keeps its eigenvalues to 1e-8. Rounding scores to four places moves a shape
 * by about 1e-5, and another fit by about 1e-2. */
static const double same_mark = 1e-6, same_shape = 2e-5, other_shape = 1e-3;

typedef enum { UNKNOWN, THIS_FIT, ANOTHER_FIT } verdict;

static double mark_of(m2_result_file *file) {
    double *eigenvalues = NULL;
    m2_location at;
    m2_error ignored;
    bool has = m2_part_has(&file->whole, M2_SET_EIGENVALUES) &&
               m2_part_find(&file->whole, M2_SET_EIGENVALUES, &at, &ignored) == M2_OK &&
               at.shape.size[0] > 0 &&
               m2_part_read(&file->whole, M2_SET_EIGENVALUES, &file->arena, &eigenvalues, &ignored) == M2_OK;
    return has ? eigenvalues[0] : m2_read_number_attribute(file->reader, M2_GROUP_ROOT, M2_FIT_MARK);
}

void m2_note_fit(m2_csv_writer *notes, m2_result_file *file) {
    m2_about_put(notes, "fit", "", mark_of(file));
    for (size_t q = 0; q < file->study.covariates.count; q++) {
        m2_about_put_text(notes, "covariate", "", file->study.covariates.item[q].name);
    }
}

/* The mean absolute deviation in SDs, which neither the order of rows nor a change of units alters. */
static double shape_of(const double *values, size_t stride, size_t count) {
    return gsl_stats_absdev(values, stride, count) / gsl_stats_sd(values, stride, count);
}

void m2_note_features_origin(m2_csv_writer *notes, const m2_sample *sample, m2_arena *arena) {
    const m2_table *table = sample->labelled.table;
    m2_table earlier = m2_about_read(table->path, arena);
    m2_about_put(notes, "fit", "", m2_about_number(&earlier, "fit"));
    double *values = M2_NEW(arena, double, table->rows);
    for (size_t c = 0; values && c < table->columns; c++) {
        m2_score_name score;
        const char *name = m2_unguarded(table->header[c]);
        if (!m2_parse_score_name(name, &score) || score.statistic == M2_SCORE_SD) {
            continue;
        }
        double curves = 0;
        for (size_t i = 0; i < table->rows; i++) {
            m2_error ignored; /* what is no number stays NaN */
            double own = NAN;
            bool counted = sample->labelled.curves != M2_NO_COLUMN &&
                           m2_table_number(table, i, sample->labelled.curves, &own, &ignored) == M2_OK;
            curves += counted ? own : NAN;
            values[i] = m2_table_number(table, i, c, &own, &ignored) == M2_OK ? own : NAN;
        }
        m2_about_put_text(notes, "witness", "", name);
        m2_about_put(notes, "witness_shape", "", shape_of(values, 1, table->rows));
        m2_about_put(notes, "witness_rows", "", (double)table->rows);
        m2_about_put(notes, "witness_curves", "", curves);
        return;
    }
}

static verdict hear_witness(const m2_table *notes, m2_result_file *fit) {
    const char *name = m2_about_next(notes, "witness", &(size_t){0});
    m2_score_name score;
    m2_biomarkers table;
    m2_log silent = {0};
    m2_error ignored;
    bool heard = name && m2_is_score_of(fit, name, &score, &(size_t){0}) &&
                 m2_compute_biomarkers(fit, score.component, NULL, &silent, &table, &ignored) == M2_OK &&
                 (double)table.rows == m2_about_number(notes, "witness_rows");
    m2_log_free(&silent);
    size_t c = heard ? m2_find_name(table.names, table.columns, name) : 0;
    if (!heard || c == table.columns || table.rows < 3) {
        return UNKNOWN;
    }
    double gap =
        fabs(shape_of(table.values + c, table.columns, table.rows) - m2_about_number(notes, "witness_shape"));
    if (gap < same_shape) {
        return THIS_FIT;
    }
    return gap > other_shape && m2_about_number(notes, "witness_curves") == (double)fit->study.curves
               ? ANOTHER_FIT
               : UNKNOWN;
}

/* One that is named like a score, if none is a score of this fit. */
static const char *find_stranger(const m2_result_file *fit, const m2_classification *found) {
    const char *stranger = NULL;
    for (size_t j = found->features; j-- > 0;) {
        m2_score_name score;
        if (m2_is_score_of(fit, found->feature_names[j], &score, &(size_t){0})) {
            return NULL;
        }
        stranger = m2_parse_score_name(found->feature_names[j], &score) ? found->feature_names[j] : stranger;
    }
    return stranger;
}

m2_status m2_check_origin(const char *path, const m2_table *notes, m2_result_file *fit,
                          m2_classification *found, m2_error *error) {
    static const char remedy[] = "run biomarkers and classify on this fit";
    double gap = fabs(m2_about_number(notes, "fit") / mark_of(fit) - 1);
    verdict origin = gap <= same_mark ? THIS_FIT : ANOTHER_FIT;
    origin = isnan(gap) ? hear_witness(notes, fit) : origin;
    const char *stranger = origin == THIS_FIT ? NULL : find_stranger(fit, found);
    if (stranger) {
        return m2_fail(error, "%s was made from another fit: %s has no biomarker %s; %s", path, fit->path,
                       m2_shown(stranger).text, remedy);
    }
    if (origin == ANOTHER_FIT) {
        return m2_fail(error, "%s was made from another fit than %s; %s", path, fit->path, remedy);
    }
    if (origin == UNKNOWN) {
        found->doubt = notes->rows ? "classify was not given a table as biomarkers wrote it"
                                   : "the notes that classify writes beside it are missing or out of date";
    }
    return M2_OK;
}
