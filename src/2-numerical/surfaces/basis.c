/* eta(s, t) = sum of U[a][b] B_a(s) B_b(t) + g(t - s), with K splines B and a piecewise cubic g. Its two
 * roughnesses are sums of squared differences that stand for integrals over a domain of length 1:
 *
 *     spline: (d2/ds2)^2 + (d2/dt2)^2 + spline_size_weight * (the spline)^2
 *     lag:    g''^2 + lag_slope_weight * g'^2, in the lag, or in its logarithm for a correlation with itself
 */
#include "surfaces/basis.h"

#include "base/sizes.h"

#include <gsl/gsl_bspline.h>
#include <math.h>
#include <string.h>

/* This much of the spline's size is penalised with its
 * curvature, so that a heavy penalty leaves the lag term alone: a stationary surface. */
static const double spline_size_weight = 10;
/* A trace of the lag term's slope is penalised too, to carry it over lags that have no data. */
static const double lag_slope_weight = 1e-3;

static double span_of(const m2_surface_basis *basis) {
    return basis->times > 1 ? basis->grid[basis->times - 1] - basis->grid[0] : 1;
}

static bool evaluate_splines(m2_surface_basis *basis) {
    gsl_bspline_workspace *workspace = gsl_bspline_alloc(M2_SPLINE_ORDER, basis->splines - 2);
    bool evaluated = workspace && gsl_bspline_knots_uniform(0, 1, workspace) == 0;
    for (size_t t = 0; evaluated && t < basis->times; t++) {
        m2_spline_row *row = &basis->spline[t];
        gsl_vector_view values = gsl_vector_view_array(row->value, M2_SPLINE_ORDER);
        size_t last = 0;
        double position = (basis->grid[t] - basis->grid[0]) / span_of(basis);
        evaluated = gsl_bspline_eval_nonzero(position, &values.vector, &row->first, &last, workspace) == 0;
    }
    gsl_bspline_free(workspace);
    return evaluated;
}

/* A correlation falls from the diagonal like a logarithm on the link's scale, so that shape is free. */
static double coordinate_of(const m2_surface_basis *basis, double lag) {
    double least = basis->lag_knot[0];
    return basis->with_diagonal ? lag / span_of(basis) : log(lag / least) / log(span_of(basis) / least);
}

/* A knot at each grid step near the diagonal, where surfaces bend most. Away from it the gaps grow to a third
 * of the lag, and at most to a fourteenth of the span. */
static void place_lag_knots(m2_surface_basis *basis) {
    size_t steps = m2_max(basis->times - 1, 2);
    double step = span_of(basis) / (double)steps;
    double positive[M2_MOST_LAG_KNOTS / 2];
    size_t count = 0;
    for (size_t lag = 1; lag < steps; lag += m2_max(1, m2_min(m2_divide_up(lag, 3), steps / 14))) {
        positive[count++] = (double)lag * step;
    }
    positive[count++] = span_of(basis);
    for (size_t i = basis->marginal ? 0 : count; i > 0; i--) {
        basis->lag_knot[basis->lag_knots++] = -positive[i - 1];
    }
    if (basis->with_diagonal) {
        basis->lag_knot[basis->lag_knots++] = 0;
    }
    for (size_t i = 0; i < count; i++) {
        basis->lag_knot[basis->lag_knots++] = positive[i];
    }
    for (size_t i = 0; i < basis->lag_knots; i++) {
        basis->lag_coordinate[i] = coordinate_of(basis, basis->lag_knot[i]);
    }
}

static void penalise(m2_roughness *roughness, double scale, size_t count, const size_t *index,
                     const double *weight) {
    m2_penalty_term *term = &roughness->term[roughness->count++];
    *term = (m2_penalty_term){.scale = scale, .count = count};
    memcpy(term->index, index, count * sizeof *index);
    memcpy(term->weight, weight, count * sizeof *weight);
}

/* To well within the rounding of times that were read from text. */
static bool is_even(const m2_surface_basis *basis) {
    const double step = span_of(basis) / (double)m2_max(basis->times - 1, 1);
    bool even = true;
    for (size_t t = 0; t < basis->times; t++) {
        even &= fabs(basis->grid[t] - basis->grid[0] - (double)t * step) < 2e-10 * span_of(basis);
    }
    return even;
}

static void build_spline_penalty(m2_surface_basis *basis) {
    size_t size = basis->splines;
    double area = 1 / (double)(size * size);
    double curvature = area * pow((double)(size - 2), 4);
    const double difference[] = {1, -2, 1};
    const size_t *of = basis->parameter_of;
    for (size_t a = 0; a < size; a++) {
        for (size_t b = 0; b < size; b++) {
            penalise(&basis->spline_penalty, area * spline_size_weight, 1, &of[a * size + b], difference);
            if (b + 2 < size) {
                const size_t down[] = {of[b * size + a], of[(b + 1) * size + a], of[(b + 2) * size + a]};
                penalise(&basis->spline_penalty, curvature, 3, &of[a * size + b], difference);
                penalise(&basis->spline_penalty, curvature, 3, down, difference);
            }
        }
    }
}

static void build_lag_penalty(m2_surface_basis *basis) {
    for (size_t i = 0; i + 1 < basis->lag_knots; i++) {
        size_t first = basis->spline_parameters + i;
        const size_t index[] = {first, first + 1, first + 2};
        double left = basis->lag_coordinate[i + 1] - basis->lag_coordinate[i];
        penalise(&basis->lag_penalty, lag_slope_weight / left, 2, index, (double[]){1, -1});
        /* A cross surface may have a ridge or a jump at lag 0. In B, a jump would be the days' noise leaking
         * in. */
        if (i + 2 < basis->lag_knots &&
            (basis->marginal || basis->lag_knot[i] * basis->lag_knot[i + 2] > 0)) {
            double right = basis->lag_coordinate[i + 2] - basis->lag_coordinate[i + 1];
            penalise(&basis->lag_penalty, 2 / (left + right), 3, index,
                     (double[]){1 / left, -1 / left - 1 / right, 1 / right});
        }
    }
}

m2_status m2_surface_basis_create(const double *grid, size_t times, size_t splines, m2_surface_kind kind,
                                  bool with_lag, m2_arena *arena, m2_surface_basis *basis, m2_error *error) {
    const bool marginal = kind != M2_CROSS_SURFACE;
    *basis = (m2_surface_basis){.marginal = marginal,
                                .with_diagonal = kind != M2_OWN_CORRELATION,
                                .times = times,
                                .splines = splines,
                                .grid = grid};
    if (with_lag) {
        place_lag_knots(basis);
    }
    basis->spline_parameters = marginal ? splines * (splines + 1) / 2 : splines * splines;
    basis->parameters = basis->spline_parameters + basis->lag_knots;
    basis->reach = (M2_SPLINE_ORDER - 1) * (splines + 1);
    basis->even = is_even(basis);
    basis->spline = M2_NEW(arena, m2_spline_row, times);
    basis->parameter_of = M2_NEW(arena, size_t, splines * splines);
    basis->spline_penalty.term = M2_NEW(arena, m2_penalty_term, 3 * splines * splines);
    basis->lag_penalty.term = M2_NEW(arena, m2_penalty_term, 2 * basis->lag_knots);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    for (size_t a = 0; a < splines; a++) {
        for (size_t b = 0; b < splines; b++) {
            size_t high = m2_max(a, b);
            basis->parameter_of[a * splines + b] =
                marginal ? high * (high + 1) / 2 + m2_min(a, b) : a * splines + b;
        }
    }
    build_spline_penalty(basis);
    build_lag_penalty(basis);
    return evaluate_splines(basis) ? M2_OK : m2_fail(error, "could not evaluate splines on the grid");
}

/* Negative lags, lag 0 and positive lags are separate pieces. */
static m2_range knots_around(const m2_surface_basis *basis, size_t zero, double lag) {
    if (!basis->with_diagonal) {
        return (m2_range){0, basis->lag_knots};
    }
    return lag == 0  ? (m2_range){zero, zero + 1}
           : lag > 0 ? (m2_range){zero + 1, basis->lag_knots}
                     : (m2_range){0, zero};
}

m2_lag_position m2_lag_position_of(const m2_surface_basis *basis, size_t s, size_t t) {
    double lag = basis->marginal ? fabs(basis->grid[t] - basis->grid[s]) : basis->grid[t] - basis->grid[s];
    size_t zero = basis->marginal ? 0 : basis->lag_knots / 2;
    m2_range side = knots_around(basis, zero, lag);
    size_t below = side.begin;
    for (size_t left = m2_length(side); left > 1; left -= left / 2) {
        below += basis->lag_knot[below + left / 2] <= lag + 1e-10 * span_of(basis) ? left / 2 : 0;
    }
    /* On an uneven grid a lag can fall short of the first knot. Then it is extrapolated along a line. */
    bool short_lag = fabs(lag) < 0.999 * basis->lag_knot[zero + basis->with_diagonal];
    size_t count = m2_min(m2_length(side), short_lag ? 2 : M2_SPLINE_ORDER);
    m2_lag_position position = {.first = m2_min(m2_max(below, side.begin + 1) - 1, side.end - count)};
    position.first = short_lag && lag < 0 ? side.end - count : position.first;
    if (fabs(lag - basis->lag_knot[below]) < 1e-9 * span_of(basis)) {
        return (m2_lag_position){below, {1}};
    }
    const double *knot = basis->lag_coordinate + position.first;
    double at = coordinate_of(basis, !basis->with_diagonal && s == t ? basis->lag_knot[0] : lag);
    for (size_t i = 0; i < count; i++) {
        double above = 1;
        double under = 1;
        for (size_t k = 0; k < count; k++) {
            above *= k == i ? 1 : at - knot[k];
            under *= k == i ? 1 : knot[i] - knot[k];
        }
        position.value[i] = above / under;
    }
    return position;
}
