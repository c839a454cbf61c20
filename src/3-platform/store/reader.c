#include "store/reader_state.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool m2_is_hdf5(const char *path) {
    struct stat file;
    m2_hdf5_silence();
    /* Looking into a pipe would use up its start. */
    return stat(path, &file) == 0 && S_ISREG(file.st_mode) && H5Fis_hdf5(path) > 0;
}

static m2_status open_file(const char *path, hid_t *file, m2_error *error) {
    if (access(path, R_OK) != 0) {
        return m2_fail(error, "cannot read %s: %s", path, strerror(errno));
    }
    if (!m2_is_hdf5(path)) {
        return m2_fail(error, "%s is not an HDF5 file", path);
    }
    hid_t properties = H5Pcreate(H5P_FILE_ACCESS);
    (void)H5Pset_file_locking(properties, false, true); /* many cluster file systems have no locks */
    *file = H5Fopen(path, H5F_ACC_RDONLY, properties);
    m2_hdf5_release(properties);
    return *file < 0 ? m2_fail(error, "cannot read %s: the file is damaged or cut short", path) : M2_OK;
}

m2_status m2_reader_open(const char *path, m2_reader **reader, m2_error *error) {
    *reader = NULL;
    size_t path_bytes = strlen(path) + 1;
    m2_reader *made = malloc(sizeof *made + path_bytes);
    if (!made) {
        return m2_fail(error, "out of memory");
    }
    made->file = H5I_INVALID_HID;
    memcpy(made->path, path, path_bytes);
    m2_status status = open_file(path, &made->file, error);
    double version = status == M2_OK ? m2_read_number_attribute(made, "/", "format_version") : 0;
    if (version > M2_FORMAT_VERSION) {
        status = m2_fail(error, "%s has format version %g, and m2fpca %s reads up to %d; use a newer m2fpca",
                         path, version, M2_VERSION, M2_FORMAT_VERSION);
    }
    if (status != M2_OK) {
        m2_reader_close(made);
        return status;
    }
    *reader = made;
    return M2_OK;
}

m2_status m2_reader_open_result(const char *path, const char *kind, m2_reader **reader, m2_error *error) {
    m2_status status = m2_reader_open(path, reader, error);
    if (status != M2_OK) {
        return status;
    }
    m2_arena arena = {0};
    const char *found = m2_read_text_attribute(*reader, "/", "kind", &arena);
    if (!found || isnan(m2_read_number_attribute(*reader, "/", "format_version"))) {
        status = m2_fail(error, "%s was not written by m2fpca", path);
    } else if (kind && strcmp(kind, found) != 0) {
        status = m2_fail(error, "%s holds a %s, but a %s is needed", path, found, kind);
    }
    m2_arena_free(&arena);
    if (status != M2_OK) {
        m2_reader_close(*reader);
        *reader = NULL;
    }
    return status;
}

void m2_reader_close(m2_reader *reader) {
    if (reader && reader->file >= 0) {
        (void)H5Fclose(reader->file);
    }
    free(reader);
}

const char *m2_reader_path(const m2_reader *reader) {
    return reader->path;
}

bool m2_reader_has(const m2_reader *reader, const char *path) {
    return path && m2_hdf5_exists(reader->file, path);
}

m2_status m2_reader_unreadable(const m2_reader *reader, const char *path, m2_error *error) {
    return m2_fail(error,
                   "%s: cannot read %s; it is damaged, or compressed with a filter that is not installed",
                   reader->path, path);
}

m2_status m2_read_shape(const m2_reader *reader, const char *path, m2_shape *shape, m2_error *error) {
    *shape = (m2_shape){0};
    if (!path) {
        return m2_fail(error, "out of memory");
    }
    hid_t dataset = H5Dopen2(reader->file, path, H5P_DEFAULT);
    if (dataset < 0) {
        return m2_fail(error, "%s has no dataset %s", reader->path, path);
    }
    hid_t space = H5Dget_space(dataset);
    hsize_t size[H5S_MAX_RANK] = {0};
    int dimensions =
        H5Sget_simple_extent_type(space) == H5S_NULL ? 1 : H5Sget_simple_extent_dims(space, size, NULL);
    m2_hdf5_release(space);
    m2_hdf5_release(dataset);
    if (dimensions < 0) {
        return m2_reader_unreadable(reader, path, error);
    }
    if (dimensions > M2_MAX_DIMENSIONS) {
        return m2_fail(error, "%s: %s has %d dimensions, too many", reader->path, path, dimensions);
    }
    shape->dimensions = (size_t)dimensions;
    for (int d = 0; d < dimensions; d++) {
        shape->size[d] = size[d];
    }
    return M2_OK;
}

m2_status m2_read_length(const m2_reader *reader, const char *path, size_t *length, m2_error *error) {
    m2_shape shape;
    m2_status status = m2_read_shape(reader, path, &shape, error);
    *length = m2_shape_elements(shape, 0);
    return status;
}

static bool fits(m2_shape found, m2_shape expected) {
    if (found.dimensions == 0) { /* R and Python both write a list of one as a scalar at times */
        return expected.dimensions <= 1 && m2_shape_elements(expected, 0) == 1;
    }
    return found.dimensions == expected.dimensions &&
           memcmp(found.size, expected.size, found.dimensions * sizeof *found.size) == 0;
}

m2_status m2_reader_open_dataset(const m2_reader *reader, const char *path, m2_shape expected, hid_t *dataset,
                                 m2_error *error) {
    m2_shape found;
    m2_status status = m2_read_shape(reader, path, &found, error);
    if (status != M2_OK) {
        return status;
    }
    if (!fits(found, expected)) {
        return m2_fail(error, "%s: %s has shape %s, but %s is expected", reader->path, path,
                       m2_label_shape(found).text, m2_label_shape(expected).text);
    }
    *dataset = H5Dopen2(reader->file, path, H5P_DEFAULT);
    return *dataset < 0 ? m2_reader_unreadable(reader, path, error) : M2_OK;
}

static m2_status read_selection(const m2_reader *reader, const char *path, hid_t dataset, m2_element element,
                                m2_shape shape, m2_range rows, void *data, m2_error *error) {
    size_t all_rows = shape.dimensions ? shape.size[0] : 1;
    if (rows.begin > rows.end || rows.end > all_rows) {
        return m2_fail(error, "%s: %s has only %zu rows", reader->path, path, all_rows);
    }
    if (m2_length(rows) == 0 || m2_shape_elements(shape, 0) == 0) {
        return M2_OK;
    }
    m2_hdf5_rows spaces =
        m2_length(rows) == all_rows ? (m2_hdf5_rows){H5S_ALL, H5S_ALL} : m2_hdf5_select_rows(shape, rows);
    herr_t result =
        H5Dread(dataset, m2_hdf5_memory_type(element), spaces.memory, spaces.file, H5P_DEFAULT, data);
    m2_hdf5_release_rows(spaces);
    return result < 0 ? m2_reader_unreadable(reader, path, error) : M2_OK;
}

m2_status m2_read_rows(const m2_reader *reader, const char *path, m2_element element, m2_shape expected,
                       m2_range rows, void *data, m2_error *error) {
    hid_t dataset = H5I_INVALID_HID;
    m2_status status = m2_reader_open_dataset(reader, path, expected, &dataset, error);
    if (status != M2_OK) {
        return status;
    }
    status = m2_reader_content(reader, path) == M2_NUMBERS
                 ? read_selection(reader, path, dataset, element, expected, rows, data, error)
                 : m2_fail(error, "%s: %s does not hold numbers", reader->path, path);
    m2_hdf5_release(dataset);
    return status;
}

m2_status m2_read_doubles(const m2_reader *reader, const char *path, m2_shape expected, m2_arena *arena,
                          double **data, m2_error *error) {
    *data = M2_NEW(arena, double, m2_shape_elements(expected, 0));
    if (!*data) {
        return m2_fail(error, "%s: out of memory for %s, of shape %s", reader->path,
                       path ? path : "a dataset", m2_label_shape(expected).text);
    }
    m2_range rows = {0, expected.dimensions ? expected.size[0] : 1};
    return m2_read_rows(reader, path, M2_FLOAT64, expected, rows, *data, error);
}

m2_content m2_reader_content(const m2_reader *reader, const char *path) {
    hid_t object = H5Oopen(reader->file, path, H5P_DEFAULT);
    m2_content content = H5Iget_type(object) == H5I_GROUP ? M2_GROUP : M2_OTHER_CONTENT;
    if (H5Iget_type(object) == H5I_DATASET) {
        hid_t type = H5Dget_type(object);
        H5T_class_t class = H5Tget_class(type);
        if (class == H5T_STRING) {
            content = M2_TEXTS;
        } else if (class == H5T_INTEGER || class == H5T_FLOAT || class == H5T_ENUM) {
            content = M2_NUMBERS;
        }
        m2_hdf5_release(type);
    }
    m2_hdf5_release(object);
    return content;
}

hid_t m2_reader_open_attribute(const m2_reader *reader, const char *group, const char *name) {
    hid_t attribute = H5Aopen_by_name(reader->file, group, name, H5P_DEFAULT, H5P_DEFAULT);
    hid_t space = H5Aget_space(attribute);
    bool single = H5Sget_simple_extent_npoints(space) == 1;
    m2_hdf5_release(space);
    if (!single) {
        m2_hdf5_release(attribute);
    }
    return single ? attribute : H5I_INVALID_HID;
}

double m2_read_number_attribute(const m2_reader *reader, const char *group, const char *name) {
    hid_t attribute = m2_reader_open_attribute(reader, group, name);
    double value = NAN;
    bool found = attribute >= 0 && H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) >= 0;
    m2_hdf5_release(attribute);
    return found ? value : NAN;
}
