/* Part of sweep_kernel.h: the moments of a standard normal cut to an interval, to about 1e-7.
 *
 * They are written in the excess r(x) = E[Z | Z > x] - x, and as the variance lost, so that neither far tails
 * nor intervals that say almost nothing cancel in single precision. */
#ifndef M2_LATENT_SWEEP_MATCH_H
#define M2_LATENT_SWEEP_MATCH_H

#include "latent/sweep_vector.h"

/* For x >= 0. The terms are the Chebyshev interpolant of (x + 3) r(x) in (x - 3) / (x + 3), in powers. */
KERNEL vec excess(vec x) {
    static const double term[] = {1.698591877,    -0.8415386526,   0.01716699419,   0.1856893112,
                                  -0.02548258133, -0.05451661176,  0.007931318691,  0.01789107226,
                                  -0.00150262366, -0.005255296841, 0.0001218342687, 0.000903447734};
    vec scale = 1 / (x + 3);
    vec y = (x - 3) * scale;
    vec square = y * y;
    vec sum = all(term[10]) + all(term[11]) * y;
#pragma GCC unroll 5
    for (int order = 8; order >= 0; order -= 2) {
        sum = sum * square + (all(term[order]) + all(term[order + 1]) * y);
    }
    return sum * scale;
}

/* exp(-x) for x >= 0, held at exp(-30): a power of 2 times Taylor's series of the rest. */
KERNEL vec decay(vec x) {
    const bool single = sizeof(real) == sizeof(float);
    const vec rounder = all(single ? 0x1.8p23 : 0x1.8p52); /* adding it leaves an integer in the low bits */
    vec halvings = least(x, all(30)) * all(M_LOG2E);
    vec shifted = rounder + halvings;
    vec y = ((shifted - rounder) - halvings) * all(M_LN2);
    vec square = y * y;
    vec sum = all(1.0 / 720) + all(1.0 / 5040) * y;
    sum = sum * square + (all(1.0 / 24) + all(1.0 / 120) * y);
    sum = sum * square + (all(1.0 / 2) + all(1.0 / 6) * y);
    sum = sum * square + (1 + y);
    return (vec)((mask)sum - (((mask)shifted - (mask)rounder) << (single ? 23 : 52)));
}

typedef struct {
    vec mean, lost; /* the variance is 1 - lost */
} cut;

/* Over a narrow interval the density is nearly exp(-centre x), and these are its series. */
KERNEL cut unless_narrow(cut wide, vec near, vec end) {
    vec centre = (near + end) / 2;
    vec half = (end - near) / 2;
    vec flat = half * half * all(1.0 / 3);
    mask narrow = half * (1 + centre) < all(0.2); /* where the two ways err alike, by 2e-5 */
    vec mean = centre - centre * flat * (1 - flat * (centre * centre + 2) * all(0.2));
    vec kept = flat * (1 - flat * (3 * centre * centre + 2) * all(0.2));
    return (cut){choose(narrow, mean, wide.mean), choose(narrow, 1 - kept, wide.lost)};
}

KERNEL cut cut_to(vec from, vec to, bool two_sided) {
    const vec far = all(1e4);
    const vec none = all(0);
    /* Mirror so that the interval leans right; in the tail, densities are relative to that at its near end.
     */
    mask mirrored = -to > from;
    vec near = most(most(from, -to), -far);
    mask in_tail = near > none;
    vec depth = most(near, -near);
    vec near_excess = excess(depth);
    vec near_hazard = depth + near_excess;
    vec inside = least(near, none);
    vec near_density = decay(inside * inside / 2);
    vec beyond = choose(in_tail, all(1), all(sqrt(2 * M_PI)) * near_hazard - near_density);
    cut moments;
    if (two_sided) {
        vec end = most(-from, to);
        vec width = least(end - near, far);
        end = near + width;
        vec outside = most(near, none);
        vec end_density = choose(width < far, decay((end - outside) * (end + outside) / 2), none);
        end = most(end, none);
        vec end_excess = excess(end);
        vec end_hazard = end + end_excess;
        vec inverse = 1 / (beyond * end_hazard - end_density * near_hazard);
        vec scale = near_hazard * end_hazard * inverse;
        vec past = (near_excess * end_hazard - end_density * (end_excess + width) * near_hazard) * inverse;
        moments.mean = (near_density - end_density) * scale;
        moments.lost =
            moments.mean * choose(in_tail, past, moments.mean - near) + width * end_density * scale;
        moments = unless_narrow(moments, near, near + width);
    } else {
        moments.mean = near_density * near_hazard / beyond;
        moments.lost = moments.mean * choose(in_tail, near_excess, moments.mean - near);
    }
    /* A site is then never exact, and its noise stays well under that of a missing entry. */
    moments.lost = least(most(moments.lost, all(1e-7)), all(1 - 1e-7));
    moments.mean = choose(mirrored, -moments.mean, moments.mean);
    return moments;
}

#endif
