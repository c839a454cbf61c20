/* Where each covariate comes from: the data, the table of --subjects or, for the weekend, the dates. */
#ifndef M2_ASSEMBLY_COVARIATE_SOURCES_H
#define M2_ASSEMBLY_COVARIATE_SOURCES_H

#include "assembly/outcome.h"
#include "assembly/provenance.h"
#include "assembly/reading.h"

/* Collective. Takes them from --covariate or else from the fit, finds their columns, and shares the table's.
 */
M2_MUST_USE m2_status m2_covariates_start(m2_reading *reading, m2_error *error);

/* Again once a rank has opened an HDF5 file for itself. */
void m2_find_covariate_columns(const m2_reading *reading, m2_file *file);

/* Fills in what a curve's own rows left unsaid. */
M2_MUST_USE m2_status m2_complete_facts(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                                        m2_error *error);

#endif
