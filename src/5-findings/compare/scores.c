#include "compare/scores.h"

#include "base/blas.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>
#include <math.h>
#include <string.h>

const double m2_quantile_levels[M2_QUANTILES] = {0.05, 0.25, 0.5, 0.75, 0.95};

static size_t count_rows(const m2_view *view) {
    return view->part.variation == M2_BETWEEN ? view->subjects : m2_length(view->part.curves);
}

/* Whether both sides' rows are the same subjects, or the same days of them, in the same order. */
static bool are_paired(const m2_alignment *alignment) {
    const m2_part *parts[] = {&alignment->view[0]->part, &alignment->view[1]->part};
    const m2_study *first = parts[0]->study;
    const m2_study *second = parts[1]->study;
    bool by_subject = parts[0]->variation == M2_BETWEEN;
    bool paired = first != second && count_rows(alignment->view[0]) == count_rows(alignment->view[1]);
    for (size_t i = parts[0]->curves.begin, k = parts[1]->curves.begin; paired && i < parts[0]->curves.end;) {
        paired = strcmp(first->subject[i], second->subject[k]) == 0 &&
                 (by_subject || strcmp(first->day[i], second->day[k]) == 0);
        i = by_subject ? m2_curves_like(first, i, true).end : i + 1;
        k = by_subject ? m2_curves_like(second, k, true).end : k + 1;
    }
    return paired;
}

/* Fills matches x scores_each x rows. */
static m2_status read_scores(const m2_comparison *c, const m2_leading *leading, size_t side, double *scores,
                             m2_error *error) {
    const m2_view *view = c->alignment.view[side];
    size_t curves = count_rows(view);
    size_t width = view->part.method.separable ? view->part.study->variables : 1;

    m2_arena arena = {0};
    m2_row_stream stream;
    m2_status status = m2_part_stream(&view->part, M2_SET_SCORES, &arena, &stream, error);
    for (size_t curve = 0; status == M2_OK && curve < curves; curve++) {
        const double *row = m2_stream_row(&stream, curve, error);
        status = row ? M2_OK : M2_FAILED;
        for (size_t i = 0; row && i < c->match_count * c->scores_each; i++) {
            const m2_match *match = &c->matches[i / c->scores_each];
            size_t l = match->component[side];
            const double *stored = row + leading->source[l] * width;
            double plain = stored[c->shared ? c->alignment.variable[side][i % c->scores_each] : 0];
            scores[i * curves + curve] =
                (side ? match->sign : 1) *
                (leading->directions ? m2_dot(stored, leading->directions + l * width, width) : plain);
        }
    }
    m2_arena_free(&arena);
    return status;
}

/* Sorts them. */
static m2_spread spread_of(double *scores, size_t count) {
    gsl_sort(scores, 1, count);
    m2_spread spread = {.mean = gsl_stats_mean(scores, 1, count), .sd = gsl_stats_sd(scores, 1, count)};
    for (size_t i = 0; i < M2_QUANTILES; i++) {
        spread.quantiles[i] = gsl_stats_quantile_from_sorted_data(scores, 1, count, m2_quantile_levels[i]);
    }
    return spread;
}

/* Between the distribution functions of two sorted samples. */
static double widest_gap(const double *a, size_t a_count, const double *b, size_t b_count) {
    double widest = 0;
    for (size_t i = 0, k = 0; i < a_count && k < b_count;) {
        double next = fmin(a[i], b[k]);
        while (i < a_count && !(a[i] > next)) {
            i++;
        }
        while (k < b_count && !(b[k] > next)) {
            k++;
        }
        widest = fmax(widest, fabs((double)i / (double)a_count - (double)k / (double)b_count));
    }
    return widest;
}

static bool both_have(const m2_alignment *alignment, size_t j) {
    const double *weights = alignment->weights + j * alignment->times;
    return m2_dot(weights, weights, alignment->times) > 0;
}

m2_status m2_contrast_scores(const m2_comparison *comparison, const m2_leading leading[2], m2_error *error) {
    size_t count = comparison->match_count * comparison->scores_each;
    const size_t curves[] = {count_rows(comparison->alignment.view[0]),
                             count_rows(comparison->alignment.view[1])};
    bool paired = are_paired(&comparison->alignment);
    m2_arena arena = {0};
    double *scores[] = {M2_NEW(&arena, double, count *curves[0]), M2_NEW(&arena, double, count *curves[1])};
    m2_status status = m2_arena_status(&arena, error);
    for (size_t side = 0; status == M2_OK && side < 2; side++) {
        status = read_scores(comparison, &leading[side], side, scores[side], error);
    }
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        m2_score_contrast *contrast = &comparison->scores[i];
        if (comparison->shared && !both_have(&comparison->alignment, i % comparison->scores_each)) {
            m2_spread none = {NAN, NAN, {NAN, NAN, NAN, NAN, NAN}};
            *contrast = (m2_score_contrast){{none, none}, NAN, NAN};
            continue;
        }
        contrast->correlation = paired ? gsl_stats_correlation(scores[0] + i * curves[0], 1,
                                                               scores[1] + i * curves[1], 1, curves[0])
                                       : NAN;
        for (size_t side = 0; side < 2; side++) {
            contrast->spread[side] = spread_of(scores[side] + i * curves[side], curves[side]);
        }
        contrast->gap =
            widest_gap(scores[0] + i * curves[0], curves[0], scores[1] + i * curves[1], curves[1]);
    }
    m2_arena_free(&arena);
    return status;
}
