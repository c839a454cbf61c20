/* Knots are quantiles of all of a variable's values, evenly spaced in normal scores. A value between two
 * knots is placed between their scores by its rank among its column's values there, so only the values' order
 * matters. */
#include "margins/knots.h"

#include "base/sizes.h"

#include <stdlib.h>

/* The rank between knots this close is within 0.01 of the latent place. */
enum { MOST_KNOTS = 256, FEWEST_KNOTS = 32 };
/* A flat that a column lacks is left out of its margin if it is less likely than this. */
static const double least_probability = 1e-5;

/* Too large to be a tie by chance, or to pass for a point. */
static bool is_pile(m2_level level, double frequency) {
    return level.place.lower < level.place.upper && frequency >= 5 &&
           m2_normal_probability(level.place, 0, 1) > 0.0999;
}

/* In place, to about `most`. The two ends keep their own weights. */
static size_t thin(m2_quantile *list, size_t count, size_t most) {
    if (count <= most) {
        return count;
    }
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += list[i].weight;
    }
    double reach = fmin(4, -m2_normal_quantile(1 / total));
    size_t kept = 0;
    size_t passed = 0;
    double wanted = 0;
    double below = 0;
    double counted = 0;
    for (size_t i = 0; i < count; i++) {
        below += list[i].weight;
        if (below >= wanted || i + 2 >= count) {
            list[kept] = list[i];
            list[kept++].weight = below - counted;
            counted = below;
        }
        while (below >= wanted) {
            double score = reach * (2 * (double)++passed / (double)most - 1);
            wanted = passed <= most ? total * m2_normal_cdf(score) : INFINITY;
        }
    }
    return kept;
}

size_t m2_sketch_column(m2_type type, m2_margin margin, const double *frequency, size_t times,
                        m2_quantile *sketch) {
    for (size_t i = 0; i < margin.count; i++) {
        sketch[i] =
            (m2_quantile){margin.levels[i].value, frequency[i], is_pile(margin.levels[i], frequency[i])};
    }
    return m2_has_levels(type)
               ? margin.count
               : thin(sketch, margin.count, m2_max(FEWEST_KNOTS, (size_t)4 * MOST_KNOTS / times));
}

static int by_value(const void *first, const void *second) {
    double a = ((const m2_quantile *)first)->value;
    double b = ((const m2_quantile *)second)->value;
    return (a > b) - (a < b);
}

m2_knots m2_knots_choose(m2_type type, m2_quantile *sketches, size_t count, size_t curves, double *values) {
    if (count == 0) {
        return (m2_knots){0};
    }
    qsort(sketches, count, sizeof *sketches, by_value);
    m2_quantile *last = sketches;
    double total = last->weight;
    for (const m2_quantile *next = sketches + 1; next < sketches + count; next++) {
        total += next->weight;
        if (next->value == last->value) {
            last->weight += next->weight;
            last->piled = last->piled || next->piled;
        } else {
            *++last = *next;
        }
    }
    count = (size_t)(last - sketches) + 1;
    m2_knots knots = {
        .value = values,
        .floor = sketches->piled || m2_is_flat(type, 0, count, sketches->value, sketches->weight, total),
        .ceiling = last->piled || m2_is_flat(type, count - 1, count, last->value, last->weight, total)};
    knots.levels = m2_has_levels(type) || (count == 2 && knots.floor && knots.ceiling);
    /* With few curves, fewer knots keep the scores no larger than the data. */
    knots.count = knots.levels ? count : thin(sketches, count, m2_min(MOST_KNOTS, FEWEST_KNOTS + 2 * curves));
    for (size_t k = 0; k < knots.count; k++) {
        values[k] = sketches[k].value;
    }
    return knots;
}

/* The number of knots whose share leaves the value out; a mid-rank leaves out half of it. NaN for NaN. */
static double bin_of(const m2_knots *knots, double value) {
    if (isnan(value)) {
        return value;
    }
    size_t k = 0;
    for (size_t left = value > knots->value[0] ? knots->count : 0; left > 1; left -= left / 2) {
        k += left / 2 * (knots->value[k + left / 2] <= value);
    }
    if (knots->value[k] < value) {
        return (double)k + 1;
    }
    return (double)k + (!m2_knot_is_flat(knots, k) ? 0.5 : k > 0 && !knots->levels);
}

static void add_to(double *histogram, double bin) {
    histogram[(int)bin] += 0.5;
    histogram[(int)(bin + 0.5)] += 0.5;
}

static void tally_stretch(const m2_knots *knots, const double *curve, m2_range times, double *tally) {
    size_t bins = knots->count + 1;
    size_t stride = m2_tally_stride(knots);
    double before = times.begin ? bin_of(knots, curve[times.begin - 1]) : NAN;
    for (size_t t = times.begin; t < times.end; t++) {
        double *here = tally + t * stride;
        double *sums = here + M2_HISTOGRAMS * bins;
        double bin = bin_of(knots, curve[t]);
        if (!isnan(bin)) {
            add_to(here + M2_ALL_SEEN * bins, bin);
            sums[M2_BINS] += bin;
            sums[M2_SQUARED_BINS] += bin * bin;
        }
        if (!isnan(bin - before)) {
            add_to(here + M2_SEEN_BEFORE * bins, bin);
            add_to(here - stride + M2_SEEN_AFTER * bins, before);
            sums[M2_CHANGES] += bin - before;
            sums[M2_SQUARED_CHANGES] += (bin - before) * (bin - before);
        }
        before = bin;
    }
}

void m2_tally_curves(const m2_knots *knots, const double *curves, size_t count, size_t stride, size_t times,
                     double *tally) {
    const size_t together = 64; /* times, whose histograms stay in the cache */
    for (size_t first = 0; first < times; first += together) {
        for (size_t i = 0; i < count; i++) {
            tally_stretch(knots, curves + i * stride, (m2_range){first, m2_min(times, first + together)},
                          tally);
        }
    }
}

static bool has_foreign_pile(const m2_knots *knots, m2_level level, double frequency) {
    return !knots->levels && is_pile(level, frequency) && !(knots->floor && level.value == knots->value[0]) &&
           !(knots->ceiling && level.value == knots->value[knots->count - 1]);
}

static m2_interval place_of_knot(const m2_knots *knots, const double *scores, size_t k) {
    bool last = k + 1 == knots->count;
    if (knots->levels) {
        return (m2_interval){k ? scores[k - 1] : -INFINITY, last ? INFINITY : scores[k]};
    }
    return (m2_interval){k == 0 && knots->floor ? -INFINITY : scores[k],
                         last && knots->ceiling ? INFINITY : scores[k]};
}

/* Lists the own levels from `first` that lie below knot k, and returns how many they are. */
static size_t place_between(const m2_knots *knots, const double *scores, size_t k, const double *frequency,
                            m2_margin own, m2_level *smooth) {
    size_t count = 0;
    double total = 0;
    for (; count < own.count && own.levels[count].value < knots->value[k]; count++) {
        total += frequency[count];
    }
    double below = 0;
    for (size_t i = 0; i < count; i++) {
        double score = scores[k - 1] + (scores[k] - scores[k - 1]) * (below + frequency[i] / 2) / total;
        smooth[i] = (m2_level){own.levels[i].value, {score, score}};
        below += frequency[i];
    }
    return count;
}

/* Whether a knot that the column lacks is worth a level. */
static bool is_borrowed(const m2_knots *knots, const double *scores, size_t k, const m2_level *own,
                        size_t count) {
    if (m2_knot_is_flat(knots, k)) {
        return m2_normal_probability(place_of_knot(knots, scores, k), 0, 1) > least_probability;
    }
    size_t first = knots->floor && own->value == knots->value[0];
    size_t end = count - (knots->ceiling && own[count - 1].value == knots->value[knots->count - 1]);
    bool inside = first < end && own[first].value < knots->value[k] && knots->value[k] < own[end - 1].value;
    /* Without values of its own nearby, a knot has its neighbour's score. */
    bool apart =
        (k == 0 || scores[k - 1] < scores[k]) && (k + 1 == knots->count || scores[k] < scores[k + 1]);
    return !inside && apart && scores[k] >= scores[knots->count] && scores[k] <= scores[knots->count + 1];
}

/* Flats take up what was left out beside them, so that a margin without a run covers the line. */
static void close_gaps(m2_level *levels, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (count > 1 && levels[i].place.lower == levels[i].place.upper) {
            return;
        }
    }
    for (size_t i = 0; i < count; i++) {
        levels[i].place.lower = i ? levels[i - 1].place.upper : -INFINITY;
    }
    levels[count - 1].place.upper = INFINITY;
}

size_t m2_place_by_scores(const m2_knots *knots, const double *scores, const double *frequency, m2_level *own,
                          size_t count, m2_level *smooth) {
    if (count == 0 || has_foreign_pile(knots, own[0], frequency[0]) ||
        has_foreign_pile(knots, own[count - 1], frequency[count - 1])) {
        return 0;
    }
    size_t listed = 0;
    for (size_t k = 0, i = 0; k < knots->count; k++) {
        size_t between = k ? place_between(knots, scores, k, frequency + i, (m2_margin){count - i, own + i},
                                           smooth + listed)
                           : 0;
        i += between;
        listed += between;
        bool has = i < count && own[i].value == knots->value[k];
        i += has;
        if (has || is_borrowed(knots, scores, k, own, count)) {
            smooth[listed++] = (m2_level){knots->value[k], place_of_knot(knots, scores, k)};
        }
    }
    close_gaps(smooth, listed);
    for (size_t i = 0, found = 0; i < listed && found < count; i++) {
        if (smooth[i].value == own[found].value) {
            own[found++] = smooth[i];
        }
    }
    return listed;
}
