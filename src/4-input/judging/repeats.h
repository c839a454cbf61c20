/* Rows that have the subject, day, exact time and variable of another. */
#ifndef M2_JUDGING_REPEATS_H
#define M2_JUDGING_REPEATS_H

#include "judging/inquiry.h"

typedef enum { M2_ACROSS_FILES, M2_SUMMED, M2_AVERAGED, M2_REPEAT_KINDS } m2_repeat_kind;

typedef struct {
    size_t rows; /* beyond the first at each time */
    /* The first by subject, day, time and variable. */
    m2_excerpt subject, day, cohort;
    double time;
    size_t variable, files[2];
} m2_repeat;

typedef struct {
    size_t rows; /* all that were looked at */
    m2_repeat kind[M2_REPEAT_KINDS];
} m2_repeats;

/* Collective. Finds none if memory was too short to keep the times. */
M2_MUST_USE m2_status m2_find_repeats(const m2_inquiry *inquiry, m2_repeats *repeats, m2_error *error);

#endif
