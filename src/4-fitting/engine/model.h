/* A positive definite correlation, laid out for predicting latent curves. */
#ifndef M2_ENGINE_MODEL_H
#define M2_ENGINE_MODEL_H

#include "base/study.h"
#include "engine/context.h"
#include "latent/loadings.h"

/* Up to the first many columns no curve takes the coupled route unless asked to; up to the second, full EP is
 * at hand for curves that it suits, and for those that do not settle. */
enum { M2_ALWAYS_FULL_EP_COLUMNS = 128, M2_SOMETIMES_FULL_EP_COLUMNS = 2048 };

/* All that a result file must hold of it. */
typedef struct {
    size_t variables, times;
    const m2_variable *variable; /* borrowed; their names, not their positions, order the work */
    m2_matrix joint;             /* zeroed under the separable method */
    m2_shared own;               /* variables x times x times: each variable's own correlation */
    double *typical;             /* for the coupled route: each column's typical precision */
    const m2_chain *lone_chain;  /* NULL, or the only variable's chain for `own`, if it is built already */
    /* With two levels V = U + W, and the matrices above are W's correlation. Its variances are 1 - icc. */
    double *icc;           /* U's variance in each column, under 1; NULL with one level */
    m2_matrix between;     /* U's covariance; zeroed under the separable method */
    m2_shared own_between; /* its diagonal blocks, laid out like `own` */
    const m2_root
        *roots;       /* NULL, or of each of those blocks and then of `between`, if they are found already */
    double loosening; /* curves are predicted with this share taken off U's covariances between variables */
    m2_arena arena;
} m2_correlation;

void m2_correlation_free(m2_correlation *correlation);

/* Sets `own` to the diagonal blocks of `joint`. */
M2_MUST_USE m2_status m2_correlation_take_own(const m2_context *context, m2_correlation *correlation,
                                              m2_error *error);

/* And `own_between` to those of `between`. */
M2_MUST_USE m2_status m2_correlation_take_own_between(const m2_context *context, m2_correlation *correlation,
                                                      m2_error *error);

/* Whether the settings may send these curves down the coupled route, which needs `typical`. */
bool m2_is_coupled(const m2_model_settings *settings, size_t columns);

/* The chains that may stand for one variable; no states if none may. */
m2_chain_limits m2_limits_alone(const m2_model_settings *settings, const m2_correlation *correlation);

/* It must not be moved once made, and the correlation must outlive it. */
typedef struct {
    m2_latent_plan plan;
    m2_latent_part *alone; /* the plan's */
    const m2_root *roots;  /* with two levels: the correlation's, or else its own */
    const m2_team *team;
    m2_shared whole, weights;
    /* Of each group: where its weights start, and their owner if they are too large for a node. */
    size_t *weights_start, *owner;
    m2_pack *my_weights, *fetched;
    m2_arena arena;
} m2_model;

M2_MUST_USE m2_status m2_model_create(const m2_context *context, const m2_correlation *correlation,
                                      m2_model *model, m2_error *error);
void m2_model_free(m2_model *model);

#endif
