#include "surfaces/design.h"

#include <string.h>

enum { ORDER = M2_SPLINE_ORDER };

m2_design m2_design_create(const m2_surface_basis *basis, m2_range rows, m2_arena *arena) {
    m2_design design = {basis, rows, NULL};
    if (basis->lag_knots) {
        design.lag = M2_NEW(arena, m2_lag_position, m2_length(rows) * basis->times);
    }
    for (size_t s = rows.begin, cell = 0; design.lag && s < rows.end; s++) {
        for (size_t t = 0; t < basis->times; t++) {
            design.lag[cell++] = m2_lag_position_of(basis, s, t);
        }
    }
    return design;
}

/* The parameters that the a-th spline of row s multiplies, one for each spline of the columns. */
static const size_t *row_parameters(const m2_surface_basis *basis, size_t s, size_t a) {
    return basis->parameter_of + (basis->spline[s].first + a) * basis->splines;
}

void m2_design_apply(const m2_design *design, const double *parameters, double *cells) {
    const m2_surface_basis *basis = design->basis;
    const double *curve = parameters + basis->spline_parameters;
    for (size_t s = design->rows.begin, cell = 0; s < design->rows.end; s++) {
        double along[M2_LARGEST_BASIS] = {0};
        for (size_t a = 0; a < ORDER; a++) {
            for (size_t b = 0; b < basis->splines; b++) {
                along[b] += basis->spline[s].value[a] * parameters[row_parameters(basis, s, a)[b]];
            }
        }
        for (size_t t = 0; t < basis->times; t++, cell++) {
            double sum = 0;
            for (size_t b = 0; b < ORDER; b++) {
                sum += basis->spline[t].value[b] * along[basis->spline[t].first + b];
            }
            for (size_t i = 0; design->lag && i < design->lag[cell].count; i++) {
                sum += design->lag[cell].value[i] * curve[design->lag[cell].first + i];
            }
            cells[cell] = sum;
        }
    }
}

void m2_design_gather(const m2_design *design, const double *cells, double *parameters) {
    const m2_surface_basis *basis = design->basis;
    double *curve = parameters + basis->spline_parameters;
    memset(parameters, 0, basis->parameters * sizeof *parameters);
    for (size_t s = design->rows.begin, cell = 0; s < design->rows.end; s++) {
        double along[M2_LARGEST_BASIS] = {0};
        for (size_t t = 0; t < basis->times; t++, cell++) {
            for (size_t b = 0; b < ORDER; b++) {
                along[basis->spline[t].first + b] += basis->spline[t].value[b] * cells[cell];
            }
            for (size_t i = 0; design->lag && i < design->lag[cell].count; i++) {
                curve[design->lag[cell].first + i] += design->lag[cell].value[i] * cells[cell];
            }
        }
        for (size_t a = 0; a < ORDER; a++) {
            for (size_t b = 0; b < basis->splines; b++) {
                parameters[row_parameters(basis, s, a)[b]] += basis->spline[s].value[a] * along[b];
            }
        }
    }
}

/* The square functions below each add one of a term and its transpose, and half of a diagonal term. */
static void square_splines(const m2_surface_basis *basis, size_t s, const double *weight, double *normal) {
    double band[M2_LARGEST_BASIS][ORDER] = {{0}};
    for (size_t t = 0; t < basis->times; t++) {
        const m2_spline_row *column = &basis->spline[t];
        for (size_t b = 0; b < ORDER; b++) {
            for (size_t other = b; other < ORDER; other++) {
                band[column->first + b][other - b] += weight[t] * column->value[b] * column->value[other];
            }
        }
    }
    for (size_t a = 0; a < ORDER; a++) {
        for (size_t other = 0; other < ORDER; other++) {
            double both = basis->spline[s].value[a] * basis->spline[s].value[other];
            const size_t *to = row_parameters(basis, s, other);
            for (size_t b = 0; b < basis->splines; b++) {
                double *row = normal + row_parameters(basis, s, a)[b] * basis->parameters;
                row[to[b]] += both * band[b][0] / 2;
                for (size_t gap = 1; gap < ORDER && b + gap < basis->splines; gap++) {
                    row[to[b + gap]] += both * band[b][gap];
                }
            }
        }
    }
}

static void square_lags(const m2_surface_basis *basis, size_t s, const m2_lag_position *lags,
                        const double *weight, double *normal) {
    double mixed[M2_LARGEST_BASIS * M2_MOST_LAG_KNOTS];
    size_t knots = basis->lag_knots;
    memset(mixed, 0, basis->splines * knots * sizeof *mixed);
    for (size_t t = 0; t < basis->times; t++) {
        const m2_lag_position *lag = &lags[t];
        for (size_t i = 0; weight[t] > 0 && i < lag->count; i++) {
            double weighted = weight[t] * lag->value[i];
            double *diagonal = normal + (basis->spline_parameters + lag->first + i) * (basis->parameters + 1);
            diagonal[0] += weighted * lag->value[i] / 2;
            for (size_t later = i + 1; later < lag->count; later++) {
                diagonal[later - i] += weighted * lag->value[later];
            }
            for (size_t b = 0; b < ORDER; b++) {
                mixed[(basis->spline[t].first + b) * knots + lag->first + i] +=
                    weighted * basis->spline[t].value[b];
            }
        }
    }
    for (size_t a = 0; a < ORDER; a++) {
        double value = basis->spline[s].value[a];
        for (size_t b = 0; b < basis->splines; b++) {
            double *row =
                normal + row_parameters(basis, s, a)[b] * basis->parameters + basis->spline_parameters;
            for (size_t knot = 0; knot < knots; knot++) {
                row[knot] += value * mixed[b * knots + knot];
            }
        }
    }
}

void m2_design_square(const m2_design *design, const double *weight, double *normal) {
    const m2_surface_basis *basis = design->basis;
    size_t size = basis->parameters;
    memset(normal, 0, size * size * sizeof *normal);
    for (size_t s = design->rows.begin, cell = 0; s < design->rows.end; s++, cell += basis->times) {
        square_splines(basis, s, weight + cell, normal);
        if (design->lag) {
            square_lags(basis, s, design->lag + cell, weight + cell, normal);
        }
    }
    for (size_t i = 0; i < size; i++) {
        for (size_t k = 0; k <= i; k++) {
            normal[i * size + k] = normal[k * size + i] = normal[i * size + k] + normal[k * size + i];
        }
    }
}
