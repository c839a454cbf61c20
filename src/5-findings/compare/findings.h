/* All that `compare` finds, and its two ways of showing it. */
#ifndef M2_COMPARE_FINDINGS_H
#define M2_COMPARE_FINDINGS_H

#include "compare/levels.h"
#include "resampling/permutation.h"

#include <stdio.h>

typedef struct {
    size_t fit_count, pair_count;
    m2_view *fits;
    m2_comparison *pairs;
    m2_level_comparison *levels;   /* one a pair */
    m2_effect_comparison *effects; /* likewise */
    size_t permutations;
    m2_permutation_result *tests; /* one a pair, or NULL */
} m2_compared;

void m2_compared_write_text(FILE *stream, const m2_compared *found);
void m2_compared_write_json(FILE *stream, const m2_compared *found);

#endif
