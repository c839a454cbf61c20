#include "engine/repeats.h"

#include <string.h>

/* How each of a variable's values compares between two curves; 0 if either is missing. */
static void compare_days(const m2_repeats *repeats, size_t variable, size_t a, size_t b, double *signs) {
    const int32_t *codes = repeats->codes + variable * repeats->times * repeats->curves;
    for (size_t t = 0; t < repeats->times; t++, codes += repeats->curves) {
        signs[t] = codes[a] < 0 || codes[b] < 0 ? 0 : (codes[a] > codes[b]) - (codes[a] < codes[b]);
    }
}

static void find_present(const m2_repeats *repeats, size_t variable, size_t curve, double *present) {
    for (size_t t = 0; t < repeats->times; t++) {
        present[t] = repeats->codes[(variable * repeats->times + t) * repeats->curves + curve] >= 0;
    }
}

static void add_outer(double weight, const double *row, const double *column, size_t times, double *cells) {
    for (size_t s = 0; s < times; s++) {
        double factor = weight * row[s];
#pragma omp simd
        for (size_t t = 0; t < times; t++) {
            cells[s * times + t] += factor * column[t];
        }
    }
}

/* Two copies meet once on each day, where they tie, and twice on each pair of days. */
void m2_repeats_remove(const m2_repeats *repeats, size_t cohort, size_t j, size_t k, double *score,
                       double *pairs, double *scratch) {
    size_t times = repeats->times;
    double *row = scratch;
    double *column = row + times;
    double *seen = column + times;
    for (size_t i = repeats->cohort_start[cohort]; i < repeats->cohort_start[cohort + 1]; i++) {
        m2_repeat repeat = repeats->repeat[i];
        double meetings = (double)repeat.copies * (double)(repeat.copies - 1) / 2;
        memset(seen, 0, times * times * sizeof(double));
        for (size_t a = repeat.curves.begin; a < repeat.curves.end; a++) {
            find_present(repeats, j, a, row);
            find_present(repeats, k, a, column);
            add_outer(1, row, column, times, seen);
            for (size_t b = repeat.curves.begin; b < a; b++) {
                compare_days(repeats, j, a, b, row);
                compare_days(repeats, k, a, b, column);
                add_outer(-2 * meetings, row, column, times, score);
            }
        }
        for (size_t cell = 0; cell < times * times; cell++) {
            pairs[cell] -= meetings * seen[cell] * seen[cell];
        }
    }
}
