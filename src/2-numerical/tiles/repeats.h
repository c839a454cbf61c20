/* The subjects that a resample holds more than once. Pairs of curves from two copies of one subject are far
 * more alike than pairs from two subjects, so tau leaves them out. A subject with c copies, whose d days have
 * both columns and give the score S among themselves, takes c (c - 1) / 2 times 2 S from the score and as
 * many times d^2 from the pairs. */
#ifndef M2_TILES_REPEATS_H
#define M2_TILES_REPEATS_H

#include "base/sizes.h"

#include <stdint.h>

typedef struct {
    m2_range curves; /* of one copy */
    size_t copies;
} m2_repeat;

typedef struct {
    m2_repeat *repeat;
    size_t *cohort_start; /* in `repeat`, and one more */
} m2_repeats;

/* codes[column * curves + curve] orders a column's values; -1 is missing. */
typedef struct {
    const int32_t *codes;
    size_t columns, curves;
} m2_coded_columns;

/* Takes those pairs of one cohort out of the score and the pair count of each cell of a x b. `scratch` holds
 * as many as those cells and both sides' columns. */
void m2_repeats_remove(const m2_repeats *repeats, size_t cohort, m2_coded_columns a, m2_coded_columns b,
                       double *score, double *pairs, double *scratch);

#endif
