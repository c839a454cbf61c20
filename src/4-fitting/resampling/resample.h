/* Subjects drawn with replacement within each cohort, with all their days. */
#ifndef M2_RESAMPLING_RESAMPLE_H
#define M2_RESAMPLING_RESAMPLE_H

#include "engine/data.h"

/* Copies of a subject are adjacent and share its key, so a split into halves keeps them together. The draw
 * depends only on the seed; a crew with none gets no curves. Collective as m2_data_select is. */
M2_MUST_USE m2_status m2_resample_draw(const m2_data *data, const m2_team *crew, const uint64_t *seed,
                                       m2_data *resample, m2_error *error);

#endif
