/* The covariates' effects, as far as the first screen needs them. */
#ifndef M2_REPORT_EFFECTS_H
#define M2_REPORT_EFFECTS_H

#include "report/sections.h"

/* Over the terms, adjusted; NaN if none was tested. */
double m2_least_effect_p(const m2_report *report, size_t variable);

#endif
