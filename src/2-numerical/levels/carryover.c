/* Half the mean squared difference between a subject's scores at one time of day, on days a lag apart, is the
 * variogram gamma(lag). The usual day cancels in it. With `far` the lags beyond 1 and beyond a third of that
 * subject's span,
 *
 *     correlation(lag) = 1 - gamma(lag) / gamma(far),    inflation = (gamma(far) - gamma(all lags)) / var(g).
 *
 * The fit takes gamma(all lags) for the variance within subjects, and counts the rest as theirs. Correlations
 * of residuals from a subject's own mean would be negative even between unrelated days; these are 0. */
#include "levels/carryover.h"

#include <math.h>
#include <string.h>

typedef struct {
    double sum, pairs;
} variogram;

static const double *scores_of(const m2_day_series *series, size_t day) {
    return series->scores + day * series->stride;
}

static double square_or_0(double value) {
    return isnan(value) ? 0 : value * value;
}

/* Over the pairs more than `least` apart, from running sums of the earlier days. */
static variogram beyond(const m2_day_series *series, double least, double *scratch) {
    const size_t times = series->times;
    double *count = memset(scratch, 0, 3 * times * sizeof *scratch);
    double *sum = count + times;
    double *squares = sum + times;
    variogram total = {0};
    for (size_t day = 0, earlier = 0; day < series->days; day++) {
        for (; series->day[day] - series->day[earlier] > least; earlier++) {
            const double *g = scores_of(series, earlier);
            for (size_t t = 0; t < times; t++) {
                count[t] += isnan(g[t]) ? 0 : 1;
                sum[t] += isnan(g[t]) ? 0 : g[t];
                squares[t] += square_or_0(g[t]);
            }
        }
        const double *g = scores_of(series, day);
        for (size_t t = 0; t < times; t++) {
            total.sum += isnan(g[t]) ? 0 : (g[t] * (count[t] * g[t] - 2 * sum[t]) + squares[t]) / 2;
            total.pairs += isnan(g[t]) ? 0 : count[t];
        }
    }
    return total;
}

static variogram between_days(const double *a, const double *b, size_t times) {
    double sum = 0;
    double pairs = 0;
#pragma omp simd reduction(+ : sum, pairs)
    for (size_t t = 0; t < times; t++) {
        sum += square_or_0(a[t] - b[t]);
        pairs += isnan(a[t] - b[t]) ? 0 : 1;
    }
    return (variogram){sum / 2, pairs};
}

void m2_carryover_add(m2_carryover *sums, m2_day_series series, double *scratch) {
    const double span = series.day[series.days - 1] - series.day[0];
    const variogram far = beyond(&series, fmax(1, span / 3), scratch);
    const variogram all = beyond(&series, 0, scratch);
    if (far.pairs == 0 || far.pairs == all.pairs) {
        return;
    }
    double values = 0;
    for (size_t day = 0; day < series.days; day++) {
        for (size_t t = 0; t < series.times; t++) {
            values += isnan(scores_of(&series, day)[t]) ? 0 : 1;
            sums->squares += square_or_0(scores_of(&series, day)[t]);
        }
        for (size_t other = day; other-- > 0 && series.day[day] - series.day[other] <= M2_CARRYOVER_LAGS;) {
            const size_t slot = (size_t)(series.day[day] - series.day[other]) - 1;
            const variogram pair =
                between_days(scores_of(&series, day), scores_of(&series, other), series.times);
            sums->found[slot] += pair.sum;
            sums->expected[slot] += pair.pairs * far.sum / far.pairs;
            sums->day_pairs[slot] += pair.pairs > 0 ? 1 : 0;
        }
    }
    const double excess = values * (far.sum / far.pairs - all.sum / all.pairs);
    sums->subjects++;
    sums->values += values;
    sums->excess += excess;
    sums->square_weights += values * values;
    sums->weighted_excess += values * excess;
    sums->square_excess += excess * excess;
}

double m2_carryover_correlation(const m2_carryover *sums, size_t lag) {
    const double rounding = 1e-9; /* of a variable that never changes within a subject */
    return sums->expected[lag - 1] > rounding * sums->squares
               ? 1 - sums->found[lag - 1] / sums->expected[lag - 1]
               : NAN;
}

m2_inflation m2_carryover_inflation(const m2_carryover *sums) {
    if (sums->subjects < 2 || sums->squares == 0) {
        return (m2_inflation){0, INFINITY};
    }
    const double mean = sums->excess / sums->values;
    const double spread =
        sums->square_excess - mean * (2 * sums->weighted_excess - mean * sums->square_weights);
    return (m2_inflation){sums->excess / sums->squares,
                          sqrt(fmax(0, spread) * sums->subjects / (sums->subjects - 1)) / sums->squares};
}
