#include "base/log.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 24, WARNING_BYTES = 4096 };
static const double terminal_delay = 1, terminal_interval = 0.2, file_delay = 10, file_interval = 30;

double m2_now(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static bool on_terminal(const m2_log *log) {
    return isatty(fileno(log->stream)) == 1;
}

static bool progress_shown(const m2_log *log) {
    return log->phase && log->last_shown > log->phase_start;
}

static void erase_bar(const m2_log *log) {
    if (log->stream && progress_shown(log) && on_terminal(log)) {
        (void)fputs("\r\033[K", log->stream);
    }
}

void m2_note(m2_log *log, const char *format, ...) {
    if (!log->stream || log->quiet) {
        return;
    }
    erase_bar(log);
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(log->stream, format, arguments);
    va_end(arguments);
    (void)fputc('\n', log->stream);
}

static void keep_warning(m2_log *log, const char *text) {
    const char *copy = m2_arena_format(&log->arena, "%s", text);
    const char **warnings = copy ? realloc(log->warnings, (log->warning_count + 1) * sizeof *warnings) : NULL;
    if (warnings) {
        log->warnings = warnings;
        warnings[log->warning_count++] = copy;
    }
}

void m2_warn(m2_log *log, const char *format, ...) {
    char text[WARNING_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    keep_warning(log, text);
    if (log->stream) {
        erase_bar(log);
        (void)fprintf(log->stream, "warning: %s\n", text);
    }
}

static void show_progress(const m2_log *log, double share, double elapsed, bool terminal) {
    char left[48] = "";
    if (share > 0.01) {
        double seconds = elapsed * (1 - share) / share;
        bool minutes = seconds >= 120;
        (void)snprintf(left, sizeof left, ", about %.0f %s left", minutes ? seconds / 60 : seconds + 0.5,
                       minutes ? "min" : "s");
    }
    if (terminal) {
        char bar[BAR_WIDTH + 1] = "";
        memset(bar, '.', BAR_WIDTH);
        memset(bar, '#', (size_t)(share * BAR_WIDTH));
        (void)fprintf(log->stream, "\r%s [%s] %d%%%s\033[K", log->phase, bar, (int)(100 * share), left);
    } else {
        (void)fprintf(log->stream, "%s: %d%% after %.0f s%s\n", log->phase, (int)(100 * share), elapsed,
                      left);
    }
    (void)fflush(log->stream);
}

static void end_phase(m2_log *log) {
    erase_bar(log);
    log->phase = NULL;
}

void m2_progress(m2_log *log, const char *phase, double share) {
    if (!log->stream || log->quiet) {
        return;
    }
    double now = m2_now();
    if (share >= 1) {
        end_phase(log);
    } else if (!log->phase || strcmp(log->phase, phase) != 0) {
        end_phase(log);
        log->phase = m2_arena_format(&log->arena, "%s", phase);
        log->phase_start = log->last_shown = now;
    } else if (now - log->last_shown >= terminal_interval) {
        bool terminal = on_terminal(log);
        double delay = terminal ? terminal_delay : file_delay;
        double interval = terminal ? terminal_interval : file_interval;
        if (now - log->last_shown >= (progress_shown(log) ? interval : delay)) {
            show_progress(log, share > 0 ? share : 0, now - log->phase_start, terminal);
            log->last_shown = now;
        }
    }
}

void m2_log_free(m2_log *log) {
    end_phase(log);
    free(log->warnings);
    log->warnings = NULL;
    log->warning_count = 0;
    m2_arena_free(&log->arena);
}
