/* How every function that can fail says so: a status, and a message for the user. */
#ifndef M2_BASE_ERROR_H
#define M2_BASE_ERROR_H

#include <stddef.h>

#define M2_MUST_USE __attribute__((warn_unused_result))
#define M2_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* The values are the program's exit statuses. */
typedef enum { M2_OK = 0, M2_FAILED = 1, M2_BAD_USAGE = 2, M2_STOPPED = 75 } m2_status;

typedef struct {
    char message[1024];
} m2_error;

M2_PRINTF(2) void m2_error_set(m2_error *error, const char *format, ...);

/* Macros, so that static analysis sees the status: `return m2_fail(error, "...", ...);` */
#define m2_fail(...) (m2_error_set(__VA_ARGS__), (m2_status)M2_FAILED)
#define m2_misuse(...) (m2_error_set(__VA_ARGS__), (m2_status)M2_BAD_USAGE)

/* The ending of a counted noun in a message. */
static inline const char *m2_plural(size_t count) {
    return count == 1 ? "" : "s";
}

#endif
