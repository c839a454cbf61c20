#include "tiles/repeats.h"

#include <string.h>

/* How each column's values compare between two curves; 0 if either is missing. */
static void compare_days(m2_coded_columns side, size_t x, size_t y, double *signs) {
    const int32_t *codes = side.codes;
    for (size_t t = 0; t < side.columns; t++, codes += side.curves) {
        signs[t] = codes[x] < 0 || codes[y] < 0 ? 0 : (codes[x] > codes[y]) - (codes[x] < codes[y]);
    }
}

static void find_present(m2_coded_columns side, size_t curve, double *present) {
    for (size_t t = 0; t < side.columns; t++) {
        present[t] = side.codes[t * side.curves + curve] >= 0;
    }
}

static void add_outer(double weight, const double *row, size_t rows, const double *column, size_t columns,
                      double *cells) {
    for (size_t s = 0; s < rows; s++) {
        double factor = weight * row[s];
#pragma omp simd
        for (size_t t = 0; t < columns; t++) {
            cells[s * columns + t] += factor * column[t];
        }
    }
}

/* Two copies meet once on each day, where they tie, and twice on each pair of days. */
void m2_repeats_remove(const m2_repeats *repeats, size_t cohort, m2_coded_columns a, m2_coded_columns b,
                       double *score, double *pairs, double *scratch) {
    size_t cells = a.columns * b.columns;
    double *row = scratch;
    double *column = row + a.columns;
    double *seen = column + b.columns;
    for (size_t i = repeats->cohort_start[cohort]; i < repeats->cohort_start[cohort + 1]; i++) {
        m2_repeat repeat = repeats->repeat[i];
        double meetings = (double)repeat.copies * (double)(repeat.copies - 1) / 2;
        memset(seen, 0, cells * sizeof(double));
        for (size_t x = repeat.curves.begin; x < repeat.curves.end; x++) {
            find_present(a, x, row);
            find_present(b, x, column);
            add_outer(1, row, a.columns, column, b.columns, seen);
            for (size_t y = repeat.curves.begin; y < x; y++) {
                compare_days(a, x, y, row);
                compare_days(b, x, y, column);
                add_outer(-2 * meetings, row, a.columns, column, b.columns, score);
            }
        }
        for (size_t cell = 0; cell < cells; cell++) {
            pairs[cell] -= meetings * seen[cell] * seen[cell];
        }
    }
}
