/* New values held against the margins. */
#include "engine/prediction.h"

typedef struct {
    double values;
    double unplaced; /* in a column with no margin */
    double beyond;   /* the column's range */
    double foreign;  /* levels that the margins have at no time */
} census;

static void add_margin_levels(const m2_margin_table *table, size_t cohort, m2_range columns,
                              m2_level_set *set, m2_arena *arena) {
    for (size_t column = columns.begin; column < columns.end; column++) {
        m2_margin margin = m2_margin_of(table, cohort, column);
        for (size_t k = 0; k < margin.count; k++) {
            m2_level_add(set, margin.levels[k].value, arena);
        }
    }
}

static m2_range columns_of(const m2_study *study, size_t variable) {
    return (m2_range){variable * study->times, (variable + 1) * study->times};
}

/* Those that the margins have and, for probabilities, those that the curves of any rank show. */
static m2_status add_levels(const m2_prediction *job, size_t variable, m2_arena *arena, m2_error *error) {
    const m2_data *data = job->source.data;
    m2_range columns = columns_of(&data->study, variable);
    m2_level_set *set = &job->levels[variable];
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        add_margin_levels(job->source.margins, cohort, columns, set, arena);
    }
    m2_level_set shown = {0};
    for (size_t row = 0; job->with_probabilities && row < m2_length(data->study.held); row++) {
        const double *values = data->study.values + row * m2_study_columns(&data->study);
        for (size_t column = columns.begin; column < columns.end; column++) {
            if (!isnan(values[column]) && !m2_level_is_in(set, values[column])) {
                m2_level_add(&shown, values[column], arena);
            }
        }
    }
    m2_parcels all;
    m2_status status =
        m2_team_publish(data->team, shown.value, shown.count * sizeof(double), &all, arena, error);
    for (size_t i = 0; status == M2_OK && i < all.start[data->team->size] / sizeof(double); i++) {
        m2_level_add(set, ((const double *)all.bytes)[i], arena);
    }
    return status;
}

static void count_value(m2_margin margin, const m2_level_set *levels, double value, census *found) {
    if (isnan(value)) {
        return;
    }
    found->values++;
    if (margin.count == 0) {
        found->unplaced++;
    } else if (levels->count > 0) {
        found->foreign += !m2_level_is_in(levels, value);
    } else {
        found->beyond += value < margin.levels[0].value || value > margin.levels[margin.count - 1].value;
    }
}

static census take_census(const m2_prediction *job, size_t variable, m2_arena *arena) {
    const m2_study *study = &job->source.data->study;
    m2_range columns = columns_of(study, variable);

    m2_level_set levels = {0};
    size_t cohort = SIZE_MAX;
    census found = {0};
    for (size_t curve = study->held.begin; curve < study->held.end; curve++) {
        size_t earlier = cohort;
        cohort = m2_cohort_of(job->source.data, curve);
        if (cohort != earlier && m2_has_levels(study->variable[variable].type)) {
            levels.count = 0;
            add_margin_levels(job->source.margins, cohort, columns, &levels, arena);
        }
        for (size_t column = columns.begin; column < columns.end; column++) {
            count_value(m2_margin_of(job->source.margins, cohort, column), &levels,
                        study->values[(curve - study->held.begin) * m2_study_columns(study) + column],
                        &found);
        }
    }
    return found;
}

static void report(const m2_context *context, const char *name, census found) {
    const double worrying_share = 0.2;
    m2_log *log = context->log;
    bool naive = context->settings.method.raw;
    if (found.unplaced > 0) {
        m2_warn(log,
                "%s: the fit has no value, for that cohort, at the time of %.0f of the %.0f new ones; they "
                "inform no prediction",
                name, found.unplaced, found.values);
    }
    if (found.foreign > 0) {
        m2_warn(log, "%s: the fit never saw the level of %.0f of the %.0f values%s", name, found.foreign,
                found.values,
                naive ? "" : "; each counts as the end level, or as the cutoff between its neighbours");
    }
    if (found.beyond > 1 && found.beyond > worrying_share * found.values) {
        m2_warn(
            log,
            "%s: %.0f of the %.0f values lie outside the fit's range at their time; are the units the same?",
            name, found.beyond, found.values);
    }
}

m2_status m2_review_new_values(const m2_context *context, const m2_prediction *job, m2_arena *arena,
                               m2_error *error) {
    const m2_study *study = &job->source.data->study;
    census *found = M2_NEW(arena, census, study->variables);
    m2_status status = m2_allocated(context, arena, error);
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        status = m2_has_levels(study->variable[j].type) ? add_levels(job, j, arena, error) : M2_OK;
        found[j] = take_census(job, j, arena);
    }
    if (status != M2_OK || m2_allocated(context, arena, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_team_sum(context->team, (double *)found, study->variables * (sizeof(census) / sizeof(double)));
    double beyond = 0;
    for (size_t j = 0; j < study->variables; j++) {
        report(context, study->variable[j].name, found[j]);
        beyond += found[j].beyond;
    }
    if (beyond > 0 && !context->settings.method.raw) {
        m2_note(context->log,
                "values outside the fit's range at their time count as its nearer end (%.0f in all)", beyond);
    }
    return M2_OK;
}
