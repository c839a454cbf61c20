/* Past the limit L, put |rho| = 1 - (1 - L) u^4 and x = 1 - 2 u. The fourth power crowds the nodes towards
 * |rho| = 1, where close cutoffs bend F, and takes away the pole of F' there. d|F|/dx = 2 (1 - L) u^3 F' is
 * interpolated at Chebyshev nodes and integrated term by term:
 *
 *     |F(rho) - F(L)| = sum over k from 1 of c[k] (T_k(x) - T_k(-1)). */
#include "bridge/tail.h"

#include <math.h>
#include <stddef.h>

static double stretch(double u) {
    return 2 * (1 - M2_SERIES_LIMIT) * u * u * u;
}

void m2_tail_rule_create(m2_tail_rule *rule) {
    for (size_t node = 0; node < M2_POINTS; node++) {
        const double x = cos(M_PI * ((double)node + 0.5) / M2_POINTS);
        const double u = (1 - x) / 2;
        double chebyshev[M2_POINTS + 2] = {1, x};
        for (size_t k = 2; k < M2_POINTS; k++) {
            chebyshev[k] = 2 * x * chebyshev[k - 1] - chebyshev[k - 2];
        }
        rule->rho[0].at[node] = 1 - u * stretch(u) / 2;
        rule->rho[1].at[node] = -rule->rho[0].at[node];
        for (size_t k = 1; k <= M2_POINTS; k++) {
            rule->to_series[node].at[k - 1] =
                stretch(u) * (chebyshev[k - 1] - chebyshev[k + 1]) / (double)(k * M2_POINTS);
        }
    }
}

m2_tail m2_tail_create(const m2_tail_rule *rule, double sign, const m2_points *slope) {
    m2_tail tail = {.sign = sign};
    for (size_t node = 0; node < M2_POINTS; node++) {
        for (size_t k = 0; k < M2_POINTS; k++) {
            tail.integral.at[k] += slope->at[node] * rule->to_series[node].at[k];
        }
    }
    return tail;
}

/* With the polynomials U of the second kind, T_k = U_k - x U_(k-1) and T_k' = k U_(k-1). */
void m2_tail_evaluate(const m2_tail *tail, double rho, double *tau, double *slope) {
    const double u = sqrt(sqrt((1 - fabs(rho)) * (1 / (1 - M2_SERIES_LIMIT))));
    const double x = 1 - 2 * u;
    double integral = 0;
    double rate = 0;
    double previous = 1;
    double current = 2 * x;
#pragma GCC unroll 16
    for (size_t k = 1; k <= M2_POINTS; k++) {
        integral += tail->integral.at[k - 1] * (current - x * previous - (k % 2 ? -1 : 1));
        rate += tail->integral.at[k - 1] * (double)k * previous;
        const double next = 2 * x * current - previous;
        previous = current;
        current = next;
    }
    *tau += tail->sign * integral;
    *slope = rate > 0 ? rate / stretch(u) : 0;
}
