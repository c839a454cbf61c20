/* The columns' slopes b_t are projected on splines B, weighted by their information w_t:
 *
 *     coefficients = (B'WB + lambda)^-1 B'W b,
 *
 * and so is each subject's influence. The prior's precision lambda takes a stretch without information to 0.
 * The prior also counts as one more subject, whose influence is how far a slope of one prior SD would be
 * shrunk, so that the bands are wide wherever the prior decides.
 *
 * The squared standard error is the sum of the squared influences. The simultaneous band and the test compare
 * the largest |t| over the times with its values when the subjects' influences take random signs. */
#include "effects/effect_curve.h"

#include "base/blas.h"
#include "base/hash.h"

#include <gsl/gsl_bspline.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

/* With the observed signs that makes 2,000, of which 100 are 5%. */
enum { FLIPS = 1999, FLIPS_BEYOND = 100, FLIPS_A_HASH = 64 };
enum { FEWEST_SPLINES = 8, MOST_USUAL_SPLINES = 24, LEAST_FREEDOM = 2 };

size_t m2_usual_effect_splines(size_t times) {
    return m2_min(MOST_USUAL_SPLINES, m2_max(FEWEST_SPLINES, (size_t)lround(2 * sqrt((double)times))));
}

static bool evaluate_splines(const double *grid, double *knots, m2_time_basis *basis) {
    size_t count = basis->splines - 2;
    for (size_t k = 0; k < count; k++) {
        double place = (double)(k * (basis->times - 1)) / (double)(count - 1);
        size_t t = (size_t)place;
        knots[k] = k + 1 < count ? grid[t] + (place - (double)t) * (grid[t + 1] - grid[t]) : grid[t];
    }
    gsl_vector_view breaks = gsl_vector_view_array(knots, count);
    gsl_bspline_workspace *workspace = gsl_bspline_alloc(M2_SPLINE_ORDER, count);
    bool evaluated = workspace && gsl_bspline_knots(&breaks.vector, workspace) == 0;
    for (size_t t = 0; evaluated && t < basis->times; t++) {
        m2_spline_row *row = &basis->row[t];
        gsl_vector_view values = gsl_vector_view_array(row->value, M2_SPLINE_ORDER);
        size_t last = 0;
        evaluated = gsl_bspline_eval_nonzero(grid[t], &values.vector, &row->first, &last, workspace) == 0;
    }
    gsl_bspline_free(workspace);
    return evaluated;
}

m2_status m2_time_basis_create(const double *grid, size_t times, size_t splines, m2_arena *arena,
                               m2_time_basis *basis, m2_error *error) {
    *basis = (m2_time_basis){times, m2_max(M2_SPLINE_ORDER, m2_min(splines, times)),
                             M2_NEW(arena, m2_spline_row, times)};
    double *knots = M2_NEW(arena, double, basis->splines);
    if (m2_arena_status(arena, error) != M2_OK) {
        return M2_FAILED;
    }
    if (times > basis->splines) {
        return evaluate_splines(grid, knots, basis)
                   ? M2_OK
                   : m2_fail(error, "the grid is unfit for the effects' splines");
    }
    for (size_t t = 0; t < times; t++) {
        basis->row[t].first = m2_min(t, basis->splines - M2_SPLINE_ORDER);
        basis->row[t].value[t - basis->row[t].first] = 1;
    }
    return M2_OK;
}

/* One term's part of the sums. Each spline's side has the subjects' influences, the prior's and the slope. */
typedef struct {
    size_t width;
    double *sides, *gram, *separated;
} term_sums;

static size_t term_size(const m2_effect_sums *sums) {
    return sums->basis->splines * (sums->subjects + 2 + sums->basis->splines) + 1;
}

static term_sums sums_of(const m2_effect_sums *sums, size_t term) {
    double *start = sums->sums + term * term_size(sums);
    size_t width = sums->subjects + 2;
    return (term_sums){width, start, start + sums->basis->splines * width, start + term_size(sums) - 1};
}

m2_effect_sums m2_effect_sums_create(const m2_regressors *regressors, const m2_time_basis *basis,
                                     bool with_bands, m2_arena *arena) {
    m2_effect_sums sums = {regressors, basis, .subjects = with_bands ? regressors->clusters.subjects : 0};
    sums.count = regressors->terms * term_size(&sums);
    sums.sums = M2_NEW(arena, double, sums.count);
    return sums;
}

/* Without the prior, Newton's step would be about 1 / z for a slope that has pushed a class z SDs out. */
static bool separates(double slope, double information) {
    const double least_step = 0.15;
    return fabs(slope) > 1 && M2_EFFECT_PRIOR_PRECISION * fabs(slope) > least_step * information;
}

void m2_effect_sums_add(m2_effect_sums *sums, size_t time, m2_probit_fit fit) {
    const m2_spline_row *row = &sums->basis->row[time];
    for (size_t p = 0; p < sums->regressors->terms; p++) {
        term_sums to = sums_of(sums, p);
        double information = fmax(0, 1 / fit.variance[p] - M2_EFFECT_PRIOR_PRECISION);
        *to.separated += separates(fit.slope[p], information);
        for (size_t k = 0; k < M2_SPLINE_ORDER; k++) {
            double weight = information * row->value[k];
            double *side = to.sides + (row->first + k) * to.width;
            if (sums->subjects > 0) {
                m2_add_scaled(side, weight, fit.influence + p * sums->subjects, sums->subjects);
            }
            side[sums->subjects] += weight * fit.variance[p] * sqrt(M2_EFFECT_PRIOR_PRECISION);
            side[sums->subjects + 1] += weight * fit.slope[p];
            m2_add_scaled(to.gram + (row->first + k) * sums->basis->splines + row->first, weight, row->value,
                          M2_SPLINE_ORDER);
        }
    }
}

static double spline_at(const m2_spline_row *row, const double *coefficients) {
    double value = 0;
    for (size_t k = 0; k < M2_SPLINE_ORDER; k++) {
        value += row->value[k] * coefficients[row->first + k];
    }
    return value;
}

/* A row for each subject, the prior and the slope. `gram` is scratch. */
static bool find_coefficients(const m2_effect_sums *sums, term_sums from, double *gram,
                              double *coefficients) {
    size_t splines = sums->basis->splines;
    memcpy(gram, from.gram, splines * splines * sizeof *gram);
    for (size_t k = 0; k < splines; k++) {
        for (size_t i = 0; i < from.width; i++) {
            coefficients[i * splines + k] = from.sides[k * from.width + i];
        }
        gram[k * splines + k] += M2_EFFECT_PRIOR_PRECISION;
        coefficients[sums->subjects * splines + k] += sqrt(M2_EFFECT_PRIOR_PRECISION);
    }
    bool factored = m2_cholesky(gram, splines);
    if (factored) {
        m2_cholesky_solve(gram, splines, coefficients, from.width);
    }
    return factored;
}

static void find_errors(const m2_time_basis *basis, size_t count, const double *influences,
                        double *covariance, double *errors) {
    size_t splines = basis->splines;
    memset(covariance, 0, splines * splines * sizeof *covariance);
    m2_add_square(splines, count, influences, splines, covariance, splines);
    m2_mirror_upper(covariance, splines);
    for (size_t t = 0; t < basis->times; t++) {
        const m2_spline_row *row = &basis->row[t];
        double variance = 0;
        for (size_t k = 0; k < M2_SPLINE_ORDER; k++) {
            variance += row->value[k] * spline_at(row, covariance + (row->first + k) * splines);
        }
        errors[t] = sqrt(variance);
    }
}

static double largest_ratio(const m2_time_basis *basis, const double *coefficients, const double *errors) {
    double largest = 0;
    for (size_t t = 0; t < basis->times; t++) {
        largest = fmax(largest, fabs(spline_at(&basis->row[t], coefficients)) / errors[t]);
    }
    return largest;
}

/* The same for splines x FLIPS_A_HASH coefficients. */
static void largest_ratios(const m2_time_basis *basis, const double *flipped, const double *errors,
                           double *restrict ratios) {
    for (size_t t = 0; t < basis->times; t++) {
        const m2_spline_row row = basis->row[t];
        const double *first = flipped + row.first * FLIPS_A_HASH;
        const double scale = 1 / errors[t];
        for (size_t f = 0; f < FLIPS_A_HASH; f++) {
            double value = 0;
            for (size_t k = 0; k < M2_SPLINE_ORDER; k++) {
                value += row.value[k] * first[k * FLIPS_A_HASH + f];
            }
            ratios[f] = fabs(value) * scale > ratios[f] ? fabs(value) * scale : ratios[f];
        }
    }
}

/* The largest ratio under each flip, rising. `signs` has room for FLIPS_A_HASH of each influence, and the
 * zeroed `ratios` for as many beyond the last. */
static void flip(const m2_effect_sums *sums, const uint64_t *keys, const double *influences,
                 const double *errors, double *signs, double *flipped, double *ratios) {
    size_t splines = sums->basis->splines;
    for (size_t first = 0; first < FLIPS; first += FLIPS_A_HASH) {
        for (size_t i = 0; i <= sums->subjects; i++) {
            uint64_t bits = m2_hash_mix(i < sums->subjects ? keys[i] : 0, first);
            for (size_t f = 0; f < FLIPS_A_HASH; f++) {
                signs[i * FLIPS_A_HASH + f] = (double)(int)(bits >> f & 1U) * 2 - 1;
            }
        }
        m2_multiply(splines, FLIPS_A_HASH, sums->subjects + 1, m2_transposed(influences, splines),
                    m2_plain(signs, FLIPS_A_HASH), 0, flipped, FLIPS_A_HASH);
        largest_ratios(sums->basis, flipped, errors, ratios + first);
    }
    gsl_sort(ratios, 1, FLIPS);
}

/* One t's distribution is taken as the wider of two: Student's for the subjects, and Satterthwaite's. */
static double tail_beyond(const m2_regressor *term, double freedom, double t) {
    return fmax(gsl_cdf_tdist_Q(t, freedom), gsl_cdf_tdist_Q(t * sqrt(term->excess), term->freedom));
}

static double limit_of(const m2_regressor *term, double freedom, double tail) {
    return fmax(gsl_cdf_tdist_Qinv(tail, freedom),
                gsl_cdf_tdist_Qinv(tail, term->freedom) / sqrt(term->excess));
}

/* Flips leave the sum of squares alone. About their mean it would be smaller, which turns a ratio into a t.
 */
static double tail_of_flip(double ratio, double count) {
    return gsl_cdf_tdist_Q(ratio * sqrt((count - 1) / fmax(count - ratio * ratio, 1e-3)), count - 1);
}

/* A rare level's flips are those of its few subjects. Bonferroni's bound over the times holds too, and tells
 * how small a p-value beyond the last flip is. */
static void judge(const m2_regressor *term, double count, const m2_time_basis *basis, double observed,
                  const double ratios[FLIPS], m2_effect_test *test) {
    count = term->rarest > 0 ? fmin(count, term->freedom + 1) : count;

    test->pointwise = limit_of(term, test->freedom, 0.025);
    test->simultaneous = limit_of(
        term, test->freedom,
        fmin(0.025, fmax(0.025 / (double)basis->times, tail_of_flip(ratios[FLIPS - FLIPS_BEYOND], count))));
    double tail = tail_beyond(term, test->freedom, observed);
    size_t below = 0;
    for (size_t left = FLIPS; left > 0;) {
        size_t half = left / 2;
        bool is_below = tail_of_flip(ratios[below + half], count) > tail;
        below += is_below ? half + 1 : 0;
        left = is_below ? left - half - 1 : half;
    }
    double share = (double)(1 + FLIPS - below) / (1 + FLIPS);
    test->p_value = fmax(2 * tail, fmin(share, 2 * tail * (double)basis->times));
}

/* Counts those with any influence, and returns the degrees of freedom that they leave. */
static double count_subjects(const m2_effect_sums *sums, const double *influences, double *subjects) {
    const m2_regressors *regressors = sums->regressors;
    size_t splines = sums->basis->splines;
    double freedom = 0;
    for (size_t i = 0, cohort_end = 0, c = 0; i < sums->subjects; i++) {
        if (m2_dot(influences + i * splines, influences + i * splines, splines) > 0) {
            ++*subjects;
            freedom += regressors->clusters.subject_start[i] < cohort_end;
            while (cohort_end <= regressors->clusters.subject_start[i]) {
                cohort_end = regressors->clusters.cohort_start[++c];
            }
        }
    }
    for (size_t p = 0; p < regressors->terms; p++) {
        freedom -= regressors->term[p].of_subject && !regressors->term[p].fault;
    }
    return freedom;
}

m2_status m2_effect_curve_finish(const m2_effect_sums *sums, size_t term, const uint64_t *keys,
                                 double *estimate, double *errors, m2_effect_test *test, m2_error *error) {
    const m2_time_basis *basis = sums->basis;
    const m2_regressor *regressor = &sums->regressors->term[term];
    term_sums from = sums_of(sums, term);
    *test = (m2_effect_test){NAN, NAN, NAN, 0, *from.separated};
    m2_arena arena = {0};
    double *coefficients = M2_NEW(&arena, double, from.width * basis->splines);
    double *square = M2_NEW(&arena, double, m2_max(basis->splines, FLIPS_A_HASH) * basis->splines);
    double *signs = M2_NEW(&arena, double, from.width *FLIPS_A_HASH);
    double *ratios = M2_NEW(&arena, double, FLIPS + FLIPS_A_HASH);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK && !find_coefficients(sums, from, square, coefficients)) {
        status = m2_fail(error, "the effects could not be smoothed; is a covariate far out of scale?");
    }
    if (status == M2_OK) {
        const double *slope = coefficients + (from.width - 1) * basis->splines;
        double count = 1; /* the prior */
        test->freedom = count_subjects(sums, coefficients, &count);
        find_errors(basis, sums->subjects + 1, coefficients, square, errors);
        if (test->freedom >= LEAST_FREEDOM && !regressor->fault) {
            flip(sums, keys, coefficients, errors, signs, square, ratios);
            judge(regressor, count, basis, largest_ratio(basis, slope, errors), ratios, test);
        }
        for (size_t t = 0; t < basis->times; t++) {
            estimate[t] = spline_at(&basis->row[t], slope) / regressor->unit;
            errors[t] /= regressor->unit;
        }
    }
    m2_arena_free(&arena);
    return status;
}
