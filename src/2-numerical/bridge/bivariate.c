#include "bridge/bivariate.h"

#include <stddef.h>

double m2_bivariate_density(double x, double y, double rho) {
    double rest = (1 - rho) * (1 + rho);
    return exp(-(x * x - 2 * rho * x * y + y * y) / (2 * rest)) / (2 * M_PI * sqrt(rest));
}

/* Owen's T for |a| <= 1, where its integrand is smooth enough for eight Gauss-Legendre nodes. */
static double narrow_owen(double h, double a) {
    static const double nodes[] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                   0.9602898564975363};
    static const double weights[] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                     0.1012285362903763};
    if (fabs(h) > 7.5) {
        return 0;
    }
    double sum = 0;
    for (size_t i = 0; i < 8; i++) {
        double x = a * (1 + (i % 2 ? nodes[i / 2] : -nodes[i / 2])) / 2;
        sum += weights[i / 2] * exp(-h * h * (1 + x * x) / 2) / (1 + x * x);
    }
    return a * sum / (4 * M_PI);
}

/* T(h, k / h), given the normal tail beyond |h|. */
static double owen(double h, double k, double tail_h) {
    if (fabs(k) <= fabs(h)) {
        return narrow_owen(h, k / h);
    }
    double tail_k = m2_normal_cdf(-fabs(k));
    double size = (tail_h + tail_k) / 2 - tail_h * tail_k - narrow_owen(k, fabs(h / k));
    return (h < 0) != (k < 0) ? -size : size;
}

double m2_bivariate_cdf(double x, double y, double rho) {
    if (isinf(x) || isinf(y)) {
        return m2_normal_cdf(fmin(x, y));
    }
    if (x == 0 && y == 0) {
        return 0.25 + asin(rho) / (2 * M_PI);
    }
    double root = sqrt((1 - rho) * (1 + rho));
    double tail_x = m2_normal_cdf(-fabs(x));
    double tail_y = m2_normal_cdf(-fabs(y));
    double halves = ((x < 0 ? tail_x : 1 - tail_x) + (y < 0 ? tail_y : 1 - tail_y)) / 2;
    return halves - owen(x, (y - rho * x) / root, tail_x) - owen(y, (x - rho * y) / root, tail_y) -
           ((x < 0) != (y < 0) ? 0.5 : 0);
}

double m2_bivariate_rectangle(m2_interval x, m2_interval y, double rho) {
    return m2_bivariate_cdf(x.upper, y.upper, rho) - m2_bivariate_cdf(x.lower, y.upper, rho) -
           m2_bivariate_cdf(x.upper, y.lower, rho) + m2_bivariate_cdf(x.lower, y.lower, rho);
}
