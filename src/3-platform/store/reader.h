/* Reads an HDF5 file on one rank. Errors name the file and the dataset; HDF5 itself prints nothing. */
#ifndef M2_STORE_READER_H
#define M2_STORE_READER_H

#include "base/sizes.h"
#include "store/shape.h"

typedef struct m2_reader m2_reader;

bool m2_is_hdf5(const char *path);

/* Any HDF5 file; refuses a format_version newer than ours. */
M2_MUST_USE m2_status m2_reader_open(const char *path, m2_reader **reader, m2_error *error);
/* Also refuses a file that m2fpca did not write or, unless `kind` is NULL, one of another kind. */
M2_MUST_USE m2_status m2_reader_open_result(const char *path, const char *kind, m2_reader **reader,
                                            m2_error *error);
void m2_reader_close(m2_reader *reader); /* NULL is fine */

const char *m2_reader_path(const m2_reader *reader);
bool m2_reader_has(const m2_reader *reader, const char *path);
typedef enum { M2_GROUP, M2_NUMBERS, M2_TEXTS, M2_OTHER_CONTENT } m2_content;
m2_content m2_reader_content(const m2_reader *reader, const char *path);
M2_MUST_USE m2_status m2_read_shape(const m2_reader *reader, const char *path, m2_shape *shape,
                                    m2_error *error);
/* How many values a dataset holds. */
M2_MUST_USE m2_status m2_read_length(const m2_reader *reader, const char *path, size_t *length,
                                     m2_error *error);

/* These refuse a dataset of another shape than the one expected, and convert any numeric type. */
M2_MUST_USE m2_status m2_read_rows(const m2_reader *reader, const char *path, m2_element element,
                                   m2_shape expected, m2_range rows, void *data, m2_error *error);
M2_MUST_USE m2_status m2_read_doubles(const m2_reader *reader, const char *path, m2_shape expected,
                                      m2_arena *arena, double **data, m2_error *error);
/* Strings of fixed or variable length; numbers come back as their text. */
M2_MUST_USE m2_status m2_read_texts(const m2_reader *reader, const char *path, size_t expected,
                                    m2_arena *arena, const char ***texts, m2_error *error);

/* NULL or NaN if there is no such attribute. A number can be read as text, but not the reverse. */
const char *m2_read_text_attribute(const m2_reader *reader, const char *group, const char *name,
                                   m2_arena *arena);
double m2_read_number_attribute(const m2_reader *reader, const char *group, const char *name);

/* The names of a group's members or attributes, sorted; none if there is no such group. */
size_t m2_list_members(const m2_reader *reader, const char *group, m2_arena *arena, const char ***names);
size_t m2_list_attributes(const m2_reader *reader, const char *group, m2_arena *arena, const char ***names);

#endif
