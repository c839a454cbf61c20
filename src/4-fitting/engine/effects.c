/* A variable at a time: each rank fits the columns that it owns, their sums are added up, and the terms are
 * dealt out for their bands. */
#include "engine/effects.h"

#include "base/hash.h"

#include <string.h>

typedef struct {
    const m2_context *context;
    const m2_data *data;
    const m2_margin_table *margins;
    m2_effects *effects;
    m2_probit *probit;
    m2_effect_sums sums;
    uint64_t *keys; /* of the subjects */
    /* One variable's findings. */
    double *curves; /* terms x 2 x times: the estimate and its error */
    m2_effect_test *tests;
} fitter;

static m2_status fit_columns(fitter *f, size_t variable, m2_error *error) {
    const m2_study *study = &f->data->study;
    m2_status status = M2_OK;
    memset(f->sums.sums, 0, f->sums.count * sizeof(double));
    for (size_t t = 0; status == M2_OK && t < study->times; t++) {
        size_t column = variable * study->times + t;
        if (f->margins->codes[column]) {
            m2_progress(f->context->log, "effects", (double)column / (double)f->margins->columns);
            m2_effect_sums_add(&f->sums, t,
                               m2_probit_run(f->probit, f->margins->codes[column], f->sums.subjects > 0));
            status = m2_checkpoint_poll(f->context->stop, error);
        }
    }
    m2_team_sum(f->context->team, f->sums.sums, f->sums.count);
    return m2_agree(f->context->team, status, error);
}

static m2_status finish_curves(fitter *f, m2_error *error) {
    const m2_team *team = f->context->team;
    size_t terms = f->data->terms;
    size_t times = f->data->study.times;
    m2_status status = M2_OK;
    for (size_t p = team->rank; status == M2_OK && p < terms; p += team->size) {
        double *curve = f->curves + 2 * p * times;
        status = m2_effect_curve_finish(&f->sums, p, f->keys, curve, curve + times, &f->tests[p], error);
    }
    for (size_t p = 0; p < terms; p++) {
        m2_team_broadcast(team, f->curves + 2 * p * times, 2 * times * sizeof(double), p % team->size);
        m2_team_broadcast(team, &f->tests[p], sizeof *f->tests, p % team->size);
    }
    return m2_agree(team, status, error);
}

static m2_status fit_variable(fitter *f, size_t variable, m2_error *error) {
    const m2_context *context = f->context;
    const m2_study *study = &f->data->study;
    size_t terms = f->data->terms;
    size_t bytes = study->times * sizeof(double);
    uint64_t key = m2_hash_mix(m2_hash_text(context->scope, "effects"), variable);
    const m2_saved_rows saved[] = {{key, {0, terms}, 2 * bytes, f->curves},
                                   {m2_hash_text(key, "tests"), {0, terms}, sizeof *f->tests, f->tests}};
    m2_status status = M2_OK;
    if (m2_team_max(context->team, !m2_checkpoint_load(context->checkpoint, saved, M2_COUNT(saved))) > 0) {
        status = fit_columns(f, variable, error);
        status = status == M2_OK ? finish_curves(f, error) : status;
        if (status == M2_OK && context->team->rank == 0) {
            status = m2_checkpoint_save(context->checkpoint, saved, M2_COUNT(saved), error);
        }
    }
    for (size_t p = 0; p < terms; p++) {
        size_t at = p * study->variables + variable;
        memcpy(f->effects->estimate + at * study->times, f->curves + 2 * p * study->times, bytes);
        memcpy(f->effects->error + at * study->times, f->curves + (2 * p + 1) * study->times, bytes);
        f->effects->test[at] = f->tests[p];
    }
    return m2_agree(context->team, status, error);
}

static m2_status prepare(fitter *f, bool with_bands, m2_time_basis *basis, m2_arena *arena, m2_error *error) {
    const m2_data *data = f->data;
    const m2_study *study = &data->study;
    m2_effects *effects = f->effects;
    size_t asked = f->context->settings.effect_basis;
    effects->splines = m2_min(study->times, asked ? asked : m2_usual_effect_splines(study->times));
    effects->centre = M2_NEW(&effects->arena, double, data->terms);
    effects->estimate = M2_NEW(&effects->arena, double, data->terms * f->margins->columns);
    effects->error = M2_NEW(&effects->arena, double, data->terms * f->margins->columns);
    effects->test = M2_NEW(&effects->arena, m2_effect_test, data->terms * study->variables);
    arena->failed = !m2_regressors_create(m2_clusters_of(data), data->terms, data->design, &effects->arena,
                                          &effects->regressors);
    if (m2_time_basis_create(study->grid, study->times, effects->splines, arena, basis, error) != M2_OK) {
        return M2_FAILED;
    }
    f->probit = m2_probit_create(&effects->regressors, f->context->instructions, arena);
    f->sums = m2_effect_sums_create(&effects->regressors, basis, with_bands, arena);
    f->keys = M2_NEW(arena, uint64_t, data->subjects);
    f->curves = M2_NEW(arena, double, 2 * data->terms * study->times);
    f->tests = M2_NEW(arena, m2_effect_test, data->terms);
    for (size_t i = 0; !arena->failed && i < data->subjects; i++) {
        size_t curve = data->subject_start[i];
        f->keys[i] = m2_hash_text(data->subject_key[curve], data->cohort_name[m2_cohort_of(data, curve)]);
    }
    for (size_t p = 0; !arena->failed && p < data->terms; p++) {
        effects->centre[p] = effects->regressors.term[p].centre;
    }
    return m2_arena_status(arena, error);
}

m2_status m2_effects_fit(const m2_context *context, const m2_data *data, const m2_margin_table *margins,
                         bool with_bands, m2_effects *effects, m2_error *error) {
    m2_arena arena = {0};
    m2_time_basis basis;
    fitter f = {context, data, margins, .effects = effects};
    m2_status status = m2_agree(context->team, prepare(&f, with_bands, &basis, &arena, error), error);
    for (size_t j = 0; status == M2_OK && j < data->study.variables; j++) {
        status = fit_variable(&f, j, error);
    }
    m2_progress(context->log, "effects", 1);
    m2_arena_free(&arena);
    return status;
}
