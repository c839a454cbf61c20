/* Features that owe something to the label by the way they were made, as when a trial's arm was fitted as a
 * curve. */
#ifndef M2_ANALYSIS_LEAKAGE_H
#define M2_ANALYSIS_LEAKAGE_H

#include "analysis/sample.h"

/* Refuses scores of a variable named like the label if they all but equal the classes, and else warns of
 * them. */
M2_MUST_USE m2_status m2_check_leakage(const m2_sample *sample, m2_log *log, m2_error *error);

/* Warns if these features, which are SDs, may only tell how many days there are. */
void m2_check_day_counts(const m2_sample *sample, const m2_tally *sds, m2_log *log, m2_arena *arena);

#endif
