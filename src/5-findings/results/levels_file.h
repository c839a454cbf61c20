/* The datasets that only a two-level fit has, other than each level's covariance and components. Collective.
 */
#ifndef M2_RESULTS_LEVELS_FILE_H
#define M2_RESULTS_LEVELS_FILE_H

#include "engine/latent_curves.h"
#include "levels/carryover.h"
#include "results/part_writer.h"

/* The subjects' names and usual days. */
void m2_write_subjects(m2_writer *writer, const m2_part *whole, const m2_data *data,
                       const m2_latent_curves *latent);

/* What each cohort's margins rest on, which the SDs of new subjects' usual days allow for. */
void m2_write_margin_samples(m2_writer *writer, const m2_data *data);

/* One entry a variable. Nothing is written if no lag has a pair of days. */
void m2_write_carryover(m2_writer *writer, m2_part whole, const m2_carryover *sums);

#endif
