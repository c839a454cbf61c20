/* A study's covariates in an HDF5 file: /covariates/name, /covariates/value, and /covariates/levels/INDEX for
 * those that have levels. */
#ifndef M2_STORE_COVARIATE_FILE_H
#define M2_STORE_COVARIATE_FILE_H

#include "base/study.h"
#include "store/reader.h"
#include "store/writer.h"

/* Collective. Nothing is written if there are none. */
void m2_write_covariates(m2_writer *writer, const m2_study *study);

/* The study's curves are counted already. */
M2_MUST_USE m2_status m2_read_covariates(const m2_reader *reader, bool with_values, m2_arena *arena,
                                         m2_study *study, m2_error *error);

#endif
