/* The journals in a checkpoint directory, which any number of jobs may share. */
#ifndef M2_CHECKPOINT_FOLDER_H
#define M2_CHECKPOINT_FOLDER_H

#include "base/arena.h"
#include "parallel/team.h"

#include <stdint.h>
#include <stdio.h>

/* With the fingerprint, this makes a journal's name. */
typedef struct {
    uint64_t run, rank;
} m2_journal_id;

typedef struct {
    m2_arena arena;
    const char *path;
    int descriptor;
    uint64_t fingerprint;
    m2_journal_id own;
    FILE *journal;          /* this rank's own, open for appending */
    m2_journal_id *earlier; /* the journals that other runs of this job left; the same on every rank */
    size_t earlier_count;
    size_t foreign_count; /* journals of other jobs */
} m2_folder;

/* Collective. Makes the directory if need be, lists it and starts a journal for each rank. Close the folder
 * even after a failure. */
M2_MUST_USE m2_status m2_folder_open(const m2_team *team, const char *path, uint64_t fingerprint,
                                     m2_folder *folder, m2_error *error);
/* Removes this rank's journal if it is empty or is not to be kept. */
void m2_folder_close(m2_folder *folder, bool keep);

/* Opens earlier journal `number` for reading; NULL on failure. */
FILE *m2_folder_read(const m2_folder *folder, size_t number);
/* Removes it, unless a running job is still writing to it. */
void m2_folder_remove(const m2_folder *folder, size_t number);

/* Makes this rank's journal outlast a power cut. False, with errno set, on failure. */
M2_MUST_USE bool m2_folder_sync(const m2_folder *folder);

#endif
