#include "engine/pass.h"

#include "base/hash.h"

/* A column at a time, so that its margin stays in the cache. */
static void load_batch(const m2_pass *pass, m2_range places, m2_interval *truth, m2_interval *shown) {
    const m2_study *study = &pass->source.data->study;
    size_t columns = m2_study_columns(study);
    size_t curve[M2_BATCH_CURVES];
    size_t cohort[M2_BATCH_CURVES];
    size_t count = m2_length(places);
    for (size_t i = 0; i < count; i++) {
        curve[i] = (places.begin + i) * study->curves / pass->count;
        cohort[i] = m2_margins_for(pass->source, curve[i]);
    }
    for (size_t column = 0; column < columns; column++) {
        double values[M2_BATCH_CURVES];
        for (size_t i = 0, first = 0; i < count; i++) {
            values[i] = study->values[curve[i] * columns + column];
            if (i + 1 == count || cohort[i + 1] != cohort[i]) {
                m2_margin_to_latents(m2_margin_of(pass->source.margins, cohort[i], column), values + first,
                                     i + 1 - first, truth + first * columns + column, columns);
                first = i + 1;
            }
        }
    }
    for (size_t at = 0; pass->hidden_share > 0 && at < count * columns; at++) {
        bool hidden = m2_hash_uniform(m2_hash_mix(m2_hash_mix(0, curve[at / columns]), at % columns)) <
                      pass->hidden_share;
        shown[at] = hidden ? (m2_interval){-INFINITY, INFINITY} : truth[at];
    }
}

m2_status m2_pass_run(const m2_context *context, m2_pass *pass, m2_error *error) {
    m2_range mine = m2_my_share(context, pass->count);
    size_t step = m2_min(pass->batch_size ? pass->batch_size : M2_BATCH_CURVES, m2_length(mine));
    size_t values = step * pass->source.margins->columns;
    m2_arena arena = {0};
    m2_interval *truth = M2_NEW(&arena, m2_interval, values);
    m2_interval *shown = pass->hidden_share > 0 ? M2_NEW(&arena, m2_interval, values) : truth;
    m2_latent_batch blank = {
        .bounds = shown, .mean = M2_NEW(&arena, double, values), .sd = M2_NEW(&arena, double, values)};
    pass->predictor = m2_predictor_create(pass->plan, context->instructions, pass->with_covariance, &arena);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        for (size_t first = mine.begin; status == M2_OK && first < mine.end; first += step) {
            m2_latent_batch batch = blank;
            batch.count = m2_min(step, mine.end - first);
            if (pass->title) {
                m2_progress(context->log, pass->title,
                            (double)(first - mine.begin) / (double)m2_length(mine));
            }
            load_batch(pass, (m2_range){first, first + batch.count}, truth, shown);
            status = pass->visit(pass, &batch, first, truth, error);
            status = status == M2_OK ? m2_checkpoint_poll(context->checkpoint, error) : status;
        }
        m2_predictor_finish(pass->predictor);
        status = m2_agree(context->team, status, error);
        double unsettled = (double)pass->unsettled;
        m2_team_sum(context->team, &unsettled, 1);
        pass->unsettled = (size_t)unsettled;
    }
    if (pass->title) {
        m2_progress(context->log, pass->title, 1);
    }
    m2_arena_free(&arena);
    return status;
}

typedef struct {
    m2_checkpoint *checkpoint;
    uint64_t key;
    m2_latent_curves *latent;
} keeper;

static m2_status keep_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                            m2_error *error) {
    (void)truth;
    const keeper *state = pass->state;
    size_t columns = pass->source.margins->columns;
    size_t start = (first - state->latent->curves.begin) * columns;
    batch->mean = state->latent->mean + start;
    batch->sd = state->latent->sd + start;
    batch->own_mean = state->latent->own_mean + start;
    double *const arrays[] = {batch->mean, batch->sd, batch->own_mean};
    m2_saved_rows saved[M2_COUNT(arrays)];
    for (size_t i = 0; i < M2_COUNT(arrays); i++) {
        saved[i] = (m2_saved_rows){
            m2_hash_mix(state->key, i), {first, first + batch->count}, columns * sizeof(double), arrays[i]};
    }
    if (m2_checkpoint_load(state->checkpoint, saved, M2_COUNT(saved))) {
        return M2_OK;
    }
    size_t unsettled = m2_predictor_run(pass->predictor, batch);
    pass->unsettled += unsettled;
    /* Such a batch is not saved, so that a resumed run warns of it too. */
    return unsettled ? M2_OK : m2_checkpoint_save(state->checkpoint, saved, M2_COUNT(saved), error);
}

m2_status m2_latent_curves_predict(const m2_context *context, m2_curve_source source,
                                   const m2_latent_plan *plan, uint64_t key, m2_latent_curves *latent,
                                   m2_error *error) {
    *latent = (m2_latent_curves){.curves = m2_my_share(context, source.data->study.curves)};
    size_t values = m2_length(latent->curves) * source.margins->columns;
    latent->mean = M2_NEW(&latent->arena, double, values);
    latent->sd = M2_NEW(&latent->arena, double, values);
    bool univariate = !plan->whole && !plan->group_covariance;
    latent->own_mean = univariate ? latent->mean : M2_NEW(&latent->arena, double, values);
    keeper state = {context->checkpoint, m2_hash_mix(m2_hash_text(context->scope, "latent"), key), latent};
    m2_pass pass = {.source = source,
                    .plan = plan,
                    .count = source.data->study.curves,
                    .title = "latent curves",
                    .visit = keep_batch,
                    .state = &state};
    m2_status status = m2_allocated(context, &latent->arena, error);
    status = status == M2_OK ? m2_pass_run(context, &pass, error) : status;
    latent->unsettled = pass.unsettled;
    return status;
}

void m2_warn_of_unsettled(m2_log *log, size_t curves) {
    if (curves > 0) {
        m2_warn(log, "the latent means of %zu curves did not converge; use --latent exact", curves);
    }
}
