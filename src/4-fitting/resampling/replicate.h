/* The fit of one resample, with the basis, floor and refinements of the main fit. */
#ifndef M2_RESAMPLING_REPLICATE_H
#define M2_RESAMPLING_REPLICATE_H

#include "engine/fit.h"

typedef struct {
    /* What the correlation's intervals rest on. Under the full method it is lightly smoothed and unshrunk,
     * since resampling cannot see the bias of smoothing, and NaN in a block with no data. Else it is as in
     * the result file, and zeroed if that has none. */
    m2_matrix correlation;
    /* As many as the main fit has; the functions are matched to its own in order and sign. */
    double *eigenvalues, *functions;
} m2_replicate_part;

typedef struct {
    m2_replicate_part of[M2_VARIATIONS];
    double *icc; /* like B's diagonal there; NULL with one level */
    m2_arena arena;
} m2_replicate;

/* A replicate should keep a few more components than the main fit, since neighbours may change places. */
enum { M2_SPARE_COMPONENTS = 4 };

/* Collective. */
M2_MUST_USE m2_status m2_replicate_fit(m2_context *context, const m2_fit *main, const m2_data *resample,
                                       m2_replicate *replicate, m2_error *error);
void m2_replicate_free(m2_replicate *replicate);

#endif
