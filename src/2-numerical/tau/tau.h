/* Exact pairwise-complete Kendall counts between two sets of columns. For columns x and y,
 *
 *     score = sum over pairs of curves i < k, both seen in both, of sign(x[i] - x[k]) sign(y[i] - y[k]). */
#ifndef M2_TAU_TAU_H
#define M2_TAU_TAU_H

#include "base/cpu.h"
#include "base/sizes.h"

#include <stdbool.h>
#include <stdint.h>

/* One variable's columns for one sample of curves, sorted and packed. It holds no pointers, so it can lie in
 * memory that ranks share. */
typedef struct m2_tau_panel m2_tau_panel;

/* codes[t * stride + curve] orders the values of column t from 0 up, with gaps allowed; -1 is missing. */
typedef struct {
    const int32_t *codes;
    size_t stride, times;
    size_t code_limit;      /* every code is below it */
    const uint32_t *curves; /* the sample, in any order, with repeats allowed */
    size_t curve_count;
} m2_tau_source;

/* A multiple of 64, found without reading the codes. */
size_t m2_tau_panel_bytes(const m2_tau_source *source);
/* Enough to build or to count any panels within these sizes. */
size_t m2_tau_scratch_bytes(size_t curve_count, size_t times, size_t code_limit);

/* Linear in curves and codes. Both buffers are 64-byte aligned, and the panel's is zeroed. */
void m2_tau_panel_build(const m2_tau_source *source, m2_tau_panel *panel, void *scratch);

/* For column s of `a` in `rows` and each column t of `b` (the same sample), at [(s - rows.begin) * (b's
 * times) + t]: `score` is concordant less discordant pairs and `seen` the curves with both values. If a == b,
 * only the cells with t >= s are defined. */
void m2_tau_count(m2_instructions instructions, const m2_tau_panel *a, const m2_tau_panel *b, m2_range rows,
                  int64_t *score, int64_t *seen, void *scratch);

/* Rough nanoseconds for one cell, for balancing work. The same on every machine. */
double m2_tau_cell_cost(const m2_tau_panel *a, const m2_tau_panel *b);

#endif
