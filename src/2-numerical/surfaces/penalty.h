/* Penalised normal equations, and the choice of their penalties. */
#ifndef M2_SURFACES_PENALTY_H
#define M2_SURFACES_PENALTY_H

#include "surfaces/arrow.h"
#include "surfaces/basis.h"

/* Relative to the total weight of the cells. */
typedef struct {
    double spline, lag;
} m2_penalties;

/* The linearised least-squares problem of one surface. */
typedef struct {
    const m2_surface_basis *basis;
    double total_weight;
    const double *normal; /* its upper triangle */
    const double *sides;  /* a row for the data, then one for each draw of its noise */
    size_t draws;
    m2_arrow factor;
    double *solution; /* for the data */
} m2_normal_equations;

/* Sets the factor and the solution. False if the equations are singular. */
bool m2_penalised_solve(const m2_normal_equations *equations, m2_penalties penalties);

double m2_penalty_at(const m2_normal_equations *equations, m2_penalties penalties, const double *parameters);

/* The penalties with the least estimated error, searched for from `start`. */
m2_penalties m2_choose_penalties(const m2_normal_equations *equations, m2_penalties start);

#endif
