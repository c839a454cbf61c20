/* With h_a the orthonormal Hermite polynomials, M_a(x) = integral of h_a phi up to x, which is
 * -h_(a-1)(x) phi(x) / sqrt(a), or Phi(x) for a = 0. A term is sqrt(2) (T_ab - T_ba), where
 *
 *     a flat (l, u) adds (M_a(u) - M_a(l)) M_b(l) to T_ab, and a run adds the integral of h_a phi M_b. */
#include "bridge/hermite.h"

#include <string.h>

enum { ORDERS = M2_SERIES_DEGREE + 1 };

/* At one edge x: h_a(x) phi(x), and its integral up to x. */
typedef struct {
    double x;
    double weighted[ORDERS];
    double integral[ORDERS];
} edge_values;

static edge_values evaluate_edge(double x, const double *root) {
    edge_values edge = {.x = x, .integral = {m2_normal_cdf(x)}};
    if (isfinite(x)) {
        edge.weighted[0] = m2_normal_density(x);
        for (size_t a = 1; a < ORDERS; a++) {
            double older = a > 1 ? root[a - 1] * edge.weighted[a - 2] : 0;
            edge.weighted[a] = (x * edge.weighted[a - 1] - older) / root[a];
            edge.integral[a] = -edge.weighted[a - 1] / root[a];
        }
    }
    return edge;
}

static void add_flat(const edge_values *from, const edge_values *to, double *terms) {
    for (size_t degree = 1; degree < ORDERS; degree++) {
        for (size_t a = 0, b = degree; a < b; a++, b--) {
            *terms++ += M_SQRT2 * (to->integral[a] * from->integral[b] - to->integral[b] * from->integral[a]);
        }
    }
}

static void add_run(const edge_values *from, const edge_values *to, const double *root, double *terms) {
    /* overlap[a][c] integrates h_a h_c phi^2 over the run. Integrating by parts gives the recurrence. */
    double overlap[ORDERS][ORDERS] = {{0}};
    overlap[0][0] = m2_normal_probability((m2_interval){from->x, to->x}, 0, M_SQRT1_2) / (2 * sqrt(M_PI));
    for (size_t a = 1; a < ORDERS; a++) {
        for (size_t c = 0; c <= a && a + c < ORDERS; c++) {
            double sum = from->weighted[a - 1] * from->weighted[c] - to->weighted[a - 1] * to->weighted[c];
            sum -= a > 1 ? root[a - 1] * overlap[a - 2][c] : 0;
            sum += c > 0 ? root[c] * overlap[a - 1][c - 1] : 0;
            overlap[a][c] = overlap[c][a] = sum / (2 * root[a]);
        }
    }
    for (size_t degree = 1; degree < ORDERS; degree++) {
        for (size_t a = 0, b = degree; a < b; a++, b--) {
            double product = to->integral[a] * to->integral[b] - from->integral[a] * from->integral[b];
            *terms++ += M_SQRT2 * (-2 * overlap[a][b - 1] / root[b] - product);
        }
    }
}

void m2_hermite_terms(const m2_pieces *pieces, double terms[M2_HERMITE_TERMS]) {
    double root[ORDERS];
    for (size_t a = 0; a < ORDERS; a++) {
        root[a] = sqrt((double)a);
    }
    memset(terms, 0, M2_HERMITE_TERMS * sizeof *terms);
    edge_values from = evaluate_edge(-INFINITY, root);
    for (size_t i = 0; i < pieces->count; i++) {
        edge_values to = evaluate_edge(m2_piece_edge(pieces, i + 1), root);
        if (i == pieces->run) {
            add_run(&from, &to, root, terms);
        } else {
            add_flat(&from, &to, terms);
        }
        from = to;
    }
}
