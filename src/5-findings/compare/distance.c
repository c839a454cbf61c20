#include "compare/distance.h"

#include <math.h>

typedef struct {
    double squares, weight, largest;
} tally;

static m2_distance distance_of(tally sum) {
    return sum.weight > 0 ? (m2_distance){sqrt(sum.squares / sum.weight), sum.largest}
                          : (m2_distance){NAN, NAN};
}

/* `work` holds two of the side's own rows. */
static m2_status aligned_row(const m2_alignment *a, size_t side, size_t column, double *work, double *row,
                             m2_error *error) {
    const m2_view *view = a->view[side];
    size_t columns = m2_study_columns(view->part.study);
    m2_stencil at = a->stencil[side][column % a->times];
    size_t own = a->variable[side][column / a->times] * view->part.study->times + at.below;
    m2_status status = m2_view_row(view, own, work, error);
    if (status == M2_OK && at.share > 0) {
        status = m2_view_row(view, own + 1, work + columns, error);
        for (size_t i = 0; i < columns; i++) {
            work[i] += at.share * (work[columns + i] - work[i]);
        }
    }
    m2_align_columns(a, side, work, row);
    return status;
}

/* A column's correlation with itself is 1 by definition, and says nothing. A level's variance does. */
static void add_row(const m2_alignment *a, size_t column, const double *first, const double *second,
                    tally *blocks) {
    for (size_t i = 0; i < a->variables * a->times; i++) {
        double weight = a->weights[column] * a->weights[i];
        if ((i != column || a->view[0]->part.variation != M2_TOTAL) && weight > 0) {
            tally *block = &blocks[i / a->times];
            double difference = fabs(first[i] - second[i]);
            block->squares += weight * difference * difference;
            block->weight += weight;
            block->largest = fmax(block->largest, difference);
        }
    }
}

m2_status m2_surface_distances(const m2_alignment *alignment, m2_distance *whole, m2_distance *blocks,
                               m2_error *error) {
    size_t variables = alignment->variables;
    size_t size = variables * alignment->times;
    m2_arena arena = {0};
    tally *sums = M2_NEW(&arena, tally, variables * variables);
    double *rows = M2_NEW(&arena, double, 2 * size);
    double *work = M2_NEW(&arena, double,
                          2 * m2_max(m2_study_columns(alignment->view[0]->part.study),
                                     m2_study_columns(alignment->view[1]->part.study)));
    m2_status status = m2_arena_status(&arena, error);
    for (size_t column = 0; status == M2_OK && column < size; column++) {
        for (size_t side = 0; status == M2_OK && side < 2; side++) {
            status = aligned_row(alignment, side, column, work, rows + side * size, error);
        }
        add_row(alignment, column, rows, rows + size, sums + column / alignment->times * variables);
    }
    tally all = {0};
    for (size_t i = 0; status == M2_OK && i < variables * variables; i++) {
        blocks[i] = distance_of(sums[i]);
        all = (tally){all.squares + sums[i].squares, all.weight + sums[i].weight,
                      fmax(all.largest, sums[i].largest)};
    }
    *whole = distance_of(all);
    m2_arena_free(&arena);
    return status;
}
