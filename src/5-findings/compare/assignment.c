#include "compare/assignment.h"

#include <math.h>

/* Column `size` is a spare one, from which each new row's search starts. Row `size` stands for no row. */
typedef struct {
    const double *table;
    size_t size;
    double *row_price, *column_price, *slack;
    size_t *row_of, *previous;
    bool *reached;
} search;

/* Reaches out from a column's row, moves the prices until one more column is in reach, and returns that one.
 */
static size_t extend(const search *s, size_t column) {
    size_t row = s->row_of[column];
    size_t nearest = s->size;
    s->reached[column] = true;
    for (size_t k = 0; k < s->size; k++) {
        double cost = -fmax(0, fabs(s->table[row * s->size + k])) - s->row_price[row] - s->column_price[k];
        if (!s->reached[k] && cost < s->slack[k]) {
            s->slack[k] = cost;
            s->previous[k] = column;
        }
        nearest = !s->reached[k] && (nearest == s->size || s->slack[k] < s->slack[nearest]) ? k : nearest;
    }
    double step = s->slack[nearest];
    for (size_t k = 0; k <= s->size; k++) {
        if (s->reached[k]) {
            s->row_price[s->row_of[k]] += step;
            s->column_price[k] -= step;
        } else {
            s->slack[k] -= step;
        }
    }
    return nearest;
}

static void add_row(const search *s, size_t row) {
    for (size_t k = 0; k <= s->size; k++) {
        s->slack[k] = INFINITY;
        s->reached[k] = false;
        s->previous[k] = s->size;
    }
    size_t column = s->size;
    s->row_of[column] = row;
    while (s->row_of[column] != s->size) {
        column = extend(s, column);
    }
    for (; column != s->size; column = s->previous[column]) {
        s->row_of[column] = s->row_of[s->previous[column]];
    }
}

size_t *m2_assign(const double *table, size_t size, m2_arena *arena) {
    search s = {table,
                size,
                M2_NEW(arena, double, size + 1),
                M2_NEW(arena, double, size + 1),
                M2_NEW(arena, double, size + 1),
                M2_NEW(arena, size_t, size + 1),
                M2_NEW(arena, size_t, size + 1),
                M2_NEW(arena, bool, size + 1)};
    size_t *column_of = M2_NEW(arena, size_t, size);
    if (arena->failed) {
        return NULL;
    }
    for (size_t k = 0; k < size; k++) {
        s.row_of[k] = size;
    }
    for (size_t row = 0; row < size; row++) {
        add_row(&s, row);
    }
    for (size_t k = 0; k < size; k++) {
        column_of[s.row_of[k]] = k;
    }
    return column_of;
}
