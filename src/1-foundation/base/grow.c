#include "base/grow.h"

#include "base/sizes.h"

#include <stdlib.h>
#include <string.h>

bool m2_grow(void *array, size_t *capacity, size_t needed, size_t item_bytes) {
    size_t count = m2_max(needed, *capacity + *capacity / 2);
    char *items = NULL;
    memcpy(&items, array, sizeof items);
    items = reallocarray(items, count, item_bytes);
    if (!items) {
        return false;
    }
    memset(items + *capacity * item_bytes, 0, (count - *capacity) * item_bytes);
    memcpy(array, &items, sizeof items);
    *capacity = count;
    return true;
}
