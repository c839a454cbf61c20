/* A fit in a result file; docs/results.md has the layout. Collective. */
#ifndef M2_RESULTS_FIT_FILE_H
#define M2_RESULTS_FIT_FILE_H

#include "engine/cohort_fits.h"
#include "resampling/bootstrap.h"
#include "results/part_writer.h"

/* The study, its margins and its latent curves: most of the file, and ready before the components. */
void m2_write_curves(m2_writer *writer, m2_method method, const m2_data *data, const m2_fit *fit);
/* The rest, but for the header, the options, the warnings and the timing. */
void m2_write_fit(m2_writer *writer, const m2_context *context, const m2_data *data, const m2_fit *fit);

void m2_write_cohort_fit(m2_writer *writer, m2_method method, const m2_cohort_fit *cohort);

void m2_write_bootstrap(m2_writer *writer, m2_part whole, const m2_fit *fit, m2_bootstrap_settings settings,
                        const m2_bootstrap *bootstrap);

/* Of some of a part's curves: the main scores and, for the whole study, each variable's own. */
void m2_write_scores(m2_writer *writer, m2_part part, m2_range curves, const m2_decomposition *decomposition);

#endif
