/* Shared by the reader's two halves: the file and its numbers (reader.c) and its texts (reader_texts.c). */
#ifndef M2_STORE_READER_STATE_H
#define M2_STORE_READER_STATE_H

#include "store/hdf5_support.h"
#include "store/reader.h"

struct m2_reader {
    hid_t file;
    char path[];
};

/* Opens a dataset that has the expected shape; the caller releases it. */
M2_MUST_USE m2_status m2_reader_open_dataset(const m2_reader *reader, const char *path, m2_shape expected,
                                             hid_t *dataset, m2_error *error);
M2_MUST_USE m2_status m2_reader_unreadable(const m2_reader *reader, const char *path, m2_error *error);

/* An attribute that holds exactly one value, or an invalid handle. */
hid_t m2_reader_open_attribute(const m2_reader *reader, const char *group, const char *name);

#endif
