#include "analysis/sample.h"

#include "analysis/adjusters.h"
#include "analysis/classes.h"
#include "lasso/folds.h"

#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>

/* In a small study the luck of one dealing decides lambda. */
enum { SMALL_STUDY = 100, USUAL_REPEATS = 10, LEAST_SUBJECTS = 4 };

typedef struct {
    const m2_sample *sample;
    m2_wanted_columns columns;
} ordering;

static int compare_values(double a, double b) {
    return isnan(a) || isnan(b) ? !isnan(a) - !isnan(b) : (a > b) - (a < b);
}

static int compare_in(const m2_joined_column *source, const m2_person *a, const m2_person *b) {
    return m2_natural_order(m2_joined_text(source, a->row), m2_joined_text(source, b->row));
}

/* An outcome comes last, so that the folds owe nothing to it. */
static int by_content(const void *first, const void *second, void *context) {
    const m2_person *a = first;
    const m2_person *b = second;
    const ordering *by = context;
    const m2_features *features = &by->sample->features;
    const m2_joined_column *sources = by->sample->labelled.sources;
    int order = by->columns.numeric ? 0 : compare_in(sources, a, b);
    order = order ? order : m2_subject_order(a, b);
    for (size_t j = 0; order == 0 && j < features->count; j++) {
        order = compare_values(features->values[a->row * features->count + j],
                               features->values[b->row * features->count + j]);
    }
    for (size_t i = by->columns.count; order == 0 && i-- > 0;) {
        order = compare_in(&sources[i], a, b);
    }
    return order;
}

static m2_status read_outcome(m2_log *log, m2_arena *arena, m2_sample *sample, m2_error *error) {
    const m2_joined_column *source = sample->labelled.sources;
    size_t rows = sample->labelled.count;
    if (!m2_is_numeric_column(source->table, source->column)) {
        return m2_fail(error, "%s holds words, and --outcome needs a number; for classes, give --label",
                       sample->target);
    }
    double *y = sample->observed = M2_NEW(arena, double, rows);
    sample->data.outcome = M2_NEW(arena, double, rows);
    sample->data.classes = 1;
    m2_status status = m2_arena_status(arena, error);
    for (size_t i = 0; status == M2_OK && i < rows; i++) {
        status = m2_table_number(source->table, source->row[sample->labelled.rows[i].row], source->column,
                                 &y[i], error);
    }
    if (status != M2_OK) {
        return status;
    }
    double least = 0;
    double most = 0;
    gsl_stats_minmax(&least, &most, y, 1, rows);
    sample->outcome_centre = gsl_stats_mean(y, 1, rows);
    sample->outcome_scale = gsl_stats_sd_with_fixed_mean(y, 1, rows, sample->outcome_centre);
    if (least == most || !isnormal(sample->outcome_scale * sample->outcome_scale)) {
        return least == most
                   ? m2_fail(error, "%s is %g for every subject", sample->target, most)
                   : m2_fail(error, "%s runs from %g to %g; rescale it", sample->target, least, most);
    }
    bool two_values = true;
    for (size_t i = 0; i < rows; i++) {
        sample->data.outcome[i] = (y[i] - sample->outcome_centre) / sample->outcome_scale;
        two_values = two_values && (y[i] == least || y[i] == most);
    }
    if (two_values) {
        m2_warn(log, "%s has only two values; for log odds ratios, give --label in place of --outcome",
                sample->target);
    }
    return M2_OK;
}

static int by_subject(const void *a, const void *b) {
    return m2_subject_order(a, b);
}

/* Numbers the ids in the order of their first rows. One that recurs in another cohort may be the same person,
 * so it keeps its number. Returns how many there are, and counts the subjects. */
static size_t number_ids(m2_sample *sample, m2_person *sorted, size_t *id_of) {
    const m2_labelled *labelled = &sample->labelled;
    for (size_t i = 0; i < labelled->count; i++) {
        sorted[i] = labelled->rows[i];
        sorted[i].row = i;
        id_of[i] = M2_NO_ROW;
    }
    qsort(sorted, labelled->count, sizeof *sorted, by_subject);
    const m2_roster roster = {.count = labelled->count, .rows = sorted};
    size_t ids = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        sample->subjects +=
            i == 0 || !*sorted[i].subject || m2_subject_order(&sorted[i - 1], &sorted[i]) != 0;
        if (id_of[i] == M2_NO_ROW) {
            m2_range same = m2_roster_find(&roster, &labelled->rows[i]);
            for (size_t k = same.begin; k < same.end; k++) {
                id_of[sorted[k].row] = ids;
            }
            id_of[i] = ids++;
        }
    }
    return ids;
}

static m2_status deal_folds(const m2_sample_request *request, m2_log *log, m2_arena *arena, m2_sample *sample,
                            m2_error *error) {
    m2_lasso_data *data = &sample->data;
    const m2_tally *recurring = &sample->labelled.recurring;
    size_t *id_of = M2_NEW(arena, size_t, data->rows);
    m2_person *sorted = M2_NEW(arena, m2_person, data->rows);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    size_t ids = number_ids(sample, sorted, id_of);
    if (ids < 2 || (data->outcome && ids < LEAST_SUBJECTS)) {
        return m2_fail(error, "%zu subject%s too few to cross-validate", ids, ids == 1 ? " is" : "s are");
    }
    if (sample->subjects < data->rows) {
        m2_warn(
            log,
            "%zu rows belong to %zu subjects; each row counts in the fit, and a subject's rows share a fold",
            data->rows, sample->subjects);
    }
    if (recurring->count) {
        m2_warn(log,
                "%zu id%s in more than one cohort (%s); the rows of an id share a fold, in case they are one "
                "person's",
                recurring->count, recurring->count == 1 ? " is" : "s are", m2_tally_names(recurring).text);
    }
    data->folds = request->folds;
    data->repeats = request->repeats ? request->repeats : 1;
    if (request->repeats == 0 && ids < SMALL_STUDY && (!data->outcome || request->folds < ids)) {
        data->repeats = USUAL_REPEATS; /* with a fold for each subject, all dealings are alike */
    }
    data->subjects = ids;
    data->subject_of = id_of;
    data->seed = request->seed;
    return m2_deal_folds(data, arena, error);
}

static m2_status read_tables(const m2_sample_request *request, m2_log *log, m2_arena *arena,
                             m2_sample *sample, m2_error *error) {
    m2_table *table = &sample->tables[0];
    m2_table *subjects = request->subjects_path ? &sample->tables[1] : NULL;
    const char *const expected[] = {sample->target, NULL};
    m2_file_hints hints = {
        .encoding = request->encoding, .sheet = request->sheet, .expected = subjects ? NULL : expected};
    m2_status status = m2_table_read_with(request->table_path, hints, log, arena, table, error);
    if (status == M2_OK && subjects) {
        hints.sheet = table->in_workbook ? NULL : request->sheet;
        hints.expected = expected;
        status = m2_table_read_with(request->subjects_path, hints, log, arena, subjects, error);
    }
    return status == M2_OK
               ? m2_label_rows(table, subjects, request->columns, log, arena, &sample->labelled, error)
               : status;
}

m2_status m2_read_sample(const m2_sample_request *request, m2_log *log, m2_arena *arena, m2_sample *sample,
                         m2_error *error) {
    *sample = (m2_sample){.target = request->columns.names[0], .outcome_scale = 1};
    m2_labelled *labelled = &sample->labelled;
    m2_features *features = &sample->features;
    if (read_tables(request, log, arena, sample, error) != M2_OK ||
        m2_read_features(labelled->table, labelled->reserved, log, arena, features, error) != M2_OK) {
        return M2_FAILED;
    }
    if (request->drop_incomplete) {
        m2_drop_incomplete(features, log, arena, labelled);
    }
    if (labelled->count == 0) {
        return m2_fail(error, "every subject lacks some feature, so --missing drop leaves none");
    }
    qsort_r(labelled->rows, labelled->count, sizeof *labelled->rows, by_content,
            &(ordering){sample, request->columns});
    sample->data.class_of = M2_NEW(arena, size_t, labelled->count);
    m2_status status = request->columns.numeric
                           ? read_outcome(log, arena, sample, error)
                           : m2_find_classes(request->references[0], log, arena, sample, error);
    if (status != M2_OK ||
        m2_level_orders_read(request->levels_path, request->encoding, arena, &labelled->orders, error) !=
            M2_OK ||
        m2_add_adjusters(labelled, request->references + 1, request->columns.count - 1, log, arena, features,
                         error) != M2_OK ||
        m2_standardise(features, labelled, log, arena, &sample->data, error) != M2_OK ||
        m2_drop_collinear(features, &sample->data, log, error) != M2_OK) {
        return M2_FAILED;
    }
    return deal_folds(request, log, arena, sample, error);
}
