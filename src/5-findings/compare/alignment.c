#include "compare/alignment.h"

#include <math.h>
#include <string.h>

static bool locate(const m2_study *study, double time, m2_stencil *found) {
    const double *grid = study->grid;
    size_t last = study->times - 1;
    double slack = 1e-9 * (grid[last] - grid[0]);
    if (!(time >= grid[0] - slack && time <= grid[last] + slack)) {
        return false;
    }
    size_t below = 0;
    while (below < last && grid[below + 1] <= time + slack) {
        below++;
    }
    bool on_it = below == last || time <= grid[below] + slack;
    *found = (m2_stencil){below, on_it ? 0 : (time - grid[below]) / (grid[below + 1] - grid[below])};
    return true;
}

/* On a clock, 01:00 is also hour 25 of a window that runs past midnight. */
static bool locate_time(const m2_study *own, size_t t, const m2_study *other, m2_stencil *found) {
    double time = own->grid[t];
    return locate(other, time, found) ||
           (own->clock && other->clock &&
            (locate(other, time + 24, found) || locate(other, time - 24, found)));
}

static size_t times_within(const m2_study *own, const m2_study *other) {
    size_t count = 0;
    m2_stencil found;
    for (size_t t = 0; t < own->times; t++) {
        count += locate_time(own, t, other, &found);
    }
    return count;
}

static void match_variables(m2_alignment *a) {
    const m2_study *first = a->view[0]->part.study;
    const m2_study *second = a->view[1]->part.study;
    for (size_t j = 0; j < first->variables; j++) {
        for (size_t k = 0; k < second->variables; k++) {
            if (strcmp(first->variable[j].name, second->variable[k].name) == 0) {
                a->variable[0][a->variables] = j;
                a->variable[1][a->variables++] = k;
                break;
            }
        }
    }
}

static void match_times(m2_alignment *a, size_t coarse) {
    const m2_study *own = a->view[coarse]->part.study;
    for (size_t t = 0; t < own->times; t++) {
        if (locate_time(own, t, a->view[1 - coarse]->part.study, &a->stencil[1 - coarse][a->times])) {
            a->stencil[coarse][a->times] = (m2_stencil){t, 0};
            a->grid[a->times++] = own->grid[t];
        }
    }
    for (size_t i = 0; i < a->variables * a->times; i++) {
        a->weights[i] = a->view[coarse]->weights[a->stencil[coarse][i % a->times].below];
        for (size_t side = 0; side < 2; side++) {
            const m2_view *view = a->view[side];
            const double *scale = view->scale + a->variable[side][i / a->times] * view->part.study->times;
            a->weights[i] = isnan(m2_interpolate(scale, a->stencil[side][i % a->times])) ? 0 : a->weights[i];
        }
    }
}

m2_status m2_align(const m2_view *first, const m2_view *second, m2_arena *arena, m2_alignment *alignment,
                   m2_error *error) {
    const m2_study *a = first->part.study;
    const m2_study *b = second->part.study;
    const size_t within[] = {times_within(a, b), times_within(b, a)};
    size_t coarse = within[1] < within[0];
    size_t times = within[coarse];
    *alignment =
        (m2_alignment){.view = {first, second},
                       .variable = {M2_NEW(arena, size_t, a->variables), M2_NEW(arena, size_t, a->variables)},
                       .stencil = {M2_NEW(arena, m2_stencil, times), M2_NEW(arena, m2_stencil, times)},
                       .grid = M2_NEW(arena, double, times),
                       .weights = M2_NEW(arena, double, a->variables *times)};
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    match_variables(alignment);
    if (alignment->variables == 0) {
        return m2_fail(error,
                       "%s and %s have no variable of the same name; the first has '%s' and the second '%s'",
                       first->name, second->name, a->variable[0].name, b->variable[0].name);
    }
    if (times < m2_min(2, m2_max(a->times, b->times))) {
        return m2_fail(error, "%s (times %s to %s) and %s (%s to %s) have fewer than two times in common",
                       first->name, m2_label_time(a->grid[0], a->clock).text,
                       m2_label_time(a->grid[a->times - 1], a->clock).text, second->name,
                       m2_label_time(b->grid[0], b->clock).text,
                       m2_label_time(b->grid[b->times - 1], b->clock).text);
    }
    match_times(alignment, coarse);
    return M2_OK;
}

void m2_align_columns(const m2_alignment *alignment, size_t side, const double *values, double *aligned) {
    for (size_t j = 0; j < alignment->variables; j++) {
        const double *own = values + alignment->variable[side][j] * alignment->view[side]->part.study->times;
        for (size_t t = 0; t < alignment->times; t++) {
            aligned[j * alignment->times + t] = m2_interpolate(own, alignment->stencil[side][t]);
        }
    }
}
