/* Writes one HDF5 file from all ranks. It appears whole, on commit, or not at all.
 *
 * Every call is collective and every rank passes the same paths and shapes. Groups are made as needed. After
 * a failure later calls do nothing, and the commit reports it. */
#ifndef M2_STORE_WRITER_H
#define M2_STORE_WRITER_H

#include "parallel/team.h"
#include "store/shape.h"

typedef struct m2_writer m2_writer;

M2_MUST_USE m2_status m2_writer_open(const m2_team *team, const char *path, m2_writer **writer,
                                     m2_error *error);
/* Both free the writer. */
M2_MUST_USE m2_status m2_writer_commit(m2_writer *writer, m2_error *error);
void m2_writer_discard(m2_writer *writer);

const m2_team *m2_writer_team(const m2_writer *writer);
/* Makes the commit fail on every rank if `status` is a failure on any. True while all is well. */
bool m2_writer_require(m2_writer *writer, m2_status status, const m2_error *error);

/* The first rank's data is written; the others may pass NULL. */
void m2_write_array(m2_writer *writer, const char *path, m2_element element, m2_shape shape,
                    const void *data);
void m2_write_texts(m2_writer *writer, const char *path, size_t count, const char *const *texts);

/* Each rank gives its own run of the first dimension, possibly empty. Later calls on a path add more rows. */
void m2_write_rows(m2_writer *writer, const char *path, m2_element element, m2_shape shape, m2_range rows,
                   const void *data);
/* The same for any number of runs on each rank, whose data lie end to end. */
void m2_write_runs(m2_writer *writer, const char *path, m2_element element, m2_shape shape, size_t count,
                   const m2_range *runs, const void *data);
/* Each rank gives its own run of a list of `total` texts, in one call for the path. texts[0] is its first. */
void m2_write_text_rows(m2_writer *writer, const char *path, size_t total, m2_range rows,
                        const char *const *texts);

/* Attributes of a group, "/" for the root, with the first rank's value. */
void m2_write_text_attribute(m2_writer *writer, const char *group, const char *name, const char *text);
void m2_write_number_attribute(m2_writer *writer, const char *group, const char *name, double value);
void m2_write_integer_attribute(m2_writer *writer, const char *group, const char *name, int64_t value);

/* The root attributes of every file that we write. `kind` is "fit", "prediction", "study" or "truth". */
void m2_write_header(m2_writer *writer, const char *kind, const char *command_line);

#endif
