/* The reading options, checked for all that can be checked without the files. */
#ifndef M2_ASSEMBLY_REQUEST_H
#define M2_ASSEMBLY_REQUEST_H

#include "base/arguments.h"
#include "base/study.h"
#include "rows/timestamp.h"

typedef enum { M2_MEAN, M2_SUM, M2_LOG_SUM, M2_LOG_MEAN } m2_aggregate;
extern const char *const m2_aggregate_names[];

/* Texts to look for among the cells. */
typedef struct {
    size_t count;
    const char **text;
    double *number; /* NaN for a word */
} m2_codes;

static inline bool m2_is_code(const m2_codes *codes, double number) {
    bool found = false;
    for (size_t i = 0; i < codes->count; i++) {
        found |= number == codes->number[i];
    }
    return found;
}

/* One --var. What it leaves unsaid is false or NULL. */
typedef struct {
    const char *name, *pattern; /* the pattern is folded, and NULL unless the name could be a glob */
    bool has_type, automatic, has_aggregate;
    bool doubtful_order; /* of levels that came from --levels */
    m2_type type;
    m2_aggregate aggregate;
    const char *cap, *mask, *unless, *label;
    double nonwear;
    m2_codes codes, mapped;
    double *mapped_to;
    size_t level_count;
    const char **levels;
} m2_var_option;

/* So that a bit for each never makes M2_ABSENT. */
enum { M2_MAX_CONDITIONS = 60 };

/* One --where. */
typedef struct {
    const char *text, *column, *value;
    size_t setting;         /* its place among the arguments */
    bool less, equal, more; /* the cells that it keeps */
    enum { M2_TEXT_VALUE, M2_NUMBER_VALUE, M2_MOMENT_VALUE, M2_MISSING_VALUE } kind;
    double number;
    m2_moment moment;
} m2_condition;

typedef struct {
    size_t var_count, condition_count;
    m2_var_option *var;
    m2_condition *condition;
    m2_codes codes; /* for missing values, beyond the usual ones */
    double min_seen;
    size_t min_days, max_days;
    size_t bins;     /* 0 if not given */
    double from, to; /* infinite if not given; past 24 if the window runs past midnight */
    bool clock;      /* one of them is a clock time */
    const char *cohort, *subjects, *encoding;
    bool cohort_per_file, id_per_file;
    char decimal;
    m2_date_order dates;
} m2_reading_request;

M2_MUST_USE m2_status m2_request_parse(const m2_arguments *arguments, m2_arena *arena,
                                       m2_reading_request *request, m2_error *error);

/* Trimmed pieces, in which a backslash before a comma or colon is dropped and keeps it from splitting. The
 * colon splits first, so it leaves "\," alone. The count is 0 if memory runs out. */
size_t m2_split(m2_arena *arena, const char *text, char separator, const char ***pieces);

#endif
