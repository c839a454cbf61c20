/* The reading options, checked for all that can be checked without the files. */
#ifndef M2_ASSEMBLY_REQUEST_H
#define M2_ASSEMBLY_REQUEST_H

#include "base/arguments.h"
#include "base/study.h"
#include "rows/timestamp.h"

extern const m2_option m2_reading_options[];

typedef enum { M2_MEAN, M2_SUM, M2_LOG_SUM, M2_LOG_MEAN } m2_aggregate;
extern const char *const m2_aggregate_names[];

/* One --var. What it leaves unsaid is false or NULL. */
typedef struct {
    const char *name, *pattern; /* the pattern is folded, and NULL unless the name could be a glob */
    bool has_type, automatic, has_aggregate;
    m2_type type;
    m2_aggregate aggregate;
    const char *cap, *mask;
    size_t level_count;
    const char **levels;
} m2_var_option;

typedef struct {
    size_t var_count, code_count;
    m2_var_option *var;
    const char **codes;   /* further missing-value codes */
    double *code_numbers; /* NaN for a word */
    size_t bins;          /* 0 if not given */
    double from, to;      /* infinite if not given; past 24 if the window runs past midnight */
    bool clock;           /* one of them is a clock time */
    const char *cohort, *subjects, *encoding;
    bool cohort_per_file;
    char decimal;
    m2_date_order dates;
} m2_reading_request;

M2_MUST_USE m2_status m2_request_parse(const m2_arguments *arguments, m2_arena *arena,
                                       m2_reading_request *request, m2_error *error);

/* Trimmed pieces, in which a backslash before a comma or colon is dropped and keeps it from splitting. The
 * colon splits first, so it leaves "\," alone. The count is 0 if memory runs out. */
size_t m2_split(m2_arena *arena, const char *text, char separator, const char ***pieces);

#endif
