/* A series is one variable in one cohort. All ranks tally their own curves for it, and one smooths it. They
 * take series in rounds, so that each holds two tallies at most. */
#include "engine/margin_scores.h"

#include <string.h>

typedef struct {
    const m2_context *context;
    const m2_data *data;
    const m2_margin_scores *found;
    m2_arena *kept;
} smoothing;

static bool is_smoothed(const m2_knots *knots) {
    return knots->count > 1;
}

static m2_status choose_knots(const smoothing *job, size_t series, m2_error *error) {
    const m2_study *study = &job->data->study;
    const m2_sketch *sketch = job->found->sketch + series * study->times;
    size_t count = 0;
    for (size_t t = 0; t < study->times; t++) {
        count += sketch[t].count;
    }
    m2_arena arena = {0};
    m2_quantile *mine = M2_NEW(&arena, m2_quantile, count);
    for (size_t t = 0, copied = 0; mine && t < study->times; t++) {
        for (size_t i = 0; i < sketch[t].count; i++) {
            mine[copied++] = sketch[t].quantiles[i];
        }
    }
    m2_parcels all;
    m2_status status =
        m2_team_publish(job->data->team, mine, mine ? count * sizeof *mine : 0, &all, &arena, error);
    count = status == M2_OK ? all.start[job->data->team->size] / sizeof *mine : 0;
    double *values = M2_NEW(&arena, double, count);
    if (status == M2_OK && values) {
        m2_knots *knots = &job->found->knots[series];
        *knots =
            m2_knots_choose(study->variable[series % study->variables].type, (m2_quantile *)all.bytes, count,
                            m2_length(m2_cohort_curves(job->data, series / study->variables)), values);
        double *kept = M2_NEW(job->kept, double, knots->count);
        knots->value = kept ? memcpy(kept, values, knots->count * sizeof *kept) : NULL;
    }
    arena.failed |= job->kept->failed;
    status = status == M2_OK ? m2_allocated(job->context, &arena, error) : status;
    m2_arena_free(&arena);
    return status;
}

static m2_status tally_series(const smoothing *job, size_t series, m2_arena *arena, double **tally,
                              m2_error *error) {
    const m2_study *study = &job->data->study;
    const m2_knots *knots = &job->found->knots[series];
    m2_status status = choose_knots(job, series, error);
    if (status != M2_OK || !is_smoothed(knots)) {
        return status;
    }
    size_t columns = m2_study_columns(study);
    size_t length = study->times * m2_tally_stride(knots);
    *tally = M2_NEW(arena, double, length);
    if (m2_allocated(job->context, arena, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_range curves = m2_overlap(study->held, m2_cohort_curves(job->data, series / study->variables));
    if (m2_length(curves) > 0) {
        size_t first =
            (curves.begin - study->held.begin) * columns + series % study->variables * study->times;
        m2_tally_curves(knots, study->values + first, m2_length(curves), columns, study->times, *tally);
    }
    m2_team_sum(job->data->team, *tally, length);
    return M2_OK;
}

/* Each column's owner keeps its scores. */
static m2_status hand_out(const smoothing *job, size_t series, size_t sender, double *mine, m2_error *error) {
    const m2_team *team = job->data->team;
    size_t times = job->data->study.times;
    size_t count = m2_score_count(&job->found->knots[series]);
    m2_arena arena = {0};
    double *scores = sender == team->rank ? mine : M2_NEW(&arena, double, times *count);
    m2_status status = m2_allocated(job->context, &arena, error);
    if (status == M2_OK) {
        m2_team_broadcast(team, scores, times * count * sizeof *scores, sender);
    }
    for (size_t t = 0; status == M2_OK && t < times; t++) {
        if (job->found->sketch[series * times + t].count > 0) {
            double *kept = M2_NEW(job->kept, double, count);
            job->found->scores[series * times + t] =
                kept ? memcpy(kept, scores + t * count, count * sizeof *kept) : NULL;
        }
    }
    m2_arena_free(&arena);
    return status;
}

static m2_status run_round(const smoothing *job, m2_range series, m2_error *error) {
    const m2_team *team = job->data->team;
    const m2_study *study = &job->data->study;
    size_t mine = series.begin + team->rank;
    m2_arena arena = {0};
    double *tally = NULL;
    double *scores = NULL;
    m2_status status = M2_OK;
    for (size_t i = series.begin; status == M2_OK && i < series.end; i++) {
        m2_arena passing = {0};
        double *theirs = NULL;
        status = tally_series(job, i, i == mine ? &arena : &passing, i == mine ? &tally : &theirs, error);
        m2_arena_free(&passing);
    }
    if (status == M2_OK && tally) {
        const m2_knots *knots = &job->found->knots[mine];
        scores = M2_NEW(&arena, double, study->times *m2_score_count(knots));
        status = scores ? m2_smooth_margins(knots, study->grid, study->times, tally, scores,
                                            job->found->widths + mine * M2_WIDTHS, error)
                        : m2_arena_status(&arena, error);
    }
    status = m2_agree(team, status, error);
    for (size_t i = series.begin; status == M2_OK && i < series.end; i++) {
        status =
            is_smoothed(&job->found->knots[i]) ? hand_out(job, i, i - series.begin, scores, error) : M2_OK;
    }
    m2_arena_free(&arena);
    return status;
}

m2_status m2_margin_scores_find(const m2_context *context, const m2_data *data, const m2_margin_scores *found,
                                m2_arena *arena, m2_error *error) {
    const smoothing job = {context, data, found, arena};
    size_t series = data->cohort_count * data->study.variables;
    m2_status status = M2_OK;
    for (size_t first = 0; status == M2_OK && first < series; first += data->team->size) {
        status = run_round(&job, (m2_range){first, m2_min(series, first + data->team->size)}, error);
    }
    if (status == M2_OK) {
        m2_team_sum(data->team, found->widths, series * M2_WIDTHS);
    }
    return status == M2_OK ? m2_allocated(context, arena, error) : status;
}
