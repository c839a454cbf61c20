/* What a reading leaves behind. */
#ifndef M2_ASSEMBLY_OUTCOME_H
#define M2_ASSEMBLY_OUTCOME_H

#include "base/study.h"

typedef struct {
    m2_study study;
    const char *account; /* lines for the user: what was read, understood and left out */
    m2_arena arena;      /* owns everything but the values */
} m2_input;

#endif
