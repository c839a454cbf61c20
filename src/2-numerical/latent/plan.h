/* What predicting latent curves needs to know about their correlation.
 *
 * Full EP costs the cube of a curve's intervals. The coupled route runs it inside groups of variables
 * instead. The other groups enter exactly through their means and the precision matrix, and through their
 * variances as they are for a typical curve. */
#ifndef M2_LATENT_PLAN_H
#define M2_LATENT_PLAN_H

#include "base/arena.h"
#include "base/sizes.h"

/* Where the coupled route finds the precision matrix. Each sweep starts with `begin_sweep`, if there is one,
 * and then asks for the same runs of rows in the same order. */
typedef struct {
    const double *(*rows)(void *context, m2_range rows);
    bool (*begin_sweep)(void *context, bool working); /* true while any worker still needs rows */
    void *context;
} m2_precision_source;

typedef struct {
    size_t count, largest; /* the largest group's variables */
    size_t *order;         /* the variables, group by group, rising in each */
    size_t *start;         /* count + 1 places in that order */
    size_t *offset;        /* count + 1 places in an array that holds a square matrix for each group */
} m2_groups;

/* With neither `whole` nor `group_covariance`, each variable is predicted from its own values alone. */
typedef struct {
    size_t variables, times;
    const double *own;   /* variables x times x times */
    const double *whole; /* the correlation, if full EP may be used */
    m2_groups groups;
    const double *group_covariance; /* of each group, given a typical curve's other groups */
    const double *relaxation;       /* for each group, the longest step that cannot overshoot */
    m2_precision_source precision;
    bool is_trial; /* a curve that the coupled route cannot settle is then not worth full EP */
} m2_latent_plan;

/* If not, a curve's means are also those given each variable's own values. */
static inline bool m2_plan_is_joint(const m2_latent_plan *plan) {
    return plan->whole || plan->group_covariance;
}

/* Joins variables with tight[j * variables + k] > 0, and pads out small groups. Sets `arena->failed` when
 * memory runs out. */
m2_groups m2_group_variables(size_t variables, size_t times, const double *tight, m2_arena *arena);

/* The precision of one reading at each time that leaves a variable with the given variances. `scratch` is
 * shaped like `covariance`. */
void m2_typical_precision(const double *covariance, size_t times, const double *variance, double *precision,
                          double *scratch);

/* Takes a group's own typical readings out of its typical covariance, in place, and returns its relaxation; 0
 * if the result is not positive definite. `block` is its part of the precision matrix. `scratch` holds 2 *
 * size. */
double m2_release_group(double *covariance, size_t size, const double *typical, const double *block,
                        double *scratch);

#endif
