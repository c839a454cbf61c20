/* Non-wear: a run of zeros that lasts at least so many minutes.
 *
 * A subject's epoch is the median step between its times. A run lasts from its first time to one epoch past
 * its last. It is ended by a value that is not 0, or by a missing epoch, but not by midnight. */
#ifndef M2_ASSEMBLY_NONWEAR_H
#define M2_ASSEMBLY_NONWEAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* One time of one variable. */
typedef struct {
    int64_t tick;
    double
        minute; /* since any fixed moment; far from the others if its day's place among them is not known */
    bool zero, nonzero, struck;
} m2_reading_time;

/* Sets `struck` for each of one subject's times, which are in order. */
void m2_find_nonwear(m2_reading_time *times, size_t count, double minutes);

#endif
