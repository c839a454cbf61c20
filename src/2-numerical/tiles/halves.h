/* Splits curves into halves, whose difference shows how noisy an estimate is. */
#ifndef M2_TILES_HALVES_H
#define M2_TILES_HALVES_H

#include "base/sizes.h"

#include <stdint.h>

typedef struct {
    uint64_t order;
    m2_range curves;
} m2_split_unit;

/* Deals whole subjects, or single curves if there are few subjects, until the halves hold `most` curves in
 * all. The split depends only on the seed and on the subjects' keys. Each half has room for all of `curves`,
 * and so has `scratch`. */
void m2_split_curves(const uint64_t *subject_key, m2_range curves, uint64_t seed, size_t most,
                     uint32_t *half[2], size_t count[2], m2_split_unit *scratch);

#endif
