/* Whose margins put each new curve on the latent line. */
#include "commands/predict.h"

#include "rows/text.h"

#include <string.h>

enum { FEW_CURVES = 50 };

/* The number of the fit's cohorts if it is none of them. */
static size_t find_cohort(const m2_stored_fit *fit, const char *name) {
    if (fit->margins.scale || (fit->margins.cohorts == 1 && !*name)) {
        return 0;
    }
    size_t cohort = 0;
    while (cohort < fit->margins.cohorts && strcmp(fit->cohort_name[cohort], name) != 0) {
        cohort++;
    }
    return cohort;
}

static m2_status admit_cohort(const m2_predicting *job, size_t cohort, m2_error *error) {
    const m2_stored_fit *fit = &job->fit;
    const char *name = job->data.cohort_name[cohort];
    size_t curves = m2_length(m2_cohort_curves(&job->data, cohort));
    const char *plural = m2_plural(curves);
    if (!*name) {
        return m2_fail(error,
                       "the fit has margins for each of its cohorts (%s), and the new curves name none; give "
                       "--cohort COL, "
                       "with --subjects FILE if a table has that column, or --cohort-per-file",
                       m2_show_list(fit->cohort_name, fit->margins.cohorts, 8).text);
    }
    m2_note(job->context.log,
            "the fit has no cohort '%s', so its margins are estimated from its %zu new curve%s", name, curves,
            plural);
    if (curves < FEW_CURVES) {
        m2_warn(
            job->context.log,
            "the margins of the new cohort '%s' rest on only %zu curve%s, so its predictions are rough and "
            "its SDs too small; give %d or more, or the name of a cohort in the fit",
            name, curves, plural, FEW_CURVES);
    }
    return M2_OK;
}

static m2_margin choose_margin(const m2_predicting *job, const m2_margin_table *fresh, size_t margin) {
    const m2_margin_table *stored = &job->fit.margins;
    size_t cohort = margin / stored->columns;
    size_t known = job->source.margins_of_cohort[cohort];
    return known < stored->cohorts ? m2_margin_of(stored, known, margin % stored->columns)
                                   : m2_margin_of(fresh, cohort, margin % stored->columns);
}

static m2_status merge_margins(m2_predicting *job, const m2_margin_table *fresh, m2_error *error) {
    const m2_team *team = job->context.team;
    m2_margin_table *merged = &job->merged;
    size_t count = fresh->cohorts * fresh->columns;
    *merged = (m2_margin_table){.cohorts = fresh->cohorts, .columns = fresh->columns};
    merged->offset = M2_NEW(&merged->arena, int64_t, count + 1);
    if (m2_allocated(&job->context, &merged->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t i = 0; i < count; i++) {
        merged->offset[i + 1] = merged->offset[i] + (int64_t)choose_margin(job, fresh, i).count;
    }
    if (m2_shared_create(team, (size_t)merged->offset[count] * sizeof(m2_level), &merged->memory, error) !=
        M2_OK) {
        return M2_FAILED;
    }
    merged->levels = merged->memory.memory;
    m2_range mine = m2_share(count, team->node_rank, team->node_size);
    for (size_t i = mine.begin; i < mine.end; i++) {
        m2_margin margin = choose_margin(job, fresh, i);
        memcpy(merged->levels + merged->offset[i], margin.levels, margin.count * sizeof(m2_level));
    }
    m2_shared_sync(team, &merged->memory);
    job->source = (m2_curve_source){&job->data, merged, NULL};
    return M2_OK;
}

static m2_status estimate_margins(m2_predicting *job, m2_error *error) {
    m2_ranking ranking = {0};
    m2_margin_table fresh = {0};
    m2_status status = m2_ranking_create(&job->context, &job->data, &ranking, error);
    status =
        status == M2_OK ? m2_margin_table_create(&job->context, &job->data, &ranking, &fresh, error) : status;
    m2_ranking_free(&ranking);
    status = status == M2_OK ? merge_margins(job, &fresh, error) : status;
    m2_margin_table_free(&fresh);
    return status;
}

m2_status m2_predict_match_cohorts(m2_predicting *job, m2_error *error) {
    size_t *known = M2_NEW(&job->arena, size_t, job->data.cohort_count);
    bool any_new = false;
    m2_status status = m2_allocated(&job->context, &job->arena, error);
    for (size_t cohort = 0; status == M2_OK && cohort < job->data.cohort_count; cohort++) {
        known[cohort] = find_cohort(&job->fit, job->data.cohort_name[cohort]);
        if (known[cohort] == job->fit.margins.cohorts) {
            any_new = true;
            status = admit_cohort(job, cohort, error);
        }
    }
    job->source = (m2_curve_source){&job->data, &job->fit.margins, known};
    return status == M2_OK && any_new ? estimate_margins(job, error) : status;
}
