/* What predicting latent curves needs to know about their correlation. */
#ifndef M2_LATENT_PLAN_H
#define M2_LATENT_PLAN_H

#include "base/sizes.h"
#include "latent/sweep.h"

/* Variables that share a chain. Its entries go by time, and then by variable. */
typedef struct {
    const m2_chain *chain;
    size_t first; /* among the part's entries */
    size_t members;
} m2_group;

/* The weights that give each group its prior mean, as m2_pull_kernel takes them, M2_PACK rows after M2_PACK
 * rows. Each sweep starts with `begin_sweep`, if there is one, and then asks for every group in turn. */
typedef struct {
    const m2_pack *(*weights)(void *context, size_t group); /* NULL if the one chain is faithful */
    bool (*begin_sweep)(void *context, bool working);       /* true while any worker still needs weights */
    void *context;
} m2_pull_source;

/* Columns that are predicted together, and the routes open to them: at least one. */
typedef struct {
    size_t size;
    const double *covariance; /* NULL, or for full EP, by variable and then by time */
    const size_t *column;     /* of each of its rows, in the study */
    size_t groups;            /* 0 if there is no chained route */
    const m2_group *group;
    const size_t *chain_column;  /* of each entry of the chains, in the study */
    const double *typical_noise; /* of each entry of the chains, if they pull */
    m2_pull_source pull;
    const struct m2_loadings *loadings; /* with two levels, which need a chained route */
} m2_latent_part;

static inline size_t m2_part_scratch(const m2_latent_part *part) {
    size_t most = 0;
    for (const m2_group *group = part->group; group < part->group + part->groups; group++) {
        most = m2_max(most, m2_sweep_scratch(group->chain->size, group->chain->states, group->members));
    }
    return most;
}

typedef struct {
    size_t variables, times;
    const double *own;           /* variables x times x times: the correlation of each */
    const m2_latent_part *alone; /* each variable by itself */
    m2_latent_part joint;        /* of size 0 if each variable is predicted from its own values alone */
    bool is_trial;               /* full EP is then rough, and no rescue for a curve that does not settle */
    const double
        *within_sd; /* NULL with one level. With two, W's SD in each column; the parts are its correlation. */
} m2_latent_plan;

/* If not, a curve's means are also those given each variable's own values. */
static inline bool m2_plan_is_joint(const m2_latent_plan *plan) {
    return plan->joint.size > 0;
}

#endif
