#include "base/log.h"

#include <math.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { BAR_WIDTH = 24, WARNING_BYTES = 4096, TICK_NANOSECONDS = 200000000, NANOSECONDS = 1000000000 };
/* In seconds. With a tick and a busy machine, the usual patience keeps every silence under ten. */
static const double bar_delay = 1, bar_interval = 0.15, usual_patience = 9;

struct m2_log_watcher {
    pthread_t thread;
    sem_t dismissed;
    const char *task;
    double start;
};

double m2_now(void) {
    struct timespec now;
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void erase_bar(m2_log *log) {
    if (log->bar_shown) {
        (void)fputs("\r\033[K", log->stream);
        log->bar_shown = false;
    }
}

M2_PRINTF(2) static void print_line(m2_log *log, const char *format, ...);

static void print_arguments(m2_log *log, const char *format, va_list arguments) {
    flockfile(log->stream);
    erase_bar(log);
    (void)vfprintf(log->stream, format, arguments);
    (void)fputc('\n', log->stream);
    (void)fflush(log->stream);
    log->last_shown = m2_now();
    funlockfile(log->stream);
}

static void print_line(m2_log *log, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_arguments(log, format, arguments);
    va_end(arguments);
}

void m2_note(m2_log *log, const char *format, ...) {
    if (log->stream && !log->quiet) {
        va_list arguments;
        va_start(arguments, format);
        print_arguments(log, format, arguments);
        va_end(arguments);
    }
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
        print_line(log, "warning: %s", text);
    }
}

static void show_phase(m2_log *log, double elapsed, bool terminal) {
    char left[48] = "";
    if (log->share > 0.01) {
        double seconds = elapsed * (1 - log->share) / log->share;
        bool minutes = seconds >= 120;
        (void)snprintf(left, sizeof left, ", about %.0f %s left", minutes ? seconds / 60 : seconds + 0.5,
                       minutes ? "min" : "s");
    }
    int percent = (int)(100 * log->share);
    char bar[BAR_WIDTH + 1] = "";
    memset(bar, '.', BAR_WIDTH);
    memset(bar, '#', (size_t)(log->share * BAR_WIDTH));
    if (terminal) {
        (void)fprintf(log->stream, "\r%s [%s] %d%% after %.0f s%s\033[K", log->phase, bar, percent, elapsed,
                      left);
        (void)fflush(log->stream);
        log->bar_shown = true;
        log->last_shown = m2_now();
    } else if (log->share > 0) {
        print_line(log, "%s: %d%% after %.0f s%s", log->phase, percent, elapsed, left);
    } else {
        print_line(log, "%s: running for %.0f s", log->phase, elapsed);
    }
}

/* With the stream locked. Between phases it prints whole lines, since results may be going to the terminal.
 */
static void show_if_due(m2_log *log) {
    double now = m2_now();
    double silence = now - log->last_shown;
    double elapsed = now - log->phase_start;
    bool overdue = silence >= (log->patience > 0 ? log->patience : usual_patience);
    bool terminal =
        *log->phase && elapsed >= bar_delay && silence >= bar_interval && isatty(fileno(log->stream));
    if (*log->phase && (terminal || overdue)) {
        show_phase(log, elapsed, terminal);
    } else if (overdue && log->watcher) {
        print_line(log, "%s: running for %.0f s", log->watcher->task, now - log->watcher->start);
    }
}

void m2_progress(m2_log *log, const char *phase, double share) {
    if (!log->stream || log->quiet) {
        return;
    }
    flockfile(log->stream);
    if (share >= 1 || strncmp(log->phase, phase, sizeof log->phase - 1) != 0) {
        erase_bar(log);
        (void)snprintf(log->phase, sizeof log->phase, "%s", share >= 1 ? "" : phase);
        log->phase_start = m2_now();
        log->last_shown = log->last_shown > 0 ? log->last_shown : log->phase_start;
    }
    log->share = fmax(share, 0);
    show_if_due(log);
    funlockfile(log->stream);
}

/* A pager that waits for a key holds the program up, and should not be written over. */
static bool output_is_held(void) {
    return poll(&(struct pollfd){.fd = STDOUT_FILENO, .events = POLLOUT}, 1, 0) == 0;
}

static void *watch(void *argument) {
    m2_log *log = argument;
    for (;;) {
        struct timespec tick;
        (void)clock_gettime(CLOCK_REALTIME, &tick);
        long nanoseconds = tick.tv_nsec + TICK_NANOSECONDS;
        tick = (struct timespec){tick.tv_sec + nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS};
        if (sem_timedwait(&log->watcher->dismissed, &tick) == 0) {
            return NULL;
        }
        if (!output_is_held()) {
            flockfile(log->stream);
            show_if_due(log);
            funlockfile(log->stream);
        }
    }
}

void m2_log_watch(m2_log *log, const char *task) {
    m2_log_watcher *watcher = log->stream && !log->quiet ? M2_NEW(&log->arena, m2_log_watcher, 1) : NULL;
    if (!watcher || sem_init(&watcher->dismissed, 0, 0) != 0) {
        return;
    }
    watcher->task = task;
    watcher->start = log->last_shown = m2_now();
    log->watcher = watcher;
    sigset_t all;
    sigset_t former;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &former);
    if (pthread_create(&watcher->thread, NULL, watch, log) != 0) {
        log->watcher = NULL; /* progress then shows only when it is reported */
    }
    (void)pthread_sigmask(SIG_SETMASK, &former, NULL);
}

void m2_log_free(m2_log *log) {
    if (log->watcher) {
        (void)sem_post(&log->watcher->dismissed);
        (void)pthread_join(log->watcher->thread, NULL);
        (void)sem_destroy(&log->watcher->dismissed);
        log->watcher = NULL;
    }
    m2_progress(log, "", 1);
    free(log->warnings);
    log->warnings = NULL;
    log->warning_count = 0;
    m2_arena_free(&log->arena);
}
