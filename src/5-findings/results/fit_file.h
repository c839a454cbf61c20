/* A fit in a result file; docs/results.md has the layout. Collective. */
#ifndef M2_RESULTS_FIT_FILE_H
#define M2_RESULTS_FIT_FILE_H

#include "engine/cohort_fits.h"
#include "store/writer.h"

/* All of it but the header, the options, the warnings and the timing. */
void m2_write_fit(m2_writer *writer, const m2_context *context, const m2_data *data, const m2_fit *fit);

void m2_write_cohort_fit(m2_writer *writer, m2_method method, const m2_cohort_fit *cohort);

/* Under a group, "" for the root. */
void m2_write_scores(m2_writer *writer, const char *group, m2_method method, const m2_study *study,
                     m2_range curves, const m2_decomposition *decomposition);
void m2_write_own_scores(m2_writer *writer, const m2_study *study, m2_range curves,
                         const m2_decomposition *decomposition);

#endif
