/* Subject i has column a on n_a days, and both a and b on n_ab. With r, u and w as in split.c, the sums are
 *
 *     products  r_a r_b                  freedom         n_ab (1 - 1 / n_a - 1 / n_b + n_ab / (n_a n_b))
 *     squares   (r_a^2 + r_b^2) / 2      square freedom  n_ab (1 - 1 / (2 n_a) - 1 / (2 n_b))
 *     usual     u_a u_b                  weights         w_a w_b
 *     leak      n_ab w_a w_b / (n_a n_b)
 *
 * the first two on the left over the days with both columns, and the rest over subjects. With one level
 * 1 / n is 0. All but three are matrix products. */
#include "levels/anova.h"

#include "base/blas.h"
#include "base/vectors.h"

enum { STRIP = 128 }; /* curves or subjects in one product */

static double factor_of(const m2_anova *anova, size_t subject) {
    return anova->factor ? anova->factor[subject] : 1;
}

void m2_anova_add_columns(const m2_anova *anova, double *sums) {
    const m2_split *split = anova->split;
    const size_t columns = split->columns;
    for (size_t i = 0; i < split->subjects; i++) {
        const double factor = factor_of(anova, i);
        const m2_range rows = m2_split_rows(split, i);
        for (size_t row = rows.begin; factor != 0 && row < rows.end; row++) {
            const float *departure = split->departure + row * columns;
            for (size_t a = 0; a < columns; a++) {
                const double r = isnan(departure[a]) ? 0 : departure[a];
                sums[M2_SUM_PRODUCTS * columns + a] += factor * r * r;
                sums[M2_SUM_FREEDOM * columns + a] += isnan(departure[a]) ? 0 : factor;
            }
        }
        for (size_t a = 0, at = i * columns; factor != 0 && split->days && a < columns; a++, at++) {
            const double square = factor * split->weight[at] * split->weight[at];
            sums[M2_SUM_FREEDOM * columns + a] -= split->days[at] > 0 ? factor : 0;
            sums[M2_SUM_USUAL * columns + a] += factor * split->usual[at] * split->usual[at];
            sums[M2_SUM_WEIGHTS * columns + a] += square;
            sums[M2_SUM_LEAK * columns + a] += split->days[at] > 0 ? square / split->days[at] : 0;
        }
    }
}

/* Rows that wait to be multiplied. The factor goes with side a. */
typedef struct {
    const m2_anova *anova;
    m2_anova_tile tile;
    size_t rows, columns, waiting;
    double *sums;
    double *a, *b; /* three strips each */
    double *both;  /* a row of cells */
} strips;

size_t m2_anova_scratch(size_t rows, size_t columns) {
    return 3 * (rows + columns) * STRIP + columns;
}

static double *sum_of(const strips *s, m2_anova_sum sum) {
    return s->sums + sum * s->rows * s->columns;
}

static void multiply(const strips *s, size_t a, size_t b, m2_anova_sum sum) {
    m2_multiply(s->rows, s->columns, s->waiting, m2_transposed(s->a + a * STRIP * s->rows, s->rows),
                m2_plain(s->b + b * STRIP * s->columns, s->columns), 1, sum_of(s, sum), s->columns);
}

enum { VALUE, HALF_SQUARE, SEEN };

static inline void load_day(const float *departure, const double *scale, m2_range columns, double factor,
                            double *strip) {
    const size_t count = m2_length(columns);
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double scaled = departure[columns.begin + i] * scale[columns.begin + i];
        const double r = isnan(scaled) ? 0 : scaled;
        strip[count * STRIP * VALUE + i] = factor * r;
        strip[count * STRIP * HALF_SQUARE + i] = factor * r * r / 2;
        strip[count * STRIP * SEEN + i] = isnan(scaled) ? 0 : factor;
    }
}

static void multiply_days(strips *s) {
    multiply(s, VALUE, VALUE, M2_SUM_PRODUCTS);
    multiply(s, HALF_SQUARE, SEEN, M2_SUM_SQUARES);
    multiply(s, SEEN, HALF_SQUARE, M2_SUM_SQUARES);
    if (!s->anova->split->days) {
        multiply(s, SEEN, SEEN, M2_SUM_FREEDOM);
    }
    s->waiting = 0;
}

static void add_days(strips *s) {
    const m2_split *split = s->anova->split;
    for (size_t i = 0; i < split->subjects; i++) {
        const double factor = factor_of(s->anova, i);
        const m2_range rows = m2_split_rows(split, i);
        const bool departs = !split->days || m2_length(rows) > 1;
        for (size_t row = rows.begin; factor != 0 && departs && row < rows.end; row++) {
            const float *departure = split->departure + row * split->columns;
            load_day(departure, s->anova->scale, s->tile.a, factor, s->a + s->waiting * s->rows);
            load_day(departure, s->anova->scale, s->tile.b, 1, s->b + s->waiting * s->columns);
            if (++s->waiting == STRIP) {
                multiply_days(s);
            }
        }
    }
    if (s->waiting > 0) {
        multiply_days(s);
    }
}

enum { USUAL, WEIGHT, INVERSE };

static inline void load_subject(const m2_split *split, size_t subject, m2_range columns, double factor,
                                double *strip) {
    const size_t count = m2_length(columns);
    const size_t first = subject * split->columns + columns.begin;
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double days = split->days[first + i];
        strip[count * STRIP * USUAL + i] = factor * split->usual[first + i];
        strip[count * STRIP * WEIGHT + i] = factor * split->weight[first + i];
        strip[count * STRIP * INVERSE + i] = 1 / (days > 1 ? days : 1);
    }
}

/* n_ab for one a: the days with b, less those of them without a. */
static inline void count_both(const strips *s, size_t subject, size_t a) {
    const m2_split *split = s->anova->split;
    const m2_range rows = m2_split_rows(split, subject);
    const float *days = split->days + subject * split->columns;
    const size_t columns = s->columns;
    double *both = s->both;
#pragma omp simd
    for (size_t b = 0; b < columns; b++) {
        both[b] = days[s->tile.b.begin + b];
    }
    for (size_t row = rows.begin; days[a] < (float)m2_length(rows) && row < rows.end; row++) {
        const float *departure = split->departure + row * split->columns;
        if (isnan(departure[a])) {
#pragma omp simd
            for (size_t b = 0; b < columns; b++) {
                both[b] -= isnan(departure[s->tile.b.begin + b]) ? 0 : 1;
            }
        }
    }
}

/* One row of cells stays in the cache while the waiting subjects pass. */
static void add_counts(const strips *s, const size_t *subjects, size_t row) {
    const m2_split *split = s->anova->split;
    const size_t columns = s->columns;
    const double *both = s->both;
    double *freedom = sum_of(s, M2_SUM_FREEDOM) + row * columns;
    double *square_freedom = sum_of(s, M2_SUM_SQUARE_FREEDOM) + row * columns;
    double *leak = sum_of(s, M2_SUM_LEAK) + row * columns;
    for (size_t i = 0; i < s->waiting; i++) {
        if (split->days[subjects[i] * split->columns + s->tile.a.begin + row] == 0) {
            continue;
        }
        count_both(s, subjects[i], s->tile.a.begin + row);
        const double factor = factor_of(s->anova, subjects[i]);
        const double own_inverse = s->a[((size_t)STRIP * INVERSE + i) * s->rows + row];
        const double own_leak = s->a[((size_t)STRIP * WEIGHT + i) * s->rows + row] * own_inverse;
        const double *inverse = s->b + ((size_t)STRIP * INVERSE + i) * columns;
        const double *weight = s->b + ((size_t)STRIP * WEIGHT + i) * columns;
#pragma omp simd
        for (size_t b = 0; b < columns; b++) {
            const double count = factor * both[b];
            freedom[b] += count * (1 - own_inverse + inverse[b] * (both[b] * own_inverse - 1));
            square_freedom[b] += count * (1 - (own_inverse + inverse[b]) / 2);
            leak[b] += own_leak * both[b] * weight[b] * inverse[b];
        }
    }
}

static void add_subjects(strips *s) {
    const size_t together = 32; /* whose rows fit the second-level cache */
    const m2_split *split = s->anova->split;
    size_t subjects[STRIP];
    for (size_t i = 0; i < split->subjects; i++) {
        const double factor = factor_of(s->anova, i);
        if (factor != 0) {
            load_subject(split, i, s->tile.a, factor, s->a + s->waiting * s->rows);
            load_subject(split, i, s->tile.b, 1, s->b + s->waiting * s->columns);
            subjects[s->waiting++] = i;
        }
        if (s->waiting == together || (s->waiting > 0 && i + 1 == split->subjects)) {
            multiply(s, USUAL, USUAL, M2_SUM_USUAL);
            multiply(s, WEIGHT, WEIGHT, M2_SUM_WEIGHTS);
            for (size_t row = 0; row < s->rows; row++) {
                add_counts(s, subjects, row);
            }
            s->waiting = 0;
        }
    }
}

static void add_tile(strips *s) {
    add_days(s);
    if (s->anova->split->days) {
        add_subjects(s);
    } else {
        memcpy(sum_of(s, M2_SUM_SQUARE_FREEDOM), sum_of(s, M2_SUM_FREEDOM),
               s->rows * s->columns * sizeof(double));
    }
}
M2_VARIANTS(add_tile, (strips * s), (s));

void m2_anova_add_tile(m2_instructions instructions, const m2_anova *anova, m2_anova_tile tile, double *sums,
                       double *scratch) {
    strips s = {.anova = anova, .tile = tile, .rows = m2_length(tile.a), .columns = m2_length(tile.b)};
    s.sums = sums;
    s.a = scratch;
    s.b = s.a + 3 * s.rows * STRIP;
    s.both = s.b + 3 * s.columns * STRIP;
    add_tile_in[instructions](&s);
}
