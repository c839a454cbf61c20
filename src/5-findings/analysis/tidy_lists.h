/* The tables of `export` that are not dense arrays. */
#ifndef M2_ANALYSIS_TIDY_LISTS_H
#define M2_ANALYSIS_TIDY_LISTS_H

#include "analysis/tidy.h"

M2_MUST_USE m2_status m2_export_variables(m2_exporter *exporter, m2_error *error);
M2_MUST_USE m2_status m2_export_covariates(m2_exporter *exporter, m2_error *error);
M2_MUST_USE m2_status m2_export_cutoffs(m2_exporter *exporter, m2_error *error);
M2_MUST_USE m2_status m2_export_transforms(m2_exporter *exporter, m2_error *error);
M2_MUST_USE m2_status m2_export_run(m2_exporter *exporter, m2_error *error);

#endif
