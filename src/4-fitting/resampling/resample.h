/* Subjects drawn with replacement within each cohort, with all their days. */
#ifndef M2_RESAMPLING_RESAMPLE_H
#define M2_RESAMPLING_RESAMPLE_H

#include "engine/margin_table.h"
#include "engine/repeats.h"

/* Copies of a subject are adjacent and share its key, so a split into halves keeps them together. */
typedef struct {
    m2_data data;
    m2_ranking ranking; /* gathered from the study's, not sorted again */
    m2_repeats repeats;
} m2_resample;

/* The draw depends only on the seed. It borrows from `data`. Collective. */
M2_MUST_USE m2_status m2_resample_draw(const m2_team *team, const m2_data *data, const m2_ranking *ranking,
                                       uint64_t seed, m2_resample *resample, m2_error *error);
void m2_resample_free(m2_resample *resample);

#endif
