#include "engine/model.h"

#include "base/memory.h"
#include "matrix/algebra.h"
#include "matrix/exchange.h"

#include <math.h>
#include <stdlib.h>

/* Variables with a correlation this strong are too tied to each other's gaps to be treated apart. */
static const double tight_correlation = 0.75;

void m2_correlation_free(m2_correlation *correlation) {
    m2_matrix_free(&correlation->joint);
    m2_shared_free(&correlation->own);
    m2_arena_free(&correlation->arena);
    correlation->typical = NULL;
}

static m2_patch block_patch(size_t j, size_t k, size_t times, double *values, size_t stride) {
    return (m2_patch){{k * times, (k + 1) * times}, {j * times, (j + 1) * times}, values, 1, stride};
}

m2_status m2_correlation_take_own(const m2_context *context, m2_correlation *correlation, m2_error *error) {
    const m2_team *team = context->team;
    size_t times = correlation->times;
    m2_range mine = m2_share(correlation->variables, team->node_rank, team->node_size);
    m2_arena arena = {0};
    m2_patch *patches = M2_NEW(&arena, m2_patch, m2_length(mine));
    m2_shared_free(&correlation->own);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        status = m2_shared_create(team, correlation->variables * times * times * sizeof(double),
                                  &correlation->own, error);
    }
    if (status == M2_OK) {
        for (size_t j = mine.begin; j < mine.end; j++) {
            patches[j - mine.begin] =
                block_patch(j, j, times, (double *)correlation->own.memory + j * times * times, times);
        }
        status = m2_matrix_get(&correlation->joint, patches, m2_length(mine), error);
        m2_shared_sync(team, &correlation->own);
    }
    m2_arena_free(&arena);
    return status;
}

bool m2_is_coupled(const m2_model_settings *settings, size_t columns) {
    return !settings->method.separable && settings->route != M2_ROUTE_EXACT &&
           (settings->route == M2_ROUTE_FAST || columns > M2_ALWAYS_FULL_EP_COLUMNS);
}

static m2_status find_groups(const m2_context *context, const m2_matrix *joint, m2_model *model,
                             m2_error *error) {
    size_t variables = model->plan.variables;
    size_t times = model->plan.times;
    m2_arena arena = {0};
    double *tight = M2_NEW(&arena, double, variables *variables);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        for (size_t column = 0; column < joint->local_columns; column++) {
            for (size_t row = 0; row < joint->local_rows; row++) {
                if (fabs(joint->local[column * joint->local_rows + row]) > tight_correlation) {
                    tight[m2_matrix_column(joint, column) / times * variables +
                          m2_matrix_row(joint, row) / times] = 1;
                }
            }
        }
        m2_team_sum(context->team, tight, variables * variables);
        model->plan.groups = m2_group_variables(variables, times, tight, &model->arena);
        status = m2_allocated(context, &model->arena, error);
    }
    m2_arena_free(&arena);
    return status;
}

/* Each of this rank's groups' square parts of a matrix, placed by the groups' offsets less the first one's.
 */
static m2_status get_groups(const m2_model *model, const m2_matrix *matrix, m2_range mine, double *values,
                            m2_error *error) {
    const m2_groups *groups = &model->plan.groups;
    size_t times = model->plan.times;
    m2_arena arena = {0};
    m2_patch *patches = M2_NEW(&arena, m2_patch, m2_length(mine) * groups->largest * groups->largest);
    m2_status status = m2_agree(model->team, m2_arena_status(&arena, error), error);
    size_t count = 0;
    for (size_t group = mine.begin; status == M2_OK && group < mine.end; group++) {
        const size_t *member = groups->order + groups->start[group];
        size_t members = groups->start[group + 1] - groups->start[group];
        double *square = values + groups->offset[group] - groups->offset[mine.begin];
        for (size_t a = 0; a < members; a++) {
            for (size_t b = 0; b < members; b++) {
                patches[count++] = block_patch(member[a], member[b], times,
                                               square + (a * members * times + b) * times, members * times);
            }
        }
    }
    status = status == M2_OK ? m2_matrix_get(matrix, patches, count, error) : status;
    m2_arena_free(&arena);
    return status;
}

/* The covariance of a curve with the typical readings. */
static m2_status typical_covariance(const m2_matrix *precision, const double *typical, m2_matrix *covariance,
                                    m2_error *error) {
    m2_status status = m2_matrix_copy(precision, covariance, error);
    for (size_t i = 0; status == M2_OK && i < covariance->rows; i++) {
        double *entry = m2_matrix_entry(covariance, i, i);
        if (entry) {
            *entry += typical[i];
        }
    }
    return status == M2_OK ? m2_matrix_invert(covariance, error) : status;
}

static m2_status release_groups(const m2_model *model, const double *typical, m2_range mine,
                                const double *blocks, double *scratch, m2_error *error) {
    const m2_groups *groups = &model->plan.groups;
    size_t times = model->plan.times;
    double *covariances = model->groups.memory;
    double *relaxation = covariances + groups->offset[groups->count];
    for (size_t group = mine.begin; group < mine.end; group++) {
        size_t size = (groups->start[group + 1] - groups->start[group]) * times;
        for (size_t i = 0; i < size; i++) {
            scratch[i] = typical[groups->order[groups->start[group] + i / times] * times + i % times];
        }
        relaxation[group] =
            m2_release_group(covariances + groups->offset[group], size, scratch,
                             blocks + groups->offset[group] - groups->offset[mine.begin], scratch + size);
        if (!(relaxation[group] > 0)) {
            return m2_fail(error,
                           "the correlation is too nearly singular; raise --floor or use --latent exact");
        }
    }
    return M2_OK;
}

static m2_status describe_groups(const double *typical, m2_model *model, m2_error *error) {
    const m2_team *team = model->team;
    const m2_groups *groups = &model->plan.groups;
    m2_range mine = m2_share(groups->count, team->rank, team->size);
    size_t total = groups->offset[groups->count];
    m2_matrix covariance = {0};
    m2_arena arena = {0};
    double *blocks = M2_NEW(&arena, double, groups->offset[mine.end] - groups->offset[mine.begin]);
    double *scratch = M2_NEW(&arena, double, 3 * groups->largest * model->plan.times);
    bool ready =
        m2_agree(team, m2_arena_status(&arena, error), error) == M2_OK &&
        m2_shared_create(team, (total + groups->count) * sizeof(double), &model->groups, error) == M2_OK &&
        typical_covariance(&model->spread_precision, typical, &covariance, error) == M2_OK &&
        get_groups(model, &covariance, mine, (double *)model->groups.memory + groups->offset[mine.begin],
                   error) == M2_OK &&
        get_groups(model, &model->spread_precision, mine, blocks, error) == M2_OK &&
        m2_agree(team, release_groups(model, typical, mine, blocks, scratch, error), error) == M2_OK;
    if (ready) {
        m2_shared_merge(team, &model->groups);
        model->plan.group_covariance = model->groups.memory;
        model->plan.relaxation = model->plan.group_covariance + total;
    }
    m2_matrix_free(&covariance);
    m2_arena_free(&arena);
    return ready ? M2_OK : M2_FAILED;
}

static const double *rows_on_node(void *context, m2_range rows) {
    const m2_model *model = context;
    return (const double *)model->precision.memory + rows.begin * model->plan.variables * model->plan.times;
}

static const double *rows_from_owners(void *context, m2_range rows) {
    m2_model *model = context;
    m2_matrix_broadcast_columns(&model->spread_precision, rows, model->fetched);
    return model->fetched;
}

static bool anyone_working(void *context, bool working) {
    return m2_team_max(((const m2_model *)context)->team, working) > 0;
}

static bool fits_on_node(const m2_team *team, size_t bytes) {
    const char *limit = getenv("M2FPCA_NODE_MATRIX_BYTES");
    double room = limit ? strtod(limit, NULL) : (double)m2_memory_at_hand() / 2;
    return m2_team_max(team, (double)bytes > room) == 0;
}

static m2_status place_precision(const m2_context *context, m2_model *model, m2_error *error) {
    size_t columns = model->spread_precision.rows;
    /* A shared window can also fail for want of room in /dev/shm, and then the matrix stays spread too. */
    if (fits_on_node(model->team, columns * columns * sizeof(double)) &&
        m2_matrix_replicate(&model->spread_precision, &model->precision, error) == M2_OK) {
        m2_matrix_free(&model->spread_precision);
        model->plan.precision = (m2_precision_source){rows_on_node, NULL, model};
        return M2_OK;
    }
    model->fetched = M2_NEW(&model->arena, double, model->plan.groups.largest * model->plan.times * columns);
    model->plan.precision = (m2_precision_source){rows_from_owners, anyone_working, model};
    return m2_allocated(context, &model->arena, error);
}

m2_status m2_model_create(const m2_context *context, const m2_correlation *correlation, m2_model *model,
                          m2_error *error) {
    const m2_model_settings *settings = &context->settings;
    const m2_matrix *joint = &correlation->joint;
    *model = (m2_model){.plan = m2_univariate_plan(correlation), .team = context->team};
    if (settings->method.separable) {
        return M2_OK;
    }
    bool coupled = m2_is_coupled(settings, joint->rows);
    m2_status status = coupled ? find_groups(context, joint, model, error) : M2_OK;
    coupled = coupled && model->plan.groups.count > 1;
    bool may_use_whole = settings->route == M2_ROUTE_AUTO && joint->rows <= M2_SOMETIMES_FULL_EP_COLUMNS;
    if (status == M2_OK && (!coupled || may_use_whole)) {
        status = m2_matrix_replicate(joint, &model->whole, error);
        model->plan.whole = model->whole.memory;
    }
    if (status == M2_OK && coupled) {
        status = m2_matrix_copy(joint, &model->spread_precision, error);
        status = status == M2_OK ? m2_matrix_invert(&model->spread_precision, error) : status;
        status = status == M2_OK ? describe_groups(correlation->typical, model, error) : status;
        status = status == M2_OK ? place_precision(context, model, error) : status;
    }
    return status;
}

void m2_model_free(m2_model *model) {
    m2_shared_free(&model->whole);
    m2_shared_free(&model->precision);
    m2_shared_free(&model->groups);
    m2_matrix_free(&model->spread_precision);
    m2_arena_free(&model->arena);
}
