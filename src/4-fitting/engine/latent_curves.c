/* Curves differ in cost and cores in speed, so a rank that finishes its own takes batches from the others on
 * its node, and writes the results straight into their memory. */
#include "engine/latent_curves.h"

#include "base/hash.h"

typedef struct {
    m2_checkpoint *checkpoint;
    uint64_t key;
    const m2_node_rows *rows;
    size_t arrays; /* the means are their own `own_mean` if there are two */
} keeper;

static m2_status keep_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                            m2_error *error) {
    (void)truth;
    const keeper *state = pass->state;
    double **const arrays[] = {&batch->mean, &batch->sd, &batch->own_mean};
    m2_saved_rows saved[M2_COUNT(arrays)];
    for (size_t i = 0; i < M2_COUNT(arrays); i++) {
        *arrays[i] = m2_node_row(&state->rows[i % state->arrays], first);
        saved[i] = (m2_saved_rows){m2_hash_mix(state->key, i),
                                   {first, first + batch->count},
                                   state->rows->width * sizeof(double),
                                   *arrays[i]};
    }
    if (m2_checkpoint_load(state->checkpoint, saved, state->arrays)) {
        return M2_OK;
    }
    size_t unsettled = m2_predictor_run(pass->predictor, batch);
    pass->unsettled += unsettled;
    /* Such a batch is not saved, so that a resumed run warns of it too. */
    return unsettled ? M2_OK : m2_checkpoint_save(state->checkpoint, saved, state->arrays, error);
}

m2_status m2_latent_curves_predict(const m2_context *context, m2_curve_source source,
                                   const m2_latent_plan *plan, uint64_t key, m2_latent_curves *latent,
                                   m2_error *error) {
    *latent = (m2_latent_curves){.curves = source.data->study.held};
    keeper state = {context->checkpoint, m2_hash_mix(m2_hash_text(context->scope, "latent"), key),
                    latent->rows, m2_plan_is_joint(plan) ? 3 : 2};
    m2_pass pass = {.source = source,
                    .plan = plan,
                    .count = source.data->study.curves,

                    .title = "latent curves",
                    .visit = keep_batch,
                    .state = &state};
    bool apart = false;
    for (m2_node_rows *rows = latent->rows; rows < latent->rows + state.arrays; rows++) {
        if (m2_node_rows_create(source.data, source.margins->columns, rows, error) != M2_OK) {
            return M2_FAILED;
        }
        apart = apart || rows->team.node_size < context->team->node_size;
    }
    pass.dealing = m2_team_max(context->team, apart) > 0 ? M2_DEAL_HELD : M2_DEAL_BY_NEED;
    m2_status status = m2_pass_run(context, &pass, error);
    for (m2_node_rows *rows = latent->rows; rows < latent->rows + state.arrays; rows++) {
        m2_shared_sync(&rows->team, &rows->memory);
    }
    latent->mean = m2_node_row(&latent->rows[0], latent->curves.begin);
    latent->sd = m2_node_row(&latent->rows[1], latent->curves.begin);
    latent->own_mean = state.arrays == 3 ? m2_node_row(&latent->rows[2], latent->curves.begin) : latent->mean;
    latent->unsettled = pass.unsettled;
    return status;
}

void m2_latent_curves_free(m2_latent_curves *latent) {
    for (size_t i = 0; i < M2_COUNT(latent->rows); i++) {
        m2_node_rows_free(&latent->rows[i]);
    }
    latent->mean = NULL;
}

void m2_warn_of_unsettled(m2_log *log, size_t curves) {
    if (curves > 0) {
        m2_warn(log,
                "the latent means of %zu curves did not converge; a fit with a higher --floor helps, and "
                "--latent exact is sure but slow",
                curves);
    }
}
