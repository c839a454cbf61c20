#include "store/hdf5_support.h"

void m2_hdf5_silence(void) {
    (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

void m2_hdf5_release(hid_t handle) {
    if (handle > 0) {
        (void)H5Idec_ref(handle);
    }
}

bool m2_hdf5_exists(hid_t file, const char *path) {
    return H5Oexists_by_name(file, path, H5P_DEFAULT) > 0;
}

hid_t m2_hdf5_memory_type(m2_element element) {
    return element == M2_INT64 ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

hid_t m2_hdf5_space(m2_shape shape) {
    hsize_t size[M2_MAX_DIMENSIONS] = {0};
    for (size_t d = 0; d < shape.dimensions; d++) {
        size[d] = shape.size[d];
    }
    return shape.dimensions ? H5Screate_simple((int)shape.dimensions, size, NULL) : H5Screate(H5S_SCALAR);
}

m2_hdf5_rows m2_hdf5_select_rows(m2_shape shape, m2_range rows) {
    m2_shape part = shape;
    part.size[0] = m2_length(rows);
    m2_hdf5_rows spaces = {m2_hdf5_space(shape), m2_hdf5_space(part)};
    if (m2_length(rows) == 0 || m2_shape_elements(part, 0) == 0) {
        (void)H5Sselect_none(spaces.file);
        (void)H5Sselect_none(spaces.memory);
    } else if (shape.dimensions > 0) {
        hsize_t start[M2_MAX_DIMENSIONS] = {rows.begin};
        hsize_t count[M2_MAX_DIMENSIONS] = {0};
        (void)H5Sget_simple_extent_dims(spaces.memory, count, NULL);
        (void)H5Sselect_hyperslab(spaces.file, H5S_SELECT_SET, start, NULL, count, NULL);
    }
    return spaces;
}

void m2_hdf5_release_rows(m2_hdf5_rows spaces) {
    m2_hdf5_release(spaces.file);
    m2_hdf5_release(spaces.memory);
}

hid_t m2_hdf5_text_type(size_t bytes) {
    hid_t type = H5Tcopy(H5T_C_S1);
    (void)H5Tset_size(type, bytes);
    (void)H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}
