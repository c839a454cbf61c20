/* Penalised normal equations, and the choice of their penalties. */
#ifndef M2_SURFACES_PENALTY_H
#define M2_SURFACES_PENALTY_H

#include "surfaces/basis.h"

/* Relative to the total weight of the cells. */
typedef struct {
    double spline, lag;
} m2_penalties;

/* The linearised least-squares problem of one surface. */
typedef struct {
    const m2_surface_basis *basis;
    double total_weight;
    const double *normal;
    const double *sides; /* a row for the data, then one for each draw of its noise */
    size_t draws;
    double *factor, *solutions; /* the results, shaped like `normal` and `sides` */
} m2_normal_equations;

/* Solves for the data and, if asked, the draws. False if the equations are singular. */
bool m2_penalised_solve(const m2_normal_equations *equations, m2_penalties penalties, bool with_draws);

double m2_penalty_at(const m2_normal_equations *equations, m2_penalties penalties, const double *parameters);

/* The penalties with the least estimated error, searched for from `start`. */
m2_penalties m2_choose_penalties(const m2_normal_equations *equations, m2_penalties start);

#endif
