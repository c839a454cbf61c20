/* The subjects that a resample holds more than once. Pairs of curves from two copies of one subject are far
 * more alike than pairs from two subjects, so tau leaves them out. */
#ifndef M2_ENGINE_REPEATS_H
#define M2_ENGINE_REPEATS_H

#include "base/sizes.h"

#include <stdint.h>

typedef struct {
    m2_range curves; /* of one copy */
    size_t copies;
} m2_repeat;

typedef struct {
    const int32_t *codes; /* as in m2_ranking */
    size_t curves, times;
    m2_repeat *repeat;
    size_t *cohort_start; /* in `repeat`, and one more */
} m2_repeats;

/* Takes those pairs of one cohort out of the score and the pair count of block (j, k), each times x times.
 * `scratch` holds times x (times + 2). */
void m2_repeats_remove(const m2_repeats *repeats, size_t cohort, size_t j, size_t k, double *score,
                       double *pairs, double *scratch);

#endif
