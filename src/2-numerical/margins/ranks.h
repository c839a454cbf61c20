/* The one sort that a column gets. */
#ifndef M2_MARGINS_RANKS_H
#define M2_MARGINS_RANKS_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint64_t key;
    uint64_t curve;
} m2_rank_entry;

/* codes[i] becomes the number of distinct values below values[i * stride], or -1 for NaN. Returns the number
 * of distinct values. `scratch` holds 2 * count entries. */
size_t m2_rank_column(const double *values, size_t stride, size_t count, int32_t *codes,
                      m2_rank_entry *scratch);

#endif
