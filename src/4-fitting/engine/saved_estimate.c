/* A finished estimate in the checkpoint, so that a resumed fit goes straight on with the curves. */
#include "engine/estimate.h"

#include "base/hash.h"
#include "matrix/exchange.h"

/* The same walk over an estimate saves it or loads it. */
typedef struct {
    const m2_context *context;
    bool saving, found;
    uint64_t key; /* changes with each array */
    m2_status status;
    m2_error *error;
} keeper;

static void keep_rows(keeper *k, m2_range rows, size_t width, void *values) {
    m2_saved_rows saved = {k->key, rows, width * sizeof(double), values};
    if (k->status != M2_OK || !k->found || m2_length(rows) == 0) {
        return;
    }
    if (k->saving) {
        k->status = m2_checkpoint_save(k->context->checkpoint, &saved, 1, k->error);
    } else {
        k->found = m2_checkpoint_load(k->context->checkpoint, &saved, 1);
    }
}

/* Ends an array. True while all is well on every rank. */
static bool goes_on(keeper *k) {
    k->key = m2_hash_mix(k->key, 0);
    k->status = m2_agree(k->context->team, k->status, k->error);
    k->found = m2_team_max(k->context->team, !k->found) == 0;
    return k->status == M2_OK && k->found;
}

/* Numbers that every rank has. */
static bool keep_common(keeper *k, size_t count, double *values) {
    keep_rows(k, (m2_range){0, !k->saving || k->context->team->rank == 0}, count, values);
    return goes_on(k);
}

static bool keep_matrix(keeper *k, size_t size, m2_matrix *matrix) {
    const m2_team *team = k->context->team;
    size_t slab = m2_min(m2_divide_up((size_t)1 << 20U, size), m2_divide_up(size, team->size));
    m2_arena arena = {0};
    double *values = M2_NEW(&arena, double, slab *size);
    m2_status status = m2_allocated(k->context, &arena, k->error);
    status = status == M2_OK && !k->saving ? m2_matrix_create(&k->context->grid, size, size, matrix, k->error)
                                           : status;
    for (size_t first = 0; status == M2_OK && first < size; first += slab * team->size) {
        m2_range mine = {first + team->rank * slab, first + (team->rank + 1) * slab};
        mine = (m2_range){m2_min(mine.begin, size), m2_min(mine.end, size)};
        m2_patch patch = m2_column_patch(matrix, mine, values);
        status = k->saving ? m2_matrix_get(matrix, &patch, 1, k->error) : M2_OK;
        keep_rows(k, mine, size, values);
        status = k->saving ? status : m2_matrix_put(matrix, &patch, 1, k->error);
    }
    k->status = status == M2_OK ? k->status : status;
    m2_arena_free(&arena);
    return goes_on(k);
}

static bool keep_blocks(keeper *k, m2_blocks *blocks) {
    k->status = k->saving ? M2_OK : m2_blocks_deal_in_turn(k->context, blocks, k->error);
    for (const m2_block *block = blocks->block; block < blocks->block + blocks->count; block++) {
        keep_rows(k, (m2_range){block->index, block->index + 1}, blocks->length, block->numbers);
    }
    return goes_on(k);
}

static bool keep_own(keeper *k, const m2_correlation *correlation, m2_shared *own) {
    const m2_team *team = k->context->team;
    size_t columns = correlation->variables * correlation->times;
    if (!k->saving) {
        k->status = m2_shared_create(team, columns * correlation->times * sizeof(double), own, k->error);
    }
    m2_range mine =
        k->saving ? m2_my_share(k->context, columns) : m2_share(columns, team->node_rank, team->node_size);
    if (k->status == M2_OK) {
        keep_rows(k, mine, correlation->times, (double *)own->memory + mine.begin * correlation->times);
        m2_shared_sync(team, own);
    }
    return goes_on(k);
}

static bool keep_joint(keeper *k, m2_estimate *estimate) {
    size_t size = estimate->blocks.variables * estimate->blocks.times;
    m2_spectrum *spectrum = &estimate->spectrum;
    if (!keep_matrix(k, size, &estimate->correlation.joint) || !keep_matrix(k, size, &spectrum->vectors)) {
        return false;
    }
    if (!k->saving) {
        spectrum->values = M2_NEW(&spectrum->vectors.arena, double, size);
        k->status = m2_allocated(k->context, &spectrum->vectors.arena, k->error);
    }
    if (!k->saving && k->status == M2_OK) {
        k->status =
            m2_blocks_assemble(k->context, &estimate->blocks, M2_BLOCK_RHO, 0, &estimate->surfaces, k->error);
    }
    return keep_common(k, size, spectrum->values);
}

static bool keep_by_column(keeper *k, m2_correlation *correlation, double **values) {
    size_t columns = correlation->variables * correlation->times;
    if (!k->saving) {
        *values = M2_NEW(&correlation->arena, double, columns);
        k->status = m2_allocated(k->context, &correlation->arena, k->error);
    }
    return keep_common(k, columns, *values);
}

static bool keep_between(keeper *k, m2_correlation *correlation) {
    return keep_by_column(k, correlation, &correlation->icc) &&
           keep_own(k, correlation, &correlation->own_between) &&
           (k->context->settings.method.separable ||
            keep_matrix(k, correlation->variables * correlation->times, &correlation->between));
}

static bool keep_estimate(keeper *k, m2_estimate *estimate) {
    enum { FLOOR, LEAST, REPAIR, REFINEMENTS, LENGTH, HAS_TYPICAL };
    double facts[] = {estimate->floor,
                      estimate->least_eigenvalue,
                      estimate->largest_repair,
                      (double)estimate->refinements,
                      (double)estimate->blocks.length,
                      estimate->correlation.typical != NULL};
    k->key = m2_hash_mix(m2_hash_text(k->context->scope, "estimate"), estimate->blocks.splines);
    if (!k->context->checkpoint || !keep_common(k, M2_COUNT(facts), facts)) {
        return false;
    }
    estimate->floor = facts[FLOOR];
    estimate->least_eigenvalue = facts[LEAST];
    estimate->largest_repair = facts[REPAIR];
    estimate->refinements = (size_t)facts[REFINEMENTS];
    estimate->blocks.length = (size_t)facts[LENGTH];
    m2_correlation *correlation = &estimate->correlation;
    return keep_blocks(k, &estimate->blocks) && keep_own(k, correlation, &correlation->own) &&
           (!k->context->settings.multilevel || keep_between(k, correlation)) &&
           (k->context->settings.method.separable || keep_joint(k, estimate)) &&
           (facts[HAS_TYPICAL] == 0 || keep_by_column(k, correlation, &correlation->typical));
}

m2_status m2_estimate_save(const m2_context *context, m2_estimate *estimate, m2_error *error) {
    keeper k = {.context = context, .saving = true, .found = true, .error = error};
    (void)keep_estimate(&k, estimate);
    return k.status;
}

m2_status m2_estimate_load(const m2_context *context, m2_estimate *estimate, bool *found, m2_error *error) {
    keeper k = {.context = context, .found = true, .error = error};
    m2_estimate loaded = *estimate;
    *found = keep_estimate(&k, &loaded);
    if (*found) {
        *estimate = loaded;
        m2_note(context->log, "resuming with the saved correlation");
    } else {
        m2_estimate_free(&loaded);
    }
    return k.status;
}
