#include "store/reader_state.h"

#include "text/numbers.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* `object` is a dataset or an attribute. */
static bool read_whole(hid_t object, hid_t type, void *data) {
    return data && (H5Iget_type(object) == H5I_ATTR
                        ? H5Aread(object, type, data)
                        : H5Dread(object, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data)) >= 0;
}

static bool read_variable_strings(hid_t object, hid_t stored, size_t count, m2_arena *arena,
                                  const char **texts) {
    hid_t type = m2_hdf5_text_type(H5T_VARIABLE);
    (void)H5Tset_cset(type, H5Tget_cset(stored));
    char **raw = calloc(count, sizeof *raw);
    bool succeeded = read_whole(object, type, raw);
    for (size_t i = 0; succeeded && i < count; i++) {
        texts[i] = m2_arena_format(arena, "%s", raw[i] ? raw[i] : "");
        (void)H5free_memory(raw[i]);
    }
    free(raw);
    m2_hdf5_release(type);
    return succeeded;
}

static bool read_fixed_strings(hid_t object, hid_t stored, size_t count, m2_arena *arena,
                               const char **texts) {
    size_t width = H5Tget_size(stored) + 1;
    hid_t type = m2_hdf5_text_type(width);
    (void)H5Tset_cset(type, H5Tget_cset(stored));
    char *packed = m2_arena_array(arena, count, width);
    bool succeeded = read_whole(object, type, packed);
    for (size_t i = 0; succeeded && i < count; i++) {
        texts[i] = packed + i * width;
    }
    m2_hdf5_release(type);
    return succeeded;
}

static bool read_integers(hid_t object, size_t count, m2_arena *arena, const char **texts) {
    int64_t *numbers = calloc(count, sizeof *numbers);
    bool succeeded = read_whole(object, H5T_NATIVE_INT64, numbers);
    for (size_t i = 0; succeeded && i < count; i++) {
        texts[i] = m2_arena_format(arena, "%" PRId64, numbers[i]);
    }
    free(numbers);
    return succeeded;
}

static bool read_reals(hid_t object, size_t count, m2_arena *arena, const char **texts) {
    double *numbers = calloc(count, sizeof *numbers);
    bool succeeded = read_whole(object, H5T_NATIVE_DOUBLE, numbers);
    for (size_t i = 0; succeeded && i < count; i++) {
        texts[i] = isnan(numbers[i]) ? "" : m2_arena_format(arena, "%s", m2_label_number(numbers[i]).text);
    }
    free(numbers);
    return succeeded;
}

/* Releases `stored`, the object's type. */
static bool read_as_texts(hid_t object, hid_t stored, size_t count, m2_arena *arena, const char **texts) {
    H5T_class_t class = H5Tget_class(stored);
    bool succeeded = false;
    if (count == 0) {
        succeeded = true;
    } else if (class == H5T_STRING) {
        succeeded = H5Tis_variable_str(stored) > 0
                        ? read_variable_strings(object, stored, count, arena, texts)
                        : read_fixed_strings(object, stored, count, arena, texts);
    } else if (class == H5T_INTEGER || class == H5T_ENUM) {
        succeeded = read_integers(object, count, arena, texts);
    } else if (class == H5T_FLOAT) {
        succeeded = read_reals(object, count, arena, texts);
    }
    m2_hdf5_release(stored);
    return succeeded && !arena->failed;
}

m2_status m2_read_texts(const m2_reader *reader, const char *path, size_t expected, m2_arena *arena,
                        const char ***texts, m2_error *error) {
    hid_t dataset = H5I_INVALID_HID;
    m2_status status = m2_reader_open_dataset(reader, path, M2_SHAPE(expected), &dataset, error);
    if (status != M2_OK) {
        return status;
    }
    *texts = M2_NEW(arena, const char *, expected);
    if (m2_reader_content(reader, path) == M2_OTHER_CONTENT) {
        status = m2_fail(error, "%s: %s holds neither text nor numbers", reader->path, path);
    } else if (!*texts || !read_as_texts(dataset, H5Dget_type(dataset), expected, arena, *texts)) {
        status = arena->failed ? m2_arena_status(arena, error) : m2_reader_unreadable(reader, path, error);
    }
    m2_hdf5_release(dataset);
    return status;
}

const char *m2_read_text_attribute(const m2_reader *reader, const char *group, const char *name,
                                   m2_arena *arena) {
    hid_t attribute = m2_reader_open_attribute(reader, group, name);
    const char *text = NULL;
    bool found = attribute >= 0 && read_as_texts(attribute, H5Aget_type(attribute), 1, arena, &text);
    m2_hdf5_release(attribute);
    return found ? text : NULL;
}

typedef struct {
    m2_arena *arena;
    const char **names; /* NULL while counting */
    size_t count;
} name_list;

static herr_t add_name(name_list *list, const char *name) {
    if (list->names) {
        list->names[list->count] = m2_arena_format(list->arena, "%s", name);
    }
    list->count++;
    return 0;
}

static herr_t add_member(hid_t group, const char *name, const H5L_info_t *about, void *list) {
    (void)group;
    (void)about;
    return add_name(list, name);
}

static herr_t add_attribute(hid_t group, const char *name, const H5A_info_t *about, void *list) {
    (void)group;
    (void)about;
    return add_name(list, name);
}

static herr_t visit(const m2_reader *reader, const char *group, bool attributes, name_list *list) {
    list->count = 0;
    return attributes ? H5Aiterate_by_name(reader->file, group, H5_INDEX_NAME, H5_ITER_INC, NULL,
                                           add_attribute, list, H5P_DEFAULT)
                      : H5Literate_by_name(reader->file, group, H5_INDEX_NAME, H5_ITER_INC, NULL, add_member,
                                           list, H5P_DEFAULT);
}

static size_t list_names(const m2_reader *reader, const char *group, bool attributes, m2_arena *arena,
                         const char ***names) {
    name_list list = {.arena = arena};
    *names = NULL;
    if (!m2_reader_has(reader, group) || visit(reader, group, attributes, &list) < 0) {
        return 0;
    }
    *names = list.names = M2_NEW(arena, const char *, list.count);
    return visit(reader, group, attributes, &list) < 0 || arena->failed ? 0 : list.count;
}

size_t m2_list_members(const m2_reader *reader, const char *group, m2_arena *arena, const char ***names) {
    return list_names(reader, group, false, arena, names);
}

size_t m2_list_attributes(const m2_reader *reader, const char *group, m2_arena *arena, const char ***names) {
    return list_names(reader, group, true, arena, names);
}
