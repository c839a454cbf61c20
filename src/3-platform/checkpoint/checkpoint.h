/* Finished work that outlives the job. It is kept as rows of named arrays, so a run on any number of ranks
 * can pick it up. A NULL checkpoint saves nothing, finds nothing and never stops. */
#ifndef M2_CHECKPOINT_CHECKPOINT_H
#define M2_CHECKPOINT_CHECKPOINT_H

#include "base/log.h"
#include "parallel/team.h"

#include <stdint.h>

typedef struct m2_checkpoint m2_checkpoint;

/* Collective. `fingerprint` stands for the data, the options and the program; work saved under another is
 * never used. Until the close, SIGTERM and SIGUSR1 ask for a stop. */
M2_MUST_USE m2_status m2_checkpoint_open(const m2_team *team, const char *directory, uint64_t fingerprint,
                                         m2_log *log, m2_checkpoint **checkpoint, m2_error *error);
/* Collective. Makes all that was saved durable or, if the job is `finished`, removes it. */
void m2_checkpoint_close(m2_checkpoint *checkpoint, bool finished);

/* Some rows of the array named `key`. */
typedef struct {
    uint64_t key;
    m2_range rows;
    size_t row_bytes;
    void *data; /* starts at the first of those rows */
} m2_saved_rows;

/* The rest is local to a rank. */

/* True if earlier runs saved every row of every array, intact, in whatever pieces; else the data is
 * undefined. */
bool m2_checkpoint_load(m2_checkpoint *checkpoint, const m2_saved_rows *arrays, size_t count);
M2_MUST_USE m2_status m2_checkpoint_save(m2_checkpoint *checkpoint, const m2_saved_rows *arrays, size_t count,
                                         m2_error *error);

/* M2_STOPPED, with a message, once this rank has been asked to stop. */
M2_MUST_USE m2_status m2_checkpoint_poll(const m2_checkpoint *checkpoint, m2_error *error);

#endif
