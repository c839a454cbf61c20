/* The most that a study may hold. docs/input.md states the same figures. */
#ifndef M2_ROWS_LIMITS_H
#define M2_ROWS_LIMITS_H

enum {
    M2_MAX_CURVES = 10000000,
    M2_MAX_TIMES = 2880,
    M2_MAX_VARIABLES = 5000,
    M2_MAX_LEVELS = 1000,
    M2_MAX_LINE_BYTES = 64 << 20,
    M2_MAX_FIELDS = 1000000,
};

#endif
