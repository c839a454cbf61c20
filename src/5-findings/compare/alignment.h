/* The variables and times that two fits have in common. */
#ifndef M2_COMPARE_ALIGNMENT_H
#define M2_COMPARE_ALIGNMENT_H

#include "results/view.h"

/* A place on a grid: `share` of the way from one time to the next. */
typedef struct {
    size_t below;
    double share;
} m2_stencil;

static inline double m2_interpolate(const double *values, m2_stencil at) {
    return at.share > 0 ? (1 - at.share) * values[at.below] + at.share * values[at.below + 1]
                        : values[at.below];
}

/* Variables are in the first fit's order. Times are those of the fit that has fewer where the grids overlap.
 */
typedef struct {
    const m2_view *view[2];
    size_t variables, times;
    size_t *variable[2];
    m2_stencil *stencil[2];
    double *grid;
    double *weights; /* variables x times; 0 where a cohort has no data */
} m2_alignment;

/* Fails if they share no variable or, unless each has just the one, fewer than two times. */
M2_MUST_USE m2_status m2_align(const m2_view *first, const m2_view *second, m2_arena *arena,
                               m2_alignment *alignment, m2_error *error);

static inline const char *m2_aligned_name(const m2_alignment *alignment, size_t j) {
    return alignment->view[0]->part.study->variable[alignment->variable[0][j]].name;
}

/* Takes one side's values for all its columns to the common ones. */
void m2_align_columns(const m2_alignment *alignment, size_t side, const double *values, double *aligned);

#endif
