/* A share a of the way from the left margin to the right. A level's cutoff is c, where
 *
 *     Phi(c) = (1 - a) Phi(c_left) + a Phi(c_right).
 *
 * Otherwise, with p a margin's share of values above its floor, a latent z lies at u = Phi(-z) / ((1 - a)
 * p_left + a p_right) of the way down those values, and each margin is read at -Phi^-1(u p); at its floor if
 * u >= 1. */
#include "prediction/blend.h"

#include <string.h>

m2_blend m2_blend_of(m2_margin left, m2_margin right, double share) {
    if (left.count == 0) {
        return (m2_blend){right, right, 1};
    }
    return right.count == 0 ? (m2_blend){left, left, 0} : (m2_blend){left, right, share};
}

static bool is_single(m2_blend blend) {
    return blend.left.levels == blend.right.levels;
}

static double share_above_floor(m2_margin margin) {
    m2_interval place = margin.levels[0].place;
    return place.lower < place.upper ? m2_normal_cdf(-place.upper) : 1;
}

/* The share of values on the floor is mixed, and so are the quantiles of those above it. */
void m2_blend_latents(m2_blend blend, double latent, double sides[2]) {
    if (is_single(blend)) {
        sides[0] = sides[1] = latent;
        return;
    }
    double left = share_above_floor(blend.left);
    double right = share_above_floor(blend.right);
    double tail = m2_normal_cdf(-latent) / m2_mix(left, right, blend.share);
    sides[0] = tail < 1 ? -m2_normal_quantile(tail * left) : -INFINITY;
    sides[1] = tail < 1 ? -m2_normal_quantile(tail * right) : -INFINITY;
}

/* Where levels are points, as under the naive method, it lies midway between them. */
static double cutoff(m2_margin margin, double level) {
    size_t at_most = 0;
    while (at_most < margin.count && margin.levels[at_most].value <= level) {
        at_most++;
    }
    if (at_most == 0 || at_most == margin.count) {
        return at_most ? INFINITY : -INFINITY;
    }
    return (margin.levels[at_most - 1].place.upper + margin.levels[at_most].place.lower) / 2;
}

/* Probabilities are mixed, since a cutoff is infinite in a column that lacks an outer level. */
double m2_blend_cutoff(m2_blend blend, double level) {
    if (is_single(blend)) {
        return blend.left.count ? cutoff(blend.left, level) : NAN;
    }
    return m2_normal_quantile(m2_mix(m2_normal_cdf(cutoff(blend.left, level)),
                                     m2_normal_cdf(cutoff(blend.right, level)), blend.share));
}
