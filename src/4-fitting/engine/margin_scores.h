/* What smoothing in time makes of each column, between a first look at the columns and the placing of values.
 */
#ifndef M2_ENGINE_MARGIN_SCORES_H
#define M2_ENGINE_MARGIN_SCORES_H

#include "engine/context.h"
#include "engine/data.h"
#include "margins/smoothing.h"

typedef struct {
    size_t count;
    m2_quantile *quantiles;
} m2_sketch;

/* Lists with an entry for each margin are filled for this rank's columns alone. */
typedef struct {
    m2_sketch *sketch; /* given, for each margin; empty for one that is not to be smoothed */
    double **scores;   /* for each margin; NULL where there is nothing to smooth */
    m2_knots *knots;   /* cohorts x variables */
    double *widths;    /* cohorts x variables x M2_WIDTHS */
} m2_margin_scores;

/* Fills the lists, which start zeroed. What they point to goes in the arena. */
M2_MUST_USE m2_status m2_margin_scores_find(const m2_context *context, const m2_data *data,
                                            const m2_margin_scores *found, m2_arena *arena, m2_error *error);

#endif
