/* A cell's row of X has B_a(s) B_b(t) for four a and four b, and the weights of four lag knots. So each sum
 * runs first along a row of cells, over the four b at once, and is then shared among that row's four a. */
#include "surfaces/design.h"

#include "base/vectors.h"

/* A lag position may reach past the last knot. */
enum { ORDER = M2_SPLINE_ORDER, KNOT_ROOM = M2_MOST_LAG_KNOTS + ORDER };

/* The parts of X' W X, over some cells. */
typedef struct {
    double *splines;                 /* [a][a' - a][b][b' - b] */
    double *mixed;                   /* [a][knot][b] */
    double *lags;                    /* [first knot of a position][i][i'] */
    double *row_splines, *row_mixed; /* for one row of cells, without a and a' */
    size_t spline_size, mixed_size;  /* of those two */
    size_t size;                     /* of it all */
} squares;

static squares squares_in(const m2_surface_basis *basis, double *memory) {
    const size_t knots = basis->lag_knots ? basis->lag_knots + ORDER - 1 : 0;
    squares parts = {.spline_size = basis->splines * ORDER, .mixed_size = knots * basis->splines};
    const size_t sizes[] = {basis->splines * ORDER * parts.spline_size, basis->splines * parts.mixed_size,
                            knots * ORDER * ORDER, parts.spline_size, parts.mixed_size};
    double **const each[] = {&parts.splines, &parts.mixed, &parts.lags, &parts.row_splines, &parts.row_mixed};
    for (size_t i = 0; i < M2_COUNT(each); i++) {
        *each[i] = memory ? memory + parts.size : NULL;
        parts.size += m2_divide_up(sizes[i], 8) * 8;
    }
    return parts;
}

m2_design m2_design_create(const m2_surface_basis *basis, m2_range rows, m2_arena *arena) {
    const size_t times = basis->times;
    const size_t count = basis->even ? 2 * times - 1 : m2_length(rows) * times;
    m2_design design = {m2_best_instructions(),
                        basis,
                        rows,
                        basis->marginal,
                        basis->lag_knots ? M2_NEW(arena, m2_lag_position, count) : NULL,
                        M2_NEW(arena, double, squares_in(basis, NULL).size)};
    for (size_t i = 0; design.lag && i < count; i++) {
        design.lag[i] = !basis->even ? m2_lag_position_of(basis, rows.begin + i / times, i % times)
                        : i < times  ? m2_lag_position_of(basis, times - 1 - i, 0)
                                     : m2_lag_position_of(basis, 0, i + 1 - times);
    }
    return design;
}

/* By t, or NULL without a lag term. */
static const m2_lag_position *lags_of(const m2_design *design, size_t s) {
    const size_t times = design->basis->times;
    return design->lag
               ? design->lag + (design->basis->even ? times - 1 - s : (s - design->rows.begin) * times)
               : NULL;
}

#define QUAD(values) (*(m2_quad *)(values))

static inline void add_scaled(double scale, const double *restrict from, size_t count, double *restrict to) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        to[i] += scale * from[i];
    }
}

static void apply(const m2_design *design, const double *parameters, double *cells) {
    const m2_surface_basis *basis = design->basis;
    const size_t splines = basis->splines;
    const size_t times = basis->times;
    double curve[KNOT_ROOM] = {0};
    double square[M2_LARGEST_BASIS * M2_LARGEST_BASIS];
    memcpy(curve, parameters + basis->spline_parameters, basis->lag_knots * sizeof *curve);
    for (size_t i = 0; i < splines * splines; i++) {
        square[i] = parameters[basis->parameter_of[i]];
    }
    for (size_t s = design->rows.begin; s < design->rows.end; s++, cells += times) {
        const m2_lag_position *lags = lags_of(design, s);
        const double *row = basis->spline[s].value;
        const double *near = square + basis->spline[s].first * splines;
        double along[M2_LARGEST_BASIS];
        for (size_t b = 0; b < splines; b++) {
            along[b] = row[0] * near[b] + row[1] * near[splines + b] + row[2] * near[2 * splines + b] +
                       row[3] * near[3 * splines + b];
        }
        for (size_t t = m2_design_first(design, s); t < times; t++) {
            m2_quad sum = QUAD(basis->spline[t].value) * QUAD(along + basis->spline[t].first);
            if (lags) {
                sum += QUAD(lags[t].value) * QUAD(curve + lags[t].first);
            }
            cells[t] = (sum[0] + sum[2]) + (sum[1] + sum[3]);
        }
    }
}
M2_VARIANTS(apply, (const m2_design *design, const double *parameters, double *cells),
            (design, parameters, cells));

/* Sums are kept apart by their first spline or knot: a load that straddles two earlier stores must wait. */
static void gather(const m2_design *design, const double *cells, double *parameters) {
    const m2_surface_basis *basis = design->basis;
    const size_t firsts = basis->splines - (ORDER - 1);
    double by_knot[M2_MOST_LAG_KNOTS][ORDER] = {{0}};
    double by_spline[M2_LARGEST_BASIS][M2_LARGEST_BASIS * ORDER];
    for (size_t a = 0; a < basis->splines; a++) {
        memset(by_spline[a], 0, firsts * sizeof(m2_quad));
    }
    for (size_t s = design->rows.begin; s < design->rows.end; s++, cells += basis->times) {
        const m2_lag_position *lags = lags_of(design, s);
        for (size_t t = m2_design_first(design, s); t < basis->times;) {
            const size_t first = basis->spline[t].first;
            m2_quad sum = {0};
            for (; t < basis->times && basis->spline[t].first == first; t++) {
                sum += cells[t] * QUAD(basis->spline[t].value);
                if (lags) {
                    QUAD(by_knot[lags[t].first]) += cells[t] * QUAD(lags[t].value);
                }
            }
            for (size_t a = 0; a < ORDER; a++) {
                QUAD(by_spline[basis->spline[s].first + a] + first * ORDER) +=
                    basis->spline[s].value[a] * sum;
            }
        }
    }
    memset(parameters, 0, basis->parameters * sizeof *parameters);
    for (size_t a = 0; a < basis->splines; a++) {
        for (size_t i = 0; i < firsts * ORDER; i++) {
            parameters[basis->parameter_of[a * basis->splines + i / ORDER + i % ORDER]] += by_spline[a][i];
        }
    }
    for (size_t knot = 0; knot < basis->lag_knots; knot++) {
        for (size_t i = 0; i < ORDER && i <= knot; i++) {
            parameters[basis->spline_parameters + knot] += by_knot[knot - i][i];
        }
    }
}
M2_VARIANTS(gather, (const m2_design *design, const double *cells, double *parameters),
            (design, cells, parameters));

/* The cells from t on that have the same first spline. Returns their end. */
static size_t add_stretch(const m2_surface_basis *basis, const m2_lag_position *lags, const double *weight,
                          size_t t, const squares *parts) {
    const size_t first = basis->spline[t].first;
    const size_t splines = basis->splines;
    const size_t times = basis->times;
    const m2_spline_row *spline = basis->spline;
    double *all_lags = parts->lags;
    double *row_mixed = parts->row_mixed + first;
    m2_quad band[ORDER] = {{0}};
    for (; t < times && spline[t].first == first; t++) {
        const m2_quad weighted = weight[t] * QUAD(spline[t].value);
#pragma GCC unroll 4
        for (size_t b = 0; b < ORDER; b++) {
            band[b] += spline[t].value[b] * weighted;
        }
        if (lags) {
            const m2_quad lag = weight[t] * QUAD(lags[t].value);
            double *own = all_lags + lags[t].first * ORDER * ORDER;
            double *mixed = row_mixed + lags[t].first * splines;
#pragma GCC unroll 4
            for (size_t i = 0; i < ORDER; i++) {
                const double value = lags[t].value[i];
                QUAD(own + i * ORDER) += value * lag;
                QUAD(mixed + i * splines) += value * weighted;
            }
        }
    }
#pragma GCC unroll 4
    for (size_t b = 0; b < ORDER; b++) {
#pragma GCC unroll 4
        for (size_t other = b; other < ORDER; other++) {
            parts->row_splines[(first + b) * ORDER + other - b] += band[b][other];
        }
    }
    return t;
}

static void add_rows(const m2_design *design, const double *weight, const squares *parts) {
    const m2_surface_basis *basis = design->basis;
    for (size_t s = design->rows.begin; s < design->rows.end; s++, weight += basis->times) {
        const m2_spline_row *row = &basis->spline[s];
        memset(parts->row_splines, 0, parts->spline_size * sizeof(double));
        memset(parts->row_mixed, 0, parts->mixed_size * sizeof(double));
        for (size_t t = m2_design_first(design, s); t < basis->times;) {
            t = add_stretch(basis, lags_of(design, s), weight, t, parts);
        }
        for (size_t a = 0; a < ORDER; a++) {
            for (size_t other = a; other < ORDER; other++) {
                add_scaled(row->value[a] * row->value[other], parts->row_splines, parts->spline_size,
                           parts->splines + ((row->first + a) * ORDER + other - a) * parts->spline_size);
            }
            add_scaled(row->value[a], parts->row_mixed, parts->mixed_size,
                       parts->mixed + (row->first + a) * parts->mixed_size);
        }
    }
}
M2_VARIANTS(add_rows, (const m2_design *design, const double *weight, const squares *parts),
            (design, weight, parts));

/* The products of spline (a, b) with those that come after it, row by row, and with itself. On a marginal
 * surface two splines share a parameter, and then their product counts twice. */
static void place_splines(const m2_surface_basis *basis, const squares *parts, size_t a, size_t b,
                          double *normal) {
    const size_t splines = basis->splines;
    const size_t own = basis->parameter_of[a * splines + b];
    for (size_t gap = 0; gap < ORDER && a + gap < splines; gap++) {
        const double *sums = parts->splines + (a * ORDER + gap) * parts->spline_size;
        const size_t from = gap ? b - m2_min(b, ORDER - 1) : b;
        for (size_t c = from; c < m2_min(b + ORDER, splines); c++) {
            const size_t other = basis->parameter_of[(a + gap) * splines + c];
            const double sum = sums[m2_min(b, c) * ORDER + m2_max(b, c) - m2_min(b, c)];
            normal[m2_min(own, other) * basis->parameters + m2_max(own, other)] +=
                own == other && gap > 0 ? 2 * sum : sum;
        }
    }
    for (size_t knot = 0; knot < basis->lag_knots; knot++) {
        normal[own * basis->parameters + basis->spline_parameters + knot] +=
            parts->mixed[a * parts->mixed_size + knot * splines + b];
    }
}

static void place_lags(const m2_surface_basis *basis, const squares *parts, double *normal) {
    double *corner = normal + basis->spline_parameters * (basis->parameters + 1);
    for (size_t first = 0; first < basis->lag_knots; first++) {
        const size_t count = m2_min(ORDER, basis->lag_knots - first);
        for (size_t i = 0; i < count; i++) {
            for (size_t k = i; k < count; k++) {
                corner[(first + i) * basis->parameters + first + k] +=
                    parts->lags[(first * ORDER + i) * ORDER + k];
            }
        }
    }
}

void m2_design_apply(const m2_design *design, const double *parameters, double *cells) {
    apply_in[design->instructions](design, parameters, cells);
}

void m2_design_gather(const m2_design *design, const double *cells, double *parameters) {
    gather_in[design->instructions](design, cells, parameters);
}

void m2_design_square(const m2_design *design, const double *weight, double *normal) {
    const m2_surface_basis *basis = design->basis;
    const squares parts = squares_in(basis, design->scratch);
    memset(design->scratch, 0, parts.size * sizeof(double));
    memset(normal, 0, basis->parameters * basis->parameters * sizeof *normal);
    add_rows_in[design->instructions](design, weight, &parts);
    for (size_t a = 0; a < basis->splines; a++) {
        for (size_t b = 0; b < basis->splines; b++) {
            place_splines(basis, &parts, a, b, normal);
        }
    }
    place_lags(basis, &parts, normal);
}
