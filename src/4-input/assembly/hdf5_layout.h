/* A study in HDF5: our own files, or any with /values, /grid and /variables/name. */
#ifndef M2_ASSEMBLY_HDF5_LAYOUT_H
#define M2_ASSEMBLY_HDF5_LAYOUT_H

#include "assembly/reading.h"

bool m2_hdf5_layout_recognises(const char *path);
/* Reads all but the values. The variables' names become the file's header. */
M2_MUST_USE m2_status m2_hdf5_layout_open(m2_reading *reading, m2_file *file, m2_error *error);
M2_MUST_USE m2_status m2_read_hdf5_rows(m2_reading *reading, m2_file *file, m2_error *error);

#endif
