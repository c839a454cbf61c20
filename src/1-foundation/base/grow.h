/* Arrays from malloc that grow as they fill. */
#ifndef M2_BASE_GROW_H
#define M2_BASE_GROW_H

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

/* `array` is the address of the pointer. New items are zeroed. On failure the array stays as it was. */
M2_MUST_USE bool m2_grow(void *array, size_t *capacity, size_t needed, size_t item_bytes);
#define M2_RESERVE(array, capacity, needed)                                                                  \
    ((needed) <= (capacity) || m2_grow(&(array), &(capacity), (needed), sizeof *(array)))

static inline m2_status m2_no_memory(m2_error *error) {
    return m2_fail(error, "out of memory while reading; ask for more memory");
}

#endif
