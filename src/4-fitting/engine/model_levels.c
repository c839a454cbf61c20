/* Every rank finds all loadings for itself: they cost the columns times the square of their rank. */
#include "engine/model_levels.h"

#include "matrix/exchange.h"

#include <math.h>

static void loosen(const m2_team *team, const m2_correlation *correlation, const m2_shared *whole) {
    size_t times = correlation->times;
    size_t columns = correlation->variables * times;
    m2_range mine = m2_share(columns, team->node_rank, team->node_size);
    for (size_t row = mine.begin; row < mine.end; row++) {
        double *values = (double *)whole->memory + row * columns;
        for (size_t column = 0; column < columns; column++) {
            values[column] *= column / times == row / times ? 1 : 1 - correlation->loosening;
        }
    }
    m2_shared_sync(team, whole);
}

m2_status m2_find_roots(const m2_context *context, const m2_correlation *correlation, const m2_root **roots,
                        m2_arena *arena, m2_error *error) {
    size_t variables = correlation->variables;
    size_t times = correlation->times;
    m2_root *root = M2_NEW(arena, m2_root, variables + 1);
    *roots = root;
    for (size_t j = 0; !arena->failed && j < variables; j++) {
        root[j] =
            m2_root_of((const double *)correlation->own_between.memory + j * times * times, times, arena);
    }
    m2_status status = m2_allocated(context, arena, error);
    if (status != M2_OK || context->settings.method.separable || variables == 1) {
        return status;
    }
    m2_shared whole = {0};
    status = m2_matrix_replicate(&correlation->between, &whole, error);
    if (status == M2_OK) {
        loosen(context->team, correlation, &whole);
        root[variables] = m2_root_of(whole.memory, variables * times, arena);
        status = m2_allocated(context, arena, error);
    }
    m2_shared_free(&whole);
    return status;
}

m2_status m2_open_levels(const m2_context *context, const m2_correlation *correlation, m2_model *model,
                         m2_error *error) {
    m2_latent_plan *plan = &model->plan;
    size_t variables = plan->variables;
    double *sd = M2_NEW(&model->arena, double, variables * plan->times);
    m2_loadings *loadings = M2_NEW(&model->arena, m2_loadings, variables + 1);
    const m2_root *roots = correlation->roots;
    m2_status status = m2_allocated(context, &model->arena, error);
    status = status == M2_OK && !roots ? m2_find_roots(context, correlation, &roots, &model->arena, error)
                                       : status;
    for (size_t column = 0; status == M2_OK && column < variables * plan->times; column++) {
        sd[column] = sqrt(1 - correlation->icc[column]);
    }
    plan->within_sd = sd;
    /* The joint part goes first, since all ranks must ask for its weights. */
    for (size_t j = variables + m2_plan_is_joint(plan); status == M2_OK && j-- > 0;) {
        m2_latent_part *part = j < variables ? &model->alone[j] : &plan->joint;
        part->loadings = loadings + j;
        status = part->groups == 0
                     ? m2_fail(error, "the correlation within subjects is singular; raise --floor")
                     : m2_loadings_create(part, roots + j, j % variables * plan->times, sd,
                                          context->instructions, loadings + j, &model->arena, error);
        loadings[j].whole = context->settings.route == M2_ROUTE_EXACT;
    }
    model->roots = roots;
    return m2_agree(context->team, status, error);
}

m2_status m2_open_posteriors(const m2_context *context, const m2_correlation *correlation, m2_model *model,
                             m2_posterior **posteriors, m2_error *error) {
    const m2_latent_plan *plan = &model->plan;
    size_t times = plan->times;
    if (!m2_plan_is_joint(plan)) {
        for (size_t j = 0; j < plan->variables; j++) {
            posteriors[j] = m2_posterior_create(plan->own + j * times * times, plan->within_sd + j * times,
                                                model->roots + j, &model->arena);
        }
        return m2_allocated(context, &model->arena, error);
    }
    m2_shared whole = {0};
    m2_status status = m2_matrix_replicate(&correlation->joint, &whole, error);
    if (status == M2_OK) {
        *posteriors =
            m2_posterior_create(whole.memory, plan->within_sd, model->roots + plan->variables, &model->arena);
        status = m2_allocated(context, &model->arena, error);
    }
    m2_shared_free(&whole);
    return status;
}
