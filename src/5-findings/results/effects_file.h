/* The covariates' effects in a result. */
#ifndef M2_RESULTS_EFFECTS_FILE_H
#define M2_RESULTS_EFFECTS_FILE_H

#include "engine/effects.h"
#include "results/part_writer.h"

/* Collective. Of the whole study or of a cohort; nothing without covariates. */
void m2_write_effects(m2_writer *writer, m2_part part, const m2_effects *effects);

#endif
