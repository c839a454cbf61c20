/* Curves differ in cost and cores in speed, so a rank that finishes its share takes batches from the others
 * on its node, and writes the results straight into their memory. */
#include "engine/latent_curves.h"

#include "base/hash.h"

#include <stdatomic.h>

/* One rank's share. Its arrays follow it in memory. */
typedef struct {
    _Alignas(64) m2_range curves;
    atomic_size_t dealt;
} queue;

typedef struct {
    m2_checkpoint *checkpoint;
    uint64_t key;
    char *memory;
    size_t arrays, array_length; /* the means are their own `own_mean` if there are two */
    size_t members, place;       /* on the node */
    size_t emptied;              /* queues, from this rank's on */
} keeper;

static size_t queue_bytes(const keeper *state) {
    return sizeof(queue) + state->arrays * state->array_length * sizeof(double);
}

static queue *current_queue(const keeper *state) {
    return (queue *)(state->memory + (state->place + state->emptied) % state->members * queue_bytes(state));
}

static double *array_of(const keeper *state, size_t index) {
    return (double *)(current_queue(state) + 1) + index % state->arrays * state->array_length;
}

static m2_range deal(m2_pass *pass, size_t step) {
    for (keeper *state = pass->state; state->emptied < state->members; state->emptied++) {
        queue *from = current_queue(state);
        size_t first = from->curves.begin + atomic_fetch_add(&from->dealt, step);
        if (first < from->curves.end) {
            return (m2_range){first, m2_min(first + step, from->curves.end)};
        }
    }
    return (m2_range){0, 0};
}

static m2_status keep_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                            m2_error *error) {
    (void)truth;
    const keeper *state = pass->state;
    size_t columns = pass->source.margins->columns;
    double **const arrays[] = {&batch->mean, &batch->sd, &batch->own_mean};
    m2_saved_rows saved[M2_COUNT(arrays)];
    for (size_t i = 0; i < M2_COUNT(arrays); i++) {
        *arrays[i] = array_of(state, i) + (first - current_queue(state)->curves.begin) * columns;
        saved[i] = (m2_saved_rows){
            m2_hash_mix(state->key, i), {first, first + batch->count}, columns * sizeof(double), *arrays[i]};
    }
    if (m2_checkpoint_load(state->checkpoint, saved, state->arrays)) {
        return M2_OK;
    }
    size_t unsettled = m2_predictor_run(pass->predictor, batch);
    pass->unsettled += unsettled;
    /* Such a batch is not saved, so that a resumed run warns of it too. */
    return unsettled ? M2_OK : m2_checkpoint_save(state->checkpoint, saved, state->arrays, error);
}

/* Without room for a shared window, each rank keeps to its own share. */
static m2_status make_queues(const m2_team *team, keeper *state, m2_shared *memory, m2_error *error) {
    m2_status status = m2_shared_create(team, state->members * queue_bytes(state), memory, error);
    if (status != M2_OK) {
        m2_team alone = m2_team_alone();
        state->members = 1;
        state->place = 0;
        status = m2_agree(team, m2_shared_create(&alone, queue_bytes(state), memory, error), error);
    }
    state->memory = memory->memory;
    return status;
}

m2_status m2_latent_curves_predict(const m2_context *context, m2_curve_source source,
                                   const m2_latent_plan *plan, uint64_t key, m2_latent_curves *latent,
                                   m2_error *error) {
    const m2_team *team = context->team;
    size_t curves = source.data->study.curves;
    size_t largest_share = m2_divide_up(curves, team->size) * source.margins->columns;
    keeper state = {.checkpoint = context->checkpoint,
                    .key = m2_hash_mix(m2_hash_text(context->scope, "latent"), key),
                    .arrays = m2_plan_is_joint(plan) ? 3 : 2,
                    .array_length = m2_divide_up(largest_share, M2_LANES) * M2_LANES,
                    .members = team->node_size,
                    .place = team->node_rank};
    *latent = (m2_latent_curves){.curves = m2_my_share(context, curves)};
    m2_status status = make_queues(team, &state, &latent->memory, error);
    if (status != M2_OK) {
        return status;
    }
    current_queue(&state)->curves = latent->curves;
    latent->mean = array_of(&state, 0);
    latent->sd = array_of(&state, 1);
    latent->own_mean = array_of(&state, 2);
    m2_shared_sync(team, &latent->memory);
    m2_pass pass = {.source = source,
                    .plan = plan,
                    .count = curves,
                    .title = "latent curves",
                    .visit = keep_batch,
                    .deal = deal,
                    .state = &state};
    status = m2_pass_run(context, &pass, error);
    m2_shared_sync(team, &latent->memory);
    latent->unsettled = pass.unsettled;
    return status;
}

void m2_latent_curves_free(m2_latent_curves *latent) {
    m2_shared_free(&latent->memory);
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
