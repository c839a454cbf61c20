/* What the reader and the writer both ask of the HDF5 library. */
#ifndef M2_STORE_HDF5_SUPPORT_H
#define M2_STORE_HDF5_SUPPORT_H

#include "base/sizes.h"
#include "store/shape.h"

#include <hdf5.h>

/* Stops HDF5 from printing its error stack. */
void m2_hdf5_silence(void);

/* Closes a handle of any kind but a file; an invalid one is fine. */
void m2_hdf5_release(hid_t handle);

/* Whether there is an object at `path`, which is absolute or relative to the root. */
bool m2_hdf5_exists(hid_t file, const char *path);

hid_t m2_hdf5_memory_type(m2_element element);
hid_t m2_hdf5_space(m2_shape shape);

/* The dataspaces, in the file and in memory, of a run of the first dimension. */
typedef struct {
    hid_t file, memory;
} m2_hdf5_rows;
m2_hdf5_rows m2_hdf5_select_rows(m2_shape shape, m2_range rows);
void m2_hdf5_release_rows(m2_hdf5_rows spaces);

/* A UTF-8 string type of `bytes` bytes, or H5T_VARIABLE. */
hid_t m2_hdf5_text_type(size_t bytes);

#endif
