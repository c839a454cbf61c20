/* Sorts one column of a sample, in time linear in its curves. */
#ifndef M2_TAU_SORT_H
#define M2_TAU_SORT_H

#include "tau/tau.h"

size_t m2_tau_sort_scratch_bytes(size_t curves);

/* `order` gets places in the sample by rising code, the missing ones last. Returns the number of distinct
 * codes; `ends`, with room for one more than the curves, gets the end of each in the order. */
size_t m2_tau_sort(const m2_tau_source *source, size_t time, uint32_t *order, uint32_t *ends, void *scratch);

#endif
