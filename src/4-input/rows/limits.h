/* The most that a study may hold. docs/input.md states the same figures. */
#ifndef M2_ROWS_LIMITS_H
#define M2_ROWS_LIMITS_H

enum {
    M2_MAX_CURVES = 10000000,
    M2_MAX_TIMES = 2880,
    M2_MAX_VARIABLES = 5000,
    M2_MAX_LEVELS = 1000,
    M2_MAX_COVARIATES = 32,
    M2_MAX_LINE_BYTES = 64 << 20,
    M2_MAX_FIELDS = 1000000,
    /* A workbook may unpack to the first, or to that many times its size up to the last. */
    M2_FREE_WORKBOOK_MB = 64,
    M2_MAX_WORKBOOK_RATIO = 200,
    M2_MAX_WORKBOOK_MB = 2048,
};

#endif
