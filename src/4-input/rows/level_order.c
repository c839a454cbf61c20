#include "rows/level_order.h"

#include "rows/limits.h"
#include "rows/table.h"

#include <string.h>

m2_status m2_level_orders_read(const char *path, const char *encoding, m2_arena *arena,
                               m2_level_orders *orders, m2_error *error) {
    *orders = (m2_level_orders){0};
    if (!path) {
        return M2_OK;
    }
    m2_table table;
    size_t column = 0;
    size_t level = 0;
    size_t ordered = 0;
    if (m2_table_read_with(path, (m2_file_hints){.encoding = encoding}, NULL, arena, &table, error) !=
            M2_OK ||
        m2_table_require(&table, "column", &column, error) != M2_OK ||
        m2_table_require(&table, "level", &level, error) != M2_OK) {
        return M2_FAILED;
    }
    bool says = m2_table_find(&table, "ordered", &ordered);
    orders->item = M2_NEW(arena, m2_listed_level, table.rows);
    for (size_t row = 0; orders->item && row < table.rows; row++) {
        m2_text answer = m2_text_of(says ? m2_table_cell(&table, row, ordered) : "yes");
        m2_listed_level next = {m2_table_cell(&table, row, column), m2_table_cell(&table, row, level),
                                m2_same_name(answer, "yes")};
        if (!next.ordered && !m2_same_name(answer, "no")) {
            return m2_fail(error, "%s, line %zu: ordered is yes or no, not '%s'", path, table.line[row],
                           m2_show(answer).text);
        }
        orders->item[orders->count] = next;
        orders->count += next.level[0] != '\0';
    }
    return m2_arena_status(arena, error);
}

/* As the list spells it. An exact match beats one that ignores letter case. */
static const char *listed_name(const m2_level_orders *orders, const char *column) {
    const char *found = NULL;
    for (size_t i = 0; i < orders->count; i++) {
        const char *name = orders->item[i].column;
        if (strcmp(name, column) == 0) {
            return name;
        }
        found = !found && m2_same_name(m2_text_of(name), column) ? name : found;
    }
    return found;
}

m2_level_order m2_level_order_of(const m2_level_orders *orders, const char *column, m2_arena *arena) {
    const char *name = listed_name(orders, column);
    m2_level_order order = {.levels = name ? M2_NEW(arena, const char *, orders->count) : NULL};
    for (const m2_listed_level *each = orders->item;
         order.levels && order.count <= M2_MAX_LEVELS && each < orders->item + orders->count; each++) {
        if (strcmp(each->column, name) == 0 &&
            m2_find_name(order.levels, order.count, each->level) == order.count) {
            order.levels[order.count++] = each->level;
            order.ordered = each->ordered;
        }
    }
    return order;
}

void m2_sort_by_listing(const m2_level_orders *orders, const char *column, const char **names, size_t count) {
    const char *name = listed_name(orders, column);
    for (size_t i = 0, placed = 0; name && i < orders->count; i++) {
        size_t left = count - placed;
        size_t at = strcmp(orders->item[i].column, name) == 0
                        ? m2_find_name(names + placed, left, orders->item[i].level)
                        : left;
        if (at < left) {
            const char *moved = names[placed + at];
            memmove((void *)(names + placed + 1), (const void *)(names + placed), at * sizeof *names);
            names[placed++] = moved;
        }
    }
}
