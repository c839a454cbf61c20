/* What a reading leaves behind. */
#ifndef M2_ASSEMBLY_OUTCOME_H
#define M2_ASSEMBLY_OUTCOME_H

#include "base/study.h"

/* How many of a unit ("row", "value", "curve" or "subject") a rule left out. */
typedef struct {
    const char *rule, *unit;
    size_t count;
} m2_left_out;

typedef struct {
    m2_study study;
    const char *account; /* lines for the user: what was read, understood and left out */
    size_t left_out_count;
    m2_left_out *left_out; /* in the order that the rules apply */
    m2_arena arena;        /* owns everything but the values */
} m2_input;

#endif
