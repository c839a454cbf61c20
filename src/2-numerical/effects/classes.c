/* phi(from) / p and phi(to) / p, with p = Phi(to) - Phi(from). A class is mirrored so that it leans right
 * and, if it lies in the tail, all is taken relative to the density at its near edge, so that outliers keep
 * their digits. */
#include "effects/classes.h"

#include "base/sizes.h"
#include "base/vectors.h"

enum { BATCH = 256, FACTORS = 16 }; /* a product of so many masses does not underflow */

/* The probability is mass * phi(sqrt(offset)). */
static void weigh(const m2_mills_series *series, m2_class_terms terms, size_t count, double *restrict mass,
                  double *restrict offset) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const bool mirrored = terms.from[i] + terms.to[i] < 0;
        const double near = mirrored ? -terms.to[i] : terms.from[i];
        const double far = mirrored ? -terms.from[i] : terms.to[i];
        offset[i] = near > 0 ? near * near : 0;
        const double at_near = m2_decay((near * near - offset[i]) / 2);
        const double at_far = m2_decay(fabs(far * far - offset[i]) / 2);
        const double tail = at_near * m2_mills_ratio(series, fabs(near));
        const double inside =
            (near > 0 ? tail : 1 / M2_NORMAL_PEAK - tail) - at_far * m2_mills_ratio(series, fabs(far));
        const double inverse = 1 / inside;
        mass[i] = far > near && inside > 0 ? inside : 0;
        terms.low[i] = (mirrored ? at_far : at_near) * inverse;
        terms.high[i] = (mirrored ? at_near : at_far) * inverse;
    }
}
M2_VARIANTS(weigh,
            (const m2_mills_series *series, m2_class_terms terms, size_t count, double *restrict mass,
             double *restrict offset),
            (series, terms, count, mass, offset));

double m2_weigh_classes(m2_instructions instructions, const m2_mills_series *series, m2_class_terms terms,
                        size_t count) {
    double logarithm = 0;
    for (size_t first = 0; first < count; first += BATCH) {
        double mass[BATCH];
        double offset[BATCH];
        size_t size = m2_min(BATCH, count - first);
        weigh_in[instructions](
            series,
            (m2_class_terms){terms.from + first, terms.to + first, terms.low + first, terms.high + first},
            size, mass, offset);
        for (size_t start = 0; start < size; start += FACTORS) {
            double product = 1;
            double offsets = 0;
            for (size_t i = start; i < m2_min(size, start + FACTORS); i++) {
                product *= mass[i] * M2_NORMAL_PEAK;
                offsets += offset[i];
            }
            logarithm += log(product) - offsets / 2;
        }
    }
    return logarithm;
}
