/* How well a prediction foresaw a hidden value. */
#ifndef M2_LATENT_SCORE_H
#define M2_LATENT_SCORE_H

#include "margins/normal.h"

/* Minus the log of the interval's probability, or of the density at an exact value. A small wide component
 * keeps a few outliers from deciding a comparison; its share and width are those of a mildly contaminated
 * normal, and the two small numbers only keep the logarithm finite. */
static inline double m2_surprise(m2_interval truth, double mean, double sd) {
    const double wide_share = 0.02;
    const double widening = 4;
    double likelihood = 1e-12;
    for (int wide = 0; wide < 2; wide++) {
        double spread = fmax(sd, 1e-4) * (wide ? widening : 1);
        likelihood += (wide ? wide_share : 1 - wide_share) *
                      (truth.lower == truth.upper ? m2_normal_density((truth.lower - mean) / spread) / spread
                                                  : m2_normal_probability(truth, mean, spread));
    }
    return -log(likelihood);
}

#endif
