/* With N = X'WX, b = X'Wy and P the penalties' matrix times the total weight, the fit is u = (N + P)^-1 b.
 * Up to a constant, Stein's estimate of its weighted squared error is
 *
 *     u'N u - 2 b'u + 2 * (the mean over draws of e'(N + P)^-1 e),
 *
 * where e = X'W (a draw of the noise in y): the misfit, and twice the noise that the fit follows. The draws
 * come from splitting subjects, so they are as correlated between cells as the real noise is. */
#include "surfaces/penalty.h"

#include "base/blas.h"

#include <math.h>

/* The range runs from no visible smoothing to a spline that is all but 0. */
static const double lightest_penalty = 1e-8, heaviest_penalty = 1, penalty_ratio = 10;
/* Keeps parameters that no cell and no penalty touches at 0. */
static const double ridge = 1e-11;

static void add_roughness(const m2_roughness *roughness, double scale, const m2_arrow *to) {
    for (const m2_penalty_term *term = roughness->term; term < roughness->term + roughness->count; term++) {
        for (size_t i = 0; i < term->count; i++) {
            for (size_t k = 0; k < term->count; k++) {
                if (term->index[i] <= term->index[k]) {
                    to->entries[term->index[i] * to->stride + term->index[k]] +=
                        scale * term->scale * term->weight[i] * term->weight[k];
                }
            }
        }
    }
}

bool m2_penalised_solve(const m2_normal_equations *equations, m2_penalties penalties) {
    const m2_arrow *factor = &equations->factor;
    m2_arrow_load(factor, equations->normal, equations->sides);
    add_roughness(&equations->basis->spline_penalty, equations->total_weight * penalties.spline, factor);
    add_roughness(&equations->basis->lag_penalty, equations->total_weight * penalties.lag, factor);
    for (size_t i = 0; i < factor->size; i++) {
        factor->entries[i * (factor->stride + 1)] += equations->total_weight * ridge;
    }
    if (!m2_arrow_factor(factor)) {
        return false;
    }
    m2_arrow_solve(factor, 0, equations->solution);
    return true;
}

static double roughness_of(const m2_roughness *roughness, const double *parameters) {
    double sum = 0;
    for (const m2_penalty_term *term = roughness->term; term < roughness->term + roughness->count; term++) {
        double difference = 0;
        for (size_t i = 0; i < term->count; i++) {
            difference += term->weight[i] * parameters[term->index[i]];
        }
        sum += term->scale * difference * difference;
    }
    return sum;
}

double m2_penalty_at(const m2_normal_equations *equations, m2_penalties penalties, const double *parameters) {
    const m2_surface_basis *basis = equations->basis;
    return equations->total_weight * (penalties.spline * roughness_of(&basis->spline_penalty, parameters) +
                                      penalties.lag * roughness_of(&basis->lag_penalty, parameters) +
                                      ridge * m2_dot(parameters, parameters, basis->parameters));
}

/* At the solution, u'N u = b'u - u'P u. */
static double estimated_error(const m2_normal_equations *equations, m2_penalties penalties) {
    if (!m2_penalised_solve(equations, penalties)) {
        return INFINITY;
    }
    double followed = 0;
    for (size_t draw = 0; draw < equations->draws; draw++) {
        followed += m2_arrow_quadratic(&equations->factor, 1 + draw) / (double)equations->draws;
    }
    return 2 * followed - m2_arrow_quadratic(&equations->factor, 0) -
           m2_penalty_at(equations, penalties, equations->solution);
}

/* Scales one of the penalties by `ratio` for as long as that helps; true if it did at all. */
static bool descend(const m2_normal_equations *equations, m2_penalties *penalties, double *moving,
                    double ratio, double *least) {
    double start = *moving;
    while (*moving * ratio > lightest_penalty / 2 && *moving * ratio < heaviest_penalty * 2) {
        double kept = *moving;
        *moving *= ratio;
        double error = estimated_error(equations, *penalties);
        /* A gain at the level of rounding would make the choice depend on the number of ranks. */
        if (!(error < *least - 1e-7 * fabs(*least))) {
            *moving = kept;
            break;
        }
        *least = error;
    }
    return *moving != start;
}

m2_penalties m2_choose_penalties(const m2_normal_equations *equations, m2_penalties start) {
    m2_penalties penalties = start;
    double least = estimated_error(equations, penalties);
    double *const each[] = {&penalties.spline, &penalties.lag};
    for (size_t i = 0; i < 2; i++) {
        if (!descend(equations, &penalties, each[i], penalty_ratio, &least)) {
            (void)descend(equations, &penalties, each[i], 1 / penalty_ratio, &least);
        }
    }
    return penalties;
}
