/* Each cohort's own fit, beside the pooled one. */
#ifndef M2_RESULTS_COHORT_FITS_H
#define M2_RESULTS_COHORT_FITS_H

#include "engine/context.h"
#include "engine/data.h"
#include "store/writer.h"

/* Fits the cohorts one at a time and writes each under /cohorts/NAME. A cohort that is too small is left out
 * with a warning, and a study with no named cohorts gets nothing. Collective. */
M2_MUST_USE m2_status m2_write_cohort_fits(m2_writer *writer, const m2_context *pooled, const m2_data *data,
                                           m2_error *error);

#endif
