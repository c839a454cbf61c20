#include "lasso/auc.h"

#include <stdlib.h>

/* Rows with equal features can differ by rounding, since BLAS treats a matrix's last rows apart. */
static const double tie_width = 1e-13;

static int by_score(const void *first, const void *second) {
    const m2_ranked_row *a = first;
    const m2_ranked_row *b = second;
    return (a->score > b->score) - (a->score < b->score);
}

/* Returns where the rows that tie with the one at `begin` end, and counts the positives among them. */
static size_t end_of_tie(const m2_ranked_row *rows, size_t count, size_t begin, double *positives) {
    size_t end = begin;
    *positives = 0;
    do {
        *positives += rows[end++].positive;
    } while (end < count && rows[end].score - rows[begin].score <= tie_width);
    return end;
}

void m2_count_pairs(m2_ranked_row *rows, size_t count, m2_pair_count *pairs) {
    qsort(rows, count, sizeof *rows, by_score);
    double negatives_below = 0;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        double positives = 0;
        end = end_of_tie(rows, count, begin, &positives);
        double negatives = (double)(end - begin) - positives;
        pairs->ordered += positives * (negatives_below + negatives / 2);
        negatives_below += negatives;
    }
    pairs->all += negatives_below * ((double)count - negatives_below);
}

void m2_trace_roc(m2_ranked_row *rows, size_t count, size_t points, double *true_rates) {
    qsort(rows, count, sizeof *rows, by_score);
    double all_positives = 0;
    for (size_t i = 0; i < count; i++) {
        all_positives += rows[i].positive;
    }
    double step = ((double)count - all_positives) / (double)(points - 1);
    double positives_above = all_positives;
    double negatives_above = (double)count - all_positives;
    size_t point = points;
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        double positives = 0;
        end = end_of_tie(rows, count, begin, &positives);
        double negatives = (double)(end - begin) - positives;
        positives_above -= positives;
        negatives_above -= negatives;
        for (; negatives > 0 && point > 0 && (double)(point - 1) * step >= negatives_above - 1e-9; point--) {
            double along = ((double)(point - 1) * step - negatives_above) / negatives;
            true_rates[point - 1] = (positives_above + along * positives) / all_positives;
        }
    }
    true_rates[points - 1] = 1;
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
