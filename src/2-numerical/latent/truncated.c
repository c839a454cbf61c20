/* Mills' ratio P(Z > x) / phi(x), interpolated at Chebyshev's nodes. From x = 8, before the quotient's two
 * parts vanish, it is a continued fraction, which 40 terms take to rounding. */
#include "latent/truncated.h"

static double mills_ratio(double x) {
    if (x < 8) {
        return m2_normal_cdf(-x) / m2_normal_density(x);
    }
    double fraction = x; /* Laplace's continued fraction */
    for (int depth = 40; depth > 0; depth--) {
        fraction = x + depth / fraction;
    }
    return 1 / fraction;
}

m2_mills_series m2_mills_series_fit(void) {
    m2_mills_series series = {{0}};
    for (int node = 0; node < M2_MILLS_TERMS; node++) {
        double angle = M_PI * (node + 0.5) / M2_MILLS_TERMS;
        double x = 4 * (1 + cos(angle)) / (1 - cos(angle));
        double value = (x + 4) * mills_ratio(x);
        for (int order = 0; order < M2_MILLS_TERMS; order++) {
            series.term[order] += (order ? 2 : 1) * value * cos(order * angle) / M2_MILLS_TERMS;
        }
    }
    return series;
}
