/* Opens the routes that suit a correlation: a chain for each variable, and for all of them together one
 * chain, coupled groups, or full EP alone. */
#include "engine/model.h"

#include "engine/model_chains.h"
#include "engine/model_levels.h"
#include "latent/cost.h"

#include <stdlib.h>
#include <string.h>

void m2_correlation_free(m2_correlation *correlation) {
    m2_matrix_free(&correlation->joint);
    m2_shared_free(&correlation->own);
    m2_matrix_free(&correlation->between);
    m2_shared_free(&correlation->own_between);
    m2_arena_free(&correlation->arena);
    correlation->icc = NULL;
    correlation->roots = NULL;
    correlation->typical = NULL;
    correlation->lone_chain = NULL;
}

static m2_status take_blocks(const m2_context *context, const m2_correlation *correlation,
                             const m2_matrix *whole, m2_shared *own, m2_error *error) {
    const m2_team *team = context->team;
    size_t times = correlation->times;
    m2_range mine = m2_share(correlation->variables, team->node_rank, team->node_size);
    m2_arena arena = {0};
    m2_patch *patches = M2_NEW(&arena, m2_patch, m2_length(mine));
    m2_shared_free(own);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        status = m2_shared_create(team, correlation->variables * times * times * sizeof(double), own, error);
    }
    if (status == M2_OK) {
        for (size_t j = mine.begin; j < mine.end; j++) {
            patches[j - mine.begin] =
                m2_block_patch(j, j, times, (double *)own->memory + j * times * times, 1, times);
        }
        status = m2_matrix_get(whole, patches, m2_length(mine), error);
        m2_shared_sync(team, own);
    }
    m2_arena_free(&arena);
    return status;
}

m2_status m2_correlation_take_own(const m2_context *context, m2_correlation *correlation, m2_error *error) {
    correlation->lone_chain = NULL;
    return take_blocks(context, correlation, &correlation->joint, &correlation->own, error);
}

m2_status m2_correlation_take_own_between(const m2_context *context, m2_correlation *correlation,
                                          m2_error *error) {
    correlation->roots = NULL;
    return take_blocks(context, correlation, &correlation->between, &correlation->own_between, error);
}

bool m2_is_coupled(const m2_model_settings *settings, size_t columns) {
    if (settings->route == M2_ROUTE_EXACT) {
        return !settings->method.separable && settings->multilevel && columns > 2 * (size_t)M2_MOST_STATES;
    }
    return !settings->method.separable &&
           (settings->route == M2_ROUTE_FAST || columns > M2_ALWAYS_FULL_EP_COLUMNS);
}

m2_chain_limits m2_limits_alone(const m2_model_settings *settings, const m2_correlation *correlation) {
    bool exact = settings->route == M2_ROUTE_EXACT;
    if (correlation->icc) {
        return m2_sure_limits(correlation->times, exact);
    }
    return exact ? (m2_chain_limits){0} : m2_own_limits(correlation->times);
}

/* Whether some variable's usual day is so much of it that subjects are far from typical: one may be all
 * zeros, and another tell much. Groups then misjudge the usual days' SDs by over 5%, and converge slowly. */
static bool sets_subjects_apart(const m2_correlation *correlation) {
    const double high_icc = 0.8;
    bool high = false;
    for (size_t j = 0; j < correlation->variables; j++) {
        double sum = 0;
        for (size_t t = 0; t < correlation->times; t++) {
            sum += correlation->icc[j * correlation->times + t];
        }
        high = high || sum > high_icc * (double)correlation->times;
    }
    return high;
}

static m2_chain_limits limits_together(const m2_model_settings *settings, const m2_correlation *correlation,
                                       bool may_couple) {
    size_t columns = correlation->variables * correlation->times;
    bool exact = settings->route == M2_ROUTE_EXACT;
    bool worth_it = settings->route == M2_ROUTE_AUTO && 3 * correlation->variables <= M2_MOST_STATES;
    if (correlation->icc && columns <= M2_MOST_CHAINED_COLUMNS &&
        (exact || !may_couple || (worth_it && sets_subjects_apart(correlation)))) {
        return m2_sure_limits(columns, exact);
    }
    return settings->route == M2_ROUTE_AUTO
               ? m2_whole_limits(correlation->variables, correlation->times, may_couple)
               : (m2_chain_limits){0};
}

static int by_name(const void *a, const void *b, void *variables) {
    const m2_variable *variable = variables;
    return strcmp(variable[*(const size_t *)a].name, variable[*(const size_t *)b].name);
}

static void order_by_name(const m2_correlation *correlation, size_t *order) {
    for (size_t j = 0; j < correlation->variables; j++) {
        order[j] = j;
    }
    qsort_r(order, correlation->variables, sizeof *order, by_name, (void *)correlation->variable);
}

static m2_status open_own(const m2_context *context, const m2_correlation *correlation, m2_model *model,
                          m2_error *error) {
    size_t variables = correlation->variables;
    size_t times = correlation->times;
    size_t cells = times * times;
    const double *covariance = correlation->own.memory;
    m2_chain_limits limits = m2_limits_alone(&context->settings, correlation);
    bool chained = limits.most_states > 0;
    bool building = chained && !correlation->lone_chain;
    m2_range mine = m2_share(building ? variables : 0, context->team->rank, context->team->size);
    m2_latent_part *own = M2_NEW(&model->arena, m2_latent_part, variables);
    m2_group *group = M2_NEW(&model->arena, m2_group, variables);
    size_t *column = M2_NEW(&model->arena, size_t, variables * times);
    m2_arena arena = {.failed = model->arena.failed};
    double *copy = M2_NEW(&arena, double, m2_length(mine) ? cells : 0);
    for (size_t j = mine.begin; !arena.failed && j < mine.end; j++) {
        group[j].chain = m2_chain_create(memcpy(copy, covariance + j * cells, cells * sizeof *copy), times,
                                         limits, &arena);
    }
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK && building) {
        status = m2_publish_chains(model, group, variables, mine, error);
    } else if (status == M2_OK) {
        group->chain = correlation->lone_chain;
    }
    for (size_t j = 0; status == M2_OK && j < variables; j++) {
        m2_list_columns(&j, 1, times, false, column + j * times);
        group[j].members = 1;
        own[j] = (m2_latent_part){.size = times,
                                  .covariance = covariance + j * cells,
                                  .column = column + j * times,
                                  .groups = chained && group[j].chain->states > 0,
                                  .group = group + j,
                                  .chain_column = column + j * times};
    }
    model->plan.own = covariance;
    model->plan.alone = model->alone = own;
    m2_arena_free(&arena);
    return status;
}

/* Leaves *chain NULL if there is none within the limits. */
static m2_status try_one_chain(const m2_context *context, const m2_matrix *joint, const size_t *order,
                               m2_chain_limits limits, m2_model *model, const m2_chain **chain,
                               m2_error *error) {
    size_t variables = model->plan.variables;
    size_t size = joint->rows;
    m2_range mine = m2_share(1, context->team->rank, context->team->size);
    m2_group group = {0};
    m2_arena arena = {0};
    double *covariance = M2_NEW(&arena, double, m2_length(mine) * size * size);
    m2_groups all = {1, variables, order, (size_t[]){0, variables}};
    m2_status status = m2_allocated(context, &arena, error);
    status = status == M2_OK ? m2_get_groups(model, joint, &all, mine, covariance, error) : status;
    if (status == M2_OK) {
        group.chain = m2_length(mine) ? m2_chain_create(covariance, size, limits, &arena) : NULL;
        status = m2_allocated(context, &arena, error);
    }
    status = status == M2_OK ? m2_publish_chains(model, &group, 1, mine, error) : status;
    *chain = status == M2_OK && group.chain->states > 0 ? group.chain : NULL;
    m2_arena_free(&arena);
    return status;
}

static m2_status open_chained(const m2_context *context, const m2_correlation *correlation,
                              const size_t *order, m2_model *model, m2_error *error) {
    size_t variables = correlation->variables;
    m2_latent_part *part = &model->plan.joint;
    bool may_couple = m2_is_coupled(&context->settings, part->size);
    m2_chain_limits limits = limits_together(&context->settings, correlation, may_couple);
    const m2_chain *whole = NULL;
    m2_status status = M2_OK;
    if (limits.most_states > 0) {
        status = try_one_chain(context, &correlation->joint, order, limits, model, &whole, error);
    }
    if (status != M2_OK || !whole || (may_couple && whole->loss > limits.loss)) {
        return status == M2_OK && may_couple
                   ? m2_couple_groups(context, correlation, order, whole, model, error)
                   : status;
    }
    m2_group *group = M2_NEW(&model->arena, m2_group, 1);
    size_t *column = M2_NEW(&model->arena, size_t, part->size);
    status = m2_allocated(context, &model->arena, error);
    if (status == M2_OK) {
        m2_list_columns(order, variables, correlation->times, true, column);
        *group = (m2_group){.chain = whole, .members = variables};
        *part = (m2_latent_part){.size = part->size, .groups = 1, .group = group, .chain_column = column};
    }
    return status;
}

static m2_status open_full_ep(const m2_context *context, const m2_matrix *joint, const size_t *order,
                              m2_model *model, m2_error *error) {
    const m2_team *team = context->team;
    size_t variables = model->plan.variables;
    size_t times = model->plan.times;
    size_t size = variables * times;
    m2_range mine = m2_share(variables * variables, team->node_rank, team->node_size);
    m2_arena arena = {0};
    m2_patch *patches = M2_NEW(&arena, m2_patch, m2_length(mine));
    m2_status status = m2_allocated(context, &arena, error);
    status =
        status == M2_OK ? m2_shared_create(team, size * size * sizeof(double), &model->whole, error) : status;
    for (size_t pair = mine.begin; status == M2_OK && pair < mine.end; pair++) {
        size_t a = pair / variables;
        size_t b = pair % variables;
        patches[pair - mine.begin] = m2_block_patch(
            order[a], order[b], times, (double *)model->whole.memory + (a * size + b) * times, 1, size);
    }
    if (status == M2_OK) {
        status = m2_matrix_get(joint, patches, m2_length(mine), error);
        m2_shared_sync(team, &model->whole);
        model->plan.joint.covariance = model->whole.memory;
    }
    m2_arena_free(&arena);
    return status;
}

static m2_status open_joint(const m2_context *context, const m2_correlation *correlation, m2_model *model,
                            m2_error *error) {
    m2_route route = context->settings.route;
    m2_latent_part *part = &model->plan.joint;
    size_t size = part->size = correlation->joint.rows;
    size_t *order = M2_NEW(&model->arena, size_t, correlation->variables);
    size_t *column = M2_NEW(&model->arena, size_t, size);
    m2_status status = m2_allocated(context, &model->arena, error);
    if (status != M2_OK) {
        return status;
    }
    order_by_name(correlation, order);
    m2_list_columns(order, correlation->variables, correlation->times, false, column);
    status = open_chained(context, correlation, order, model, error);
    if (status == M2_OK && !correlation->icc &&
        (part->groups == 0 || (route == M2_ROUTE_AUTO && size <= M2_SOMETIMES_FULL_EP_COLUMNS))) {
        status = open_full_ep(context, &correlation->joint, order, model, error);
    }
    part->column = column;
    return status;
}

m2_status m2_model_create(const m2_context *context, const m2_correlation *correlation, m2_model *model,
                          m2_error *error) {
    *model = (m2_model){.plan = {.variables = correlation->variables, .times = correlation->times},
                        .team = context->team};
    m2_status status = open_own(context, correlation, model, error);
    bool joint = !context->settings.method.separable && correlation->variables > 1;
    status = status == M2_OK && joint ? open_joint(context, correlation, model, error) : status;
    return status == M2_OK && correlation->icc ? m2_open_levels(context, correlation, model, error) : status;
}

void m2_model_free(m2_model *model) {
    m2_shared_free(&model->whole);
    m2_shared_free(&model->weights);
    m2_arena_free(&model->arena);
}
