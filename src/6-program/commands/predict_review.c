/* New values held against the margins. */
#include "commands/predict.h"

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

/* The fit's levels come whether or not the new curves show them, so that predictions can be stacked. */
static void list_levels(m2_predicting *job, size_t variable) {
    const m2_study *study = &job->data.study;
    m2_range columns = columns_of(study, variable);
    m2_level_set *set = &job->levels[variable];
    for (size_t k = 0; k < job->fit.study.variable[variable].label_count; k++) {
        m2_level_add(set, (double)k, &job->arena);
    }
    for (size_t cohort = 0; cohort < job->fit.margins.cohorts; cohort++) {
        add_margin_levels(&job->fit.margins, cohort, columns, set, &job->arena);
    }
    for (size_t cohort = 0; cohort < job->merged.cohorts; cohort++) {
        add_margin_levels(&job->merged, cohort, columns, set, &job->arena);
    }
    for (size_t curve = 0; job->with_probabilities && curve < study->curves; curve++) {
        const double *values = study->values + curve * m2_study_columns(study);
        for (size_t column = columns.begin; column < columns.end; column++) {
            if (!isnan(values[column])) {
                m2_level_add(set, values[column], &job->arena);
            }
        }
    }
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

static census take_census(const m2_predicting *job, size_t variable, m2_arena *arena) {
    const m2_study *study = &job->data.study;
    m2_range columns = columns_of(study, variable);
    m2_range mine = m2_my_share(&job->context, study->curves);
    m2_level_set levels = {0};
    size_t cohort = SIZE_MAX;
    census found = {0};
    for (size_t curve = mine.begin; curve < mine.end; curve++) {
        size_t earlier = cohort;
        cohort = m2_margins_for(job->source, curve);
        if (cohort != earlier && m2_has_levels(study->variable[variable].type)) {
            levels.count = 0;
            add_margin_levels(job->source.margins, cohort, columns, &levels, arena);
        }
        for (size_t column = columns.begin; column < columns.end; column++) {
            count_value(m2_margin_of(job->source.margins, cohort, column), &levels,
                        study->values[curve * m2_study_columns(study) + column], &found);
        }
    }
    return found;
}

static void report(const m2_predicting *job, const char *name, census found) {
    const double worrying_share = 0.2;
    m2_log *log = job->context.log;
    bool naive = job->context.settings.method.raw;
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

m2_status m2_predict_review_values(m2_predicting *job, m2_error *error) {
    const m2_study *study = &job->fit.study;
    job->levels = M2_NEW(&job->arena, m2_level_set, study->variables);
    census *found = M2_NEW(&job->arena, census, study->variables);
    for (size_t j = 0; !job->arena.failed && j < study->variables; j++) {
        if (m2_has_levels(study->variable[j].type)) {
            list_levels(job, j);
        }
        found[j] = take_census(job, j, &job->arena);
    }
    if (m2_allocated(&job->context, &job->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_team_sum(job->context.team, (double *)found, study->variables * (sizeof(census) / sizeof(double)));
    double beyond = 0;
    for (size_t j = 0; j < study->variables; j++) {
        report(job, study->variable[j].name, found[j]);
        beyond += found[j].beyond;
    }
    if (beyond > 0 && !job->context.settings.method.raw) {
        m2_note(job->context.log,
                "values outside the fit's range at their time count as its nearer end (%.0f in all)", beyond);
    }
    return M2_OK;
}
