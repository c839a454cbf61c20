/* Notes, warnings and progress for the user. A zeroed log prints nothing but still keeps warnings. */
#ifndef M2_BASE_LOG_H
#define M2_BASE_LOG_H

#include "base/arena.h"

#include <stdio.h>

typedef struct m2_log_watcher m2_log_watcher;

typedef struct {
    FILE *stream;    /* standard error on the first rank, NULL elsewhere */
    bool quiet;      /* warnings only */
    double patience; /* the seconds of silence after which it says what is running; 0 for the usual */
    size_t warning_count;
    const char **warnings;
    m2_arena arena;
    m2_log_watcher *watcher;
    /* Guarded by the stream's lock. */
    char phase[64]; /* empty between phases */
    double share, phase_start, last_shown;
    bool bar_shown;
} m2_log;

M2_PRINTF(2) void m2_note(m2_log *log, const char *format, ...);
M2_PRINTF(2) void m2_warn(m2_log *log, const char *format, ...);

/* Names the running phase and the share of it that is done: 0 if that is unknown, and 1 to end it. A short
 * phase shows nothing; a long one a bar on a terminal, or else a line now and then. */
void m2_progress(m2_log *log, const char *phase, double share);

/* Starts a thread that shows progress during long calls too, and speaks of `task` between phases. It calls no
 * MPI and takes no signal. The log must stay where it is until it is freed. */
void m2_log_watch(m2_log *log, const char *task);

void m2_log_free(m2_log *log);

/* Wall seconds since an arbitrary moment. */
double m2_now(void);

#endif
