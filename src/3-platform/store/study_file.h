/* A study in an HDF5 file: /variables, /grid, /bin_edges, /curves and /values. Text levels are in
 * /variables/labels/INDEX, from 0, and the root attribute `clock` is 1 if the grid is in hours of the day. */
#ifndef M2_STORE_STUDY_FILE_H
#define M2_STORE_STUDY_FILE_H

#include "base/study.h"
#include "store/reader.h"
#include "store/writer.h"

/* Collective: all but /values, with the names of the curves that each rank holds. */
void m2_write_study_outline(m2_writer *writer, const m2_study *study);

/* All but the values, of any file that m2fpca wrote. Without `with_curves` they are only counted. */
M2_MUST_USE m2_status m2_read_study_outline(const m2_reader *reader, bool with_curves, m2_arena *arena,
                                            m2_study *study, m2_error *error);

#endif
