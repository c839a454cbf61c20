/* Normal scores, split into each subject's mean and each day's departure from it. */
#ifndef M2_LEVELS_SPLIT_H
#define M2_LEVELS_SPLIT_H

#include "base/arena.h"
#include "base/sizes.h"

/* Single precision halves the memory, and its rounding is far below the noise. Sums are in double. */
typedef struct {
    size_t columns, subjects;
    const size_t *start; /* subjects + 1 curves, counted from start[0] */
    float *departure;    /* curves x columns; NaN where missing */
    /* Each subjects x columns. With one level they are NULL, and the departures are the scores themselves. */
    float *days, *weight, *usual;
} m2_split;

/* Sets `arena->failed` when memory runs out. */
m2_split m2_split_create(size_t columns, size_t subjects, const size_t *start, bool two_levels,
                         m2_arena *arena);

static inline m2_range m2_split_rows(const m2_split *split, size_t subject) {
    return (m2_range){split->start[subject] - split->start[0], split->start[subject + 1] - split->start[0]};
}

/* Takes the subject's mean out of the scores in its rows, and adds to its cohort's `totals`: for each column
 * the weight, and then for each the weighted sum. `scratch` is as long as those. */
void m2_split_subject(const m2_split *split, size_t subject, double *totals, double *scratch);
/* Given the weights over all of its cohort, and then the weighted means. */
void m2_split_centre(const m2_split *split, size_t subject, const double *totals);

#endif
