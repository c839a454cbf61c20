/* Arithmetic on counts and index ranges. */
#ifndef M2_BASE_SIZES_H
#define M2_BASE_SIZES_H

#include <stddef.h>

#define M2_COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef struct {
    size_t begin, end;
} m2_range;

static inline size_t m2_min(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t m2_max(size_t a, size_t b) {
    return a > b ? a : b;
}

static inline size_t m2_divide_up(size_t count, size_t step) {
    return (count + step - 1) / step;
}

static inline size_t m2_length(m2_range range) {
    return range.end - range.begin;
}

/* Empty if they do not meet. */
static inline m2_range m2_overlap(m2_range a, m2_range b) {
    size_t begin = m2_max(a.begin, b.begin);
    return (m2_range){begin, m2_max(begin, m2_min(a.end, b.end))};
}

/* Share `part` of `count` items cut into `parts` nearly equal runs. */
static inline m2_range m2_share(size_t count, size_t part, size_t parts) {
    return (m2_range){count * part / parts, count * (part + 1) / parts};
}

#endif
