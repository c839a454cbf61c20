#include "surfaces/penalty.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

static const double lightest_penalty = 1e-8, heaviest_penalty = 1, penalty_ratio = 10;
/* Keeps parameters that no cell and no penalty touches at 0. */
static const double ridge = 1e-11;

static double penalty_entry(const m2_surface_basis *basis, m2_penalties penalties, size_t entry) {
    return penalties.spline * basis->spline_penalty[entry] + penalties.lag * basis->lag_penalty[entry];
}

bool m2_penalised_solve(const m2_normal_equations *equations, m2_penalties penalties, bool with_draws) {
    size_t size = equations->basis->parameters;
    size_t count = 1 + (with_draws ? equations->draws : 0);
    double scale = equations->total_weight;
    for (size_t i = 0; i < size; i++) {
        for (size_t entry = i * size + i; entry < (i + 1) * size; entry++) {
            equations->factor[entry] =
                equations->normal[entry] + scale * penalty_entry(equations->basis, penalties, entry);
        }
        equations->factor[i * size + i] += scale * ridge;
    }
    if (!m2_cholesky(equations->factor, size)) {
        return false;
    }
    memcpy(equations->solutions, equations->sides, count * size * sizeof(double));
    m2_cholesky_solve(equations->factor, size, equations->solutions, count);
    return true;
}

static double quadratic_form(const double *matrix, const double *vector, size_t size) {
    double sum = 0;
    for (size_t i = 0; i < size; i++) {
        sum += vector[i] * m2_dot(matrix + i * size, vector, size);
    }
    return sum;
}

double m2_penalty_at(const m2_normal_equations *equations, m2_penalties penalties, const double *parameters) {
    const m2_surface_basis *basis = equations->basis;
    size_t size = basis->parameters;
    return equations->total_weight *
           (penalties.spline * quadratic_form(basis->spline_penalty, parameters, size) +
            penalties.lag * quadratic_form(basis->lag_penalty, parameters, size) +
            ridge * m2_dot(parameters, parameters, size));
}

/* Stein's estimate of the error, up to a constant: the misfit, and twice the noise that the fit follows. The
 * draws come from splitting subjects, so they are as correlated between cells as the real noise is. */
static double estimated_error(const m2_normal_equations *equations, m2_penalties penalties) {
    size_t size = equations->basis->parameters;
    if (!m2_penalised_solve(equations, penalties, true)) {
        return INFINITY;
    }
    double followed = m2_dot(equations->sides + size, equations->solutions + size, equations->draws * size);
    return quadratic_form(equations->normal, equations->solutions, size) -
           2 * m2_dot(equations->sides, equations->solutions, size) + 2 * followed / (double)equations->draws;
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
