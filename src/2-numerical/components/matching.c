/* The one-to-one map p that maximises sum_l |sum_i w_i f_l(i) g_p(l)(i)|: an assignment problem, solved by
 * shortest augmenting paths. The shorter set is filled up with zero functions. */
#include "components/matching.h"

#include "base/blas.h"
#include "base/sizes.h"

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

m2_partner *m2_match_functions(const m2_components *wanted, const m2_components *found, const double *weights,
                               size_t times, m2_arena *arena) {
    size_t size = m2_max(wanted->count, found->count);
    size_t length = wanted->size;
    double *weighted = M2_NEW(arena, double, (wanted->count * length));
    double *table = M2_NEW(arena, double, (size * size));
    search s = {table,
                size,
                M2_NEW(arena, double, size + 1),
                M2_NEW(arena, double, size + 1),
                M2_NEW(arena, double, size + 1),
                M2_NEW(arena, size_t, size + 1),
                M2_NEW(arena, size_t, size + 1),
                M2_NEW(arena, bool, size + 1)};
    m2_partner *partners = M2_NEW(arena, m2_partner, size);
    if (arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < wanted->count * length; i++) {
        weighted[i] = wanted->functions[i] * (weights ? weights[i % times] : 1);
    }
    m2_multiply(wanted->count, found->count, length, m2_plain(weighted, length),
                m2_transposed(found->functions, length), 0, table, size);
    for (size_t k = 0; k < size; k++) {
        s.row_of[k] = size;
    }
    for (size_t row = 0; row < size; row++) {
        add_row(&s, row);
    }
    for (size_t k = 0; k < size; k++) {
        partners[s.row_of[k]] = (m2_partner){m2_min(k, found->count), table[s.row_of[k] * size + k]};
    }
    return partners;
}
