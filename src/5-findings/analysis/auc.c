#include "analysis/auc.h"

#include <stdlib.h>

/* Rows with equal features can differ by rounding, since BLAS treats a matrix's last rows apart. */
static const double tie_width = 1e-13;

static int by_score(const void *first, const void *second) {
    const m2_ranked_row *a = first;
    const m2_ranked_row *b = second;
    return (a->score > b->score) - (a->score < b->score);
}

void m2_count_pairs(m2_ranked_row *rows, size_t count, m2_pair_count *pairs) {
    qsort(rows, count, sizeof *rows, by_score);
    double negatives_below = 0;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        double positives = 0;
        do {
            positives += rows[end++].positive;
        } while (end < count && rows[end].score - rows[begin].score <= tie_width);
        double negatives = (double)(end - begin) - positives;
        pairs->ordered += positives * (negatives_below + negatives / 2);
        negatives_below += negatives;
    }
    pairs->all += negatives_below * ((double)count - negatives_below);
}

double m2_mean_auc(const m2_pair_count *pairs, size_t classes) {
    double sum = 0;
    double counted = 0;
    for (size_t k = 0; k < classes; k++) {
        if (pairs[k].all > 0) {
            sum += pairs[k].ordered / pairs[k].all;
            counted++;
        }
    }
    return sum / counted;
}
