#include "bridge/slope.h"

#include "bridge/bivariate.h"

/* Terms with a smaller density add nothing that the sum keeps. */
static const double negligible_density = 1e-12;

/* An inner edge, with the one or two flats that touch it. */
typedef struct {
    double at;
    m2_interval flats;
} step;

static step step_at(const m2_pieces *pieces, size_t edge) {
    return (step){m2_piece_edge(pieces, edge),
                  {m2_piece_edge(pieces, edge - 1 == pieces->run ? edge : edge - 1),
                   m2_piece_edge(pieces, edge == pieces->run ? edge : edge + 1)}};
}

static m2_interval standardised(m2_interval interval, double mean, double sd) {
    return (m2_interval){(interval.lower - mean) / sd, (interval.upper - mean) / sd};
}

static double steps_with_steps(const m2_pieces *a, const m2_pieces *b, double rho) {
    double sum = 0;
    for (size_t i = 1; i < a->count; i++) {
        step x = step_at(a, i);
        for (size_t k = 1; k < b->count; k++) {
            step y = step_at(b, k);
            double density = m2_bivariate_density(x.at, y.at, rho);
            sum += density > negligible_density ? density * m2_bivariate_rectangle(x.flats, y.flats, rho) : 0;
        }
    }
    return sum;
}

static double steps_with_run(const m2_pieces *a, m2_interval run, double rho) {
    double q = 2 - rho * rho;
    double run_sd = sqrt((1 - rho) * (1 + rho) / q);
    double sum = 0;
    for (size_t i = 1; i < a->count; i++) {
        step x = step_at(a, i);
        sum += m2_bivariate_density(x.at, 0, rho * M_SQRT1_2) *
               m2_bivariate_rectangle(standardised(x.flats, rho * rho * x.at / q, M_SQRT2 * run_sd),
                                      standardised(run, rho * x.at / q, run_sd), rho * M_SQRT1_2);
    }
    return M_SQRT2 * sum;
}

static double run_with_run(m2_interval a, m2_interval b, double rho) {
    return m2_bivariate_rectangle(standardised(a, 0, M_SQRT1_2), standardised(b, 0, M_SQRT1_2), rho) /
           (M_PI * sqrt((1 - rho) * (1 + rho)));
}

double m2_bridge_slope(const m2_pieces *a, const m2_pieces *b, double rho) {
    double sum = steps_with_steps(a, b, rho);
    if (b->run != M2_NO_RUN) {
        sum += steps_with_run(a, b->run_place, rho);
    }
    if (a->run != M2_NO_RUN) {
        sum += steps_with_run(b, a->run_place, rho);
    }
    if (a->run != M2_NO_RUN && b->run != M2_NO_RUN) {
        sum += run_with_run(a->run_place, b->run_place, rho);
    }
    return 2 * sum;
}
