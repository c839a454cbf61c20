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
    size_t step = m2_min(pass->batch_size ? pass->batch_size : M2_BATCH_CURVES,
                         m2_divide_up(pass->count, context->team->size));
    size_t values = step * pass->source.margins->columns;
    m2_arena arena = {0};
    m2_interval *truth = M2_NEW(&arena, m2_interval, values);
    m2_interval *shown = pass->hidden_share > 0 ? M2_NEW(&arena, m2_interval, values) : truth;
    m2_latent_batch blank = {
        .bounds = shown, .mean = M2_NEW(&arena, double, values), .sd = M2_NEW(&arena, double, values)};
    pass->predictor = m2_predictor_create(pass->plan, context->instructions, pass->with_covariance, &arena);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        for (size_t done = 0; status == M2_OK; done += step) {
            m2_range places = pass->deal
                                  ? pass->deal(pass, step)
                                  : (m2_range){mine.begin + done, m2_min(mine.begin + done + step, mine.end)};
            if (places.begin >= places.end) {
                break;
            }
            m2_latent_batch batch = blank;
            batch.count = m2_length(places);
            if (pass->title && done < m2_length(mine)) {
                m2_progress(context->log, pass->title, (double)done / (double)m2_length(mine));
            }
            load_batch(pass, places, truth, shown);
            status = pass->visit(pass, &batch, places.begin, truth, error);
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
