#include "store/writer_state.h"

#include <errno.h>
#include <string.h>

/* MPI-IO counts bytes in an int. */
enum { PIECE_BYTES = 1 << 29 };
/* Smaller ones reach the disk too soon to be worth a flush of their own. */
enum { LARGE_DATASET_BYTES = 1 << 22 };

/* Collective, and invalid on every rank or on none. */
static hid_t open_dataset(m2_writer *writer, const char *path, hid_t type, m2_shape shape) {
    hid_t dataset = H5I_INVALID_HID;
    errno = 0;
    if (m2_hdf5_exists(writer->file, path)) {
        dataset = H5Dopen2(writer->file, path, H5P_DEFAULT);
    } else if (m2_writer_reserve(writer, m2_shape_elements(shape, 0) * H5Tget_size(type) + strlen(path))) {
        hid_t space = m2_hdf5_space(shape);
        hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
        (void)H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
        (void)H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
        (void)H5Pset_obj_track_times(creation, false);
        dataset = H5Dcreate2(writer->file, path, type, space, writer->link_properties, creation, H5P_DEFAULT);
        haddr_t start = H5Dget_offset(dataset);
        if (start != HADDR_UNDEF) {
            writer->data_end = m2_max(writer->data_end, start + H5Dget_storage_size(dataset));
        }
        m2_hdf5_release(creation);
        m2_hdf5_release(space);
    }
    if (!m2_writer_check(writer, dataset >= 0, path)) {
        m2_hdf5_release(dataset);
        return H5I_INVALID_HID;
    }
    return dataset;
}

/* With a collective transfer all ranks take part in every round, with or without rows. */
static bool write_pieces(m2_writer *writer, hid_t dataset, hid_t type, m2_shape shape, m2_range rows,
                         const char *data, bool collective) {
    size_t row_bytes = m2_shape_elements(shape, 1) * H5Tget_size(type);
    if (row_bytes == 0) {
        return true;
    }
    size_t step = m2_max(1, PIECE_BYTES / row_bytes);
    size_t rounds = m2_divide_up(m2_length(rows), step);
    if (collective) {
        rounds = (size_t)m2_team_max(&writer->team, (double)rounds);
    }
    bool succeeded = true;
    for (size_t round = 0; round < rounds; round++) {
        size_t begin = m2_min(rows.begin + round * step, rows.end);
        m2_range piece = {begin, m2_min(begin + step, rows.end)};
        m2_hdf5_rows spaces = m2_hdf5_select_rows(shape, piece);
        const char *start = m2_length(piece) ? data + (begin - rows.begin) * row_bytes : "";
        if (H5Dwrite(dataset, type, spaces.memory, spaces.file,
                     collective ? writer->collective_transfer : H5P_DEFAULT, start) < 0) {
            succeeded = false;
        }
        m2_hdf5_release_rows(spaces);
    }
    return succeeded;
}

/* What this rank gives to a dataset: runs of its first dimension, whose data lie end to end. */
typedef struct {
    size_t count;
    const m2_range *runs;
    const char *data;
    bool collective; /* only if every rank has one run, perhaps empty */
} contribution;

static bool fits(contribution mine, m2_shape shape) {
    bool sound = true;
    for (size_t i = 0; i < mine.count; i++) {
        sound &= (mine.data || m2_length(mine.runs[i]) == 0 || m2_shape_elements(shape, 0) == 0) &&
                 mine.runs[i].end <= (shape.dimensions ? shape.size[0] : 1);
    }
    return sound;
}

static void write_dataset(m2_writer *writer, const char *path, hid_t type, m2_shape shape,
                          contribution mine) {
    /* A path is NULL when memory ran out while it was being made. */
    if (!m2_writer_check(writer, path && fits(mine, shape), path ? path : "a dataset") || !path) {
        return;
    }
    hid_t dataset = open_dataset(writer, path, type, shape);
    if (dataset < 0) {
        return;
    }
    bool succeeded = true;
    size_t row_bytes = m2_shape_elements(shape, 1) * H5Tget_size(type);
    for (size_t i = 0, done = 0; i < mine.count; done += m2_length(mine.runs[i++])) {
        const char *data = mine.data ? mine.data + done * row_bytes : "";
        succeeded &= write_pieces(writer, dataset, type, shape, mine.runs[i], data, mine.collective);
    }
    (void)m2_writer_check(writer, H5Dclose(dataset) >= 0 && succeeded, path);
    if (m2_shape_elements(shape, 0) * H5Tget_size(type) >= LARGE_DATASET_BYTES) {
        m2_flusher_start(&writer->flusher);
    }
}

void m2_write_array(m2_writer *writer, const char *path, m2_element element, m2_shape shape,
                    const void *data) {
    m2_range all = {0, shape.dimensions ? shape.size[0] : 1};
    m2_write_runs(writer, path, element, shape, writer->team.rank == 0, &all, data);
}

void m2_write_rows(m2_writer *writer, const char *path, m2_element element, m2_shape shape, m2_range rows,
                   const void *data) {
    write_dataset(writer, path, m2_hdf5_memory_type(element), shape, (contribution){1, &rows, data, true});
}

void m2_write_runs(m2_writer *writer, const char *path, m2_element element, m2_shape shape, size_t count,
                   const m2_range *runs, const void *data) {
    write_dataset(writer, path, m2_hdf5_memory_type(element), shape,
                  (contribution){count, runs, data, false});
}

/* Of fixed width, because parallel HDF5 cannot write datasets of variable-length strings. */
void m2_write_text_rows(m2_writer *writer, const char *path, size_t total, m2_range rows,
                        const char *const *texts) {
    size_t held = m2_length(rows);
    size_t width = 1;
    for (size_t i = 0; i < held; i++) {
        width = m2_max(width, strlen(texts[i]) + 1);
    }
    width = (size_t)m2_team_max(&writer->team, (double)width);
    m2_arena arena = {0};
    m2_error error;
    char *packed = m2_arena_array(&arena, held, width);
    if (m2_writer_require(writer, m2_arena_status(&arena, &error), &error)) {
        for (size_t i = 0; i < held; i++) {
            memcpy(packed + i * width, texts[i], strlen(texts[i]) + 1);
        }
        hid_t type = m2_hdf5_text_type(width);
        write_dataset(writer, path, type, M2_SHAPE(total), (contribution){1, &rows, packed, true});
        m2_hdf5_release(type);
    }
    m2_arena_free(&arena);
}

void m2_write_texts(m2_writer *writer, const char *path, size_t count, const char *const *texts) {
    m2_team_broadcast(&writer->team, &count, sizeof count, 0);
    m2_write_text_rows(writer, path, count, (m2_range){0, writer->team.rank == 0 ? count : 0}, texts);
}

/* Every rank passes the same value. `bytes` bounds the room that it takes. */
static void write_attribute(m2_writer *writer, const char *group, const char *name, hid_t type,
                            const void *value, size_t bytes) {
    if (!m2_writer_check(writer, group != NULL, name) || !m2_writer_reserve(writer, bytes)) {
        return;
    }
    errno = 0;
    hid_t owner = m2_hdf5_exists(writer->file, group)
                      ? H5Oopen(writer->file, group, H5P_DEFAULT)
                      : H5Gcreate2(writer->file, group, writer->link_properties, H5P_DEFAULT, H5P_DEFAULT);
    if (H5Aexists(owner, name) > 0) {
        (void)H5Adelete(owner, name);
    }
    hid_t space = H5Screate(H5S_SCALAR);
    hid_t attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    bool succeeded = H5Awrite(attribute, type, value) >= 0;
    m2_hdf5_release(attribute);
    m2_hdf5_release(space);
    m2_hdf5_release(owner);
    (void)m2_writer_check(writer, succeeded, name);
}

void m2_write_text_attribute(m2_writer *writer, const char *group, const char *name, const char *text) {
    bool holder = writer->team.rank == 0 && text;
    size_t length = holder ? strlen(text) : 0;
    m2_team_broadcast(&writer->team, &length, sizeof length, 0);
    m2_arena arena = {0};
    m2_error error;
    char *copy = M2_NEW(&arena, char, length + 1);
    if (m2_writer_require(writer, m2_arena_status(&arena, &error), &error)) {
        if (holder) {
            memcpy(copy, text, length + 1);
        }
        m2_team_broadcast(&writer->team, copy, length, 0);
        hid_t type = m2_hdf5_text_type(H5T_VARIABLE);
        write_attribute(writer, group, name, type, &copy, length);
        m2_hdf5_release(type);
    }
    m2_arena_free(&arena);
}

void m2_write_number_attribute(m2_writer *writer, const char *group, const char *name, double value) {
    m2_team_broadcast(&writer->team, &value, sizeof value, 0);
    write_attribute(writer, group, name, H5T_NATIVE_DOUBLE, &value, sizeof value);
}

void m2_write_integer_attribute(m2_writer *writer, const char *group, const char *name, int64_t value) {
    m2_team_broadcast(&writer->team, &value, sizeof value, 0);
    write_attribute(writer, group, name, H5T_NATIVE_INT64, &value, sizeof value);
}

void m2_write_header(m2_writer *writer, const char *kind, const char *command_line) {
    m2_write_integer_attribute(writer, "/", "format_version", M2_FORMAT_VERSION);
    m2_write_text_attribute(writer, "/", "program_version", M2_VERSION);
    m2_write_text_attribute(writer, "/", "kind", kind);
    m2_write_text_attribute(writer, "/", "command", command_line);
}
