/* The Kendall's tau that a fit implies, through the bridges of its stored margins. */
#ifndef M2_REPORT_FITTED_TAU_H
#define M2_REPORT_FITTED_TAU_H

#include "report/blocks.h"

/* Cohorts count by their pairs of curves in each cell, as they do in the raw tau. Scratch memory; NaN where
 * no pair was seen, and NULL on failure. */
double *m2_fitted_tau(m2_report *report, m2_picks picks);

#endif
