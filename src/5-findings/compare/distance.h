/* The distance between two correlation surfaces, read a row at a time. */
#ifndef M2_COMPARE_DISTANCE_H
#define M2_COMPARE_DISTANCE_H

#include "compare/comparison.h"

/* Fills variables x variables `blocks`. */
M2_MUST_USE m2_status m2_surface_distances(const m2_alignment *alignment, m2_distance *whole,
                                           m2_distance *blocks, m2_error *error);

#endif
