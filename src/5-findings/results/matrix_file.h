/* Distributed symmetric matrices in HDF5 files, a slab of rows to each rank at a time. Collective. */
#ifndef M2_RESULTS_MATRIX_FILE_H
#define M2_RESULTS_MATRIX_FILE_H

#include "matrix/matrix.h"
#include "store/reader.h"
#include "store/writer.h"

void m2_write_matrix(m2_writer *writer, const char *path, m2_element element, const m2_matrix *matrix);

/* Every rank has the file open. */
M2_MUST_USE m2_status m2_read_matrix(const m2_reader *reader, const char *path, const m2_process_grid *grid,
                                     size_t size, m2_matrix *matrix, m2_error *error);

#endif
