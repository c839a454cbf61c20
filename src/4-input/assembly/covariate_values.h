/* From the curves' facts to the study's covariates: numbers, or levels in their order. */
#ifndef M2_ASSEMBLY_COVARIATE_VALUES_H
#define M2_ASSEMBLY_COVARIATE_VALUES_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* Collective, once the ranks hold their curves in the study's order. */
M2_MUST_USE m2_status m2_fill_covariates(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                         m2_error *error);

#endif
