/* The order of the words in some columns, as a factor of R or pandas has it. --levels names a table of them,
 * with the columns `column`, `level` and, optionally, `ordered`, and a row for each level from low to high.
 */
#ifndef M2_ROWS_LEVEL_ORDER_H
#define M2_ROWS_LEVEL_ORDER_H

#include "base/arena.h"

typedef struct {
    const char *column, *level;
    bool ordered; /* the levels are a scale, and not only listed in some order */
} m2_listed_level;

typedef struct {
    size_t count;
    m2_listed_level *item;
} m2_level_orders;

/* With no path there are none. */
M2_MUST_USE m2_status m2_level_orders_read(const char *path, const char *encoding, m2_arena *arena,
                                           m2_level_orders *orders, m2_error *error);

typedef struct {
    size_t count; /* 0 if the column is not listed, or memory ran out; at most M2_MAX_LEVELS + 1 */
    const char **levels;
    bool ordered;
} m2_level_order;

m2_level_order m2_level_order_of(const m2_level_orders *orders, const char *column, m2_arena *arena);

/* Moves the listed names to the front, in the listed order. The others keep theirs. */
void m2_sort_by_listing(const m2_level_orders *orders, const char *column, const char **names, size_t count);

#endif
