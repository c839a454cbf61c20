/* A column of dates that should have told a subject's curves apart. */
#ifndef M2_JUDGING_UNUSED_DATES_H
#define M2_JUDGING_UNUSED_DATES_H

#include "assembly/file.h"

typedef struct {
    m2_excerpt column; /* empty if there is none */
    bool proven;       /* a subject has two dates whose times overlap */
    size_t days;       /* of that subject, in the rows looked at */
    m2_excerpt subject, dates[2];
} m2_unused_dates;

/* Looks at the first rows of a file whose curves were not told apart by dates. */
m2_unused_dates m2_find_unused_dates(m2_file *file);

#endif
