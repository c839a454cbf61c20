/* A file that appears whole or not at all: written under a temporary name, synced, then renamed. */
#ifndef M2_STORE_OUTPUT_H
#define M2_STORE_OUTPUT_H

#include "base/error.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    FILE *stream;
    char *path, *temporary_path;
} m2_output;

/* Whether two paths lead to one file, which need not exist yet. */
bool m2_same_destination(const char *path, const char *other);

/* Finds an unwritable path before the work starts, and leaves nothing behind. */
M2_MUST_USE m2_status m2_output_check(const char *path, m2_error *error);

M2_MUST_USE m2_status m2_output_open(const char *path, m2_output *output, m2_error *error);
/* Reports any write that failed since the open, so callers need not check each one. */
M2_MUST_USE m2_status m2_output_commit(m2_output *output, m2_error *error);
void m2_output_discard(m2_output *output); /* a zeroed or committed output is fine */

/* For a signal handler that is about to end the process. */
void m2_output_remove_unfinished(void);

#endif
