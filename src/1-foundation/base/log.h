/* Notes, warnings and progress for the user. A zeroed log prints nothing but still keeps warnings. */
#ifndef M2_BASE_LOG_H
#define M2_BASE_LOG_H

#include "base/arena.h"

#include <stdio.h>

typedef struct {
    FILE *stream; /* standard error on the first rank, NULL elsewhere */
    bool quiet;   /* warnings only */
    size_t warning_count;
    const char **warnings;
    m2_arena arena;
    double phase_start, last_shown;
    const char *phase;
} m2_log;

M2_PRINTF(2) void m2_note(m2_log *log, const char *format, ...);
M2_PRINTF(2) void m2_warn(m2_log *log, const char *format, ...);

/* Shows nothing for a short phase; else a bar on a terminal, or a line now and then. A share of 1 ends it. */
void m2_progress(m2_log *log, const char *phase, double share);

void m2_log_free(m2_log *log);

/* Wall seconds since an arbitrary moment. */
double m2_now(void);

#endif
