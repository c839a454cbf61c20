/* Part of the model: chains that ranks build for each other, and the groups of the coupled route. */
#ifndef M2_ENGINE_MODEL_CHAINS_H
#define M2_ENGINE_MODEL_CHAINS_H

#include "engine/model.h"
#include "latent/groups.h"
#include "matrix/exchange.h"

/* Block (j, k) of a symmetric matrix, with time s of j and t of k at values[s * stride + t * step]. */
static inline m2_patch m2_block_patch(size_t j, size_t k, size_t times, double *values, size_t step,
                                      size_t stride) {
    return (m2_patch){{k * times, (k + 1) * times}, {j * times, (j + 1) * times}, values, step, stride};
}

/* The study's columns of some variables, by variable and then time or, for a chain, the other way round. */
void m2_list_columns(const size_t *variable, size_t count, size_t times, bool by_time, size_t *column);

/* The square parts of a matrix that belong to this rank's groups, end to end, each in its chain's order. */
M2_MUST_USE m2_status m2_get_groups(const m2_model *model, const m2_matrix *matrix, const m2_groups *groups,
                                    m2_range mine, double *values, m2_error *error);

/* Each rank has the chains of its share of the groups, in rank order; afterwards the model holds them all. */
M2_MUST_USE m2_status m2_publish_chains(m2_model *model, m2_group *group, size_t count, m2_range mine,
                                        m2_error *error);

/* Gives the joint part its coupled route. `order` is the variables by name. With `whole`, a chain of them
 * all, they make one group. */
M2_MUST_USE m2_status m2_couple_groups(const m2_context *context, const m2_correlation *correlation,
                                       const size_t *order, const m2_chain *whole, m2_model *model,
                                       m2_error *error);

#endif
