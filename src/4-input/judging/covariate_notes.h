/* How the covariates were understood, and what is doubtful about them. */
#ifndef M2_JUDGING_COVARIATE_NOTES_H
#define M2_JUDGING_COVARIATE_NOTES_H

#include "assembly/provenance.h"
#include "assembly/reading.h"

void m2_describe_covariates(const m2_provenance *provenance, const m2_study *study, FILE *out);
void m2_warn_of_covariates(const m2_reading *reading, const m2_provenance *provenance, const m2_study *study);

#endif
