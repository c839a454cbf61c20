/* Groups of variables for the coupled route. The other groups enter a group's prediction exactly through
 * their means, and through their variances as they are for a typical curve. */
#ifndef M2_LATENT_GROUPS_H
#define M2_LATENT_GROUPS_H

#include "latent/plan.h"

typedef struct {
    size_t count, largest; /* the largest group's variables */
    const size_t *order;   /* the variables, group by group */
    size_t *start;         /* count + 1 places in that order */
} m2_groups;

/* Joins variables name[j] and name[k] if tight[j * variables + k] > 0, and pads out small groups. Sets
 * `arena->failed` when memory runs out. */
m2_groups m2_group_variables(const size_t *name, size_t variables, size_t times, const double *tight,
                             m2_arena *arena);

/* The precision of one reading at each time that leaves a variable with the given variances. `scratch` is
 * shaped like `covariance`. */
void m2_typical_precision(const double *covariance, size_t times, const double *variance, double *precision,
                          double *scratch);

/* 0 for a column that is next to exact, so that its group need not be swept. */
double m2_typical_noise(double precision);

/* From a group's square of inverse(C + typical noises) to its covariance, in place. False if that square is
 * not positive definite. */
bool m2_release_group(double *covariance, size_t size, const double *noise);

static inline size_t m2_weight_packs(size_t size, size_t columns) {
    return m2_divide_up(size, M2_PACK) * columns;
}

/* Fills the group's zeroed weights from its rows of that inverse, which are destroyed. Their columns are in
 * the study's order. */
void m2_weigh_group(const m2_latent_part *part, const m2_group *group, double *rows, m2_pack *weights);

#endif
