/* place -> G^-1(Phi(place)), where G(d) is the mean over curves of Phi(d - mean).
 *
 * The means are shared out between their two nearest points of a lattice, on which G is then a convolution.
 * Phi^-1(G) is nearly straight, and is interpolated linearly. The error is under 0.003. */
#include "effects/mixture.h"

#include "base/sizes.h"
#include "margins/normal.h"

enum { CENTRE = M2_LATTICE_MEANS + M2_LATTICE_REACH };

/* Returns the points that have a share. */
static m2_range share_out(const double *means, size_t count, double *share) {
    const double furthest = M2_LATTICE_MEANS;
    m2_range used = {M2_LATTICE_POINTS, 0};
    for (size_t i = 0; i < count; i++) {
        double steps = means[i] * M2_LATTICE_STEPS;
        steps = steps < furthest ? steps : furthest;
        double place = (steps > -furthest ? steps : -furthest) + CENTRE;
        int point = (int)place;
        share[point] += point + 1 - place;
        share[point + 1] += place - point;
        used = (m2_range){m2_min(used.begin, (size_t)point), m2_max(used.end, (size_t)point + 2)};
    }
    return used;
}

void m2_mixture_create(const double *means, size_t count, m2_mixture *mixture) {
    double share[M2_LATTICE_POINTS] = {0};
    double tail[M2_LATTICE_POINTS] = {0}; /* of a standard normal, beyond so many steps */
    m2_range used = share_out(means, count, share);
    for (size_t steps = 0; steps < m2_length(used) + M2_LATTICE_REACH; steps++) {
        tail[steps] = m2_normal_cdf(-(double)steps / M2_LATTICE_STEPS);
    }
    size_t first = used.begin - M2_LATTICE_REACH;
    mixture->start = ((double)first - CENTRE) / M2_LATTICE_STEPS;
    mixture->count = m2_length(used) + 2 * (size_t)M2_LATTICE_REACH;
    for (size_t point = first; point < first + mixture->count; point++) {
        double below = 0;
        double above = 0;
        for (size_t i = used.begin; i < used.end; i++) {
            double beyond = tail[i < point ? point - i : i - point];
            below += share[i] * (i < point ? 1 - beyond : beyond);
            above += share[i] * (i < point ? beyond : 1 - beyond);
        }
        mixture->score[point - first] =
            copysign(m2_normal_quantile(fmin(below, above) / (double)count), below - above);
    }
}

double m2_mixture_place(const m2_mixture *mixture, double place) {
    if (!isfinite(place)) {
        return place;
    }
    const double *score = mixture->score;
    for (size_t left = mixture->count - 1; left > 1; left -= left / 2) {
        score += score[left / 2] <= place ? left / 2 : 0;
    }
    double share = score[1] > score[0] ? (place - score[0]) / (score[1] - score[0]) : 0;
    return mixture->start + ((double)(score - mixture->score) + share) / M2_LATTICE_STEPS;
}
