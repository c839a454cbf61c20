/* With F the share of a time's n values below a knot, pooling over a width h gives
 *
 *     P_h(t) = sum of w n F / sum of w n over the times s,    w = exp(-|s - t| / h), or 0 across a step.
 *
 * The knot's score is a + b Phi^-1(P_h(t)). The shape P is pooled as widely as sampling error allows. Each
 * time's position a and spread b are then fitted to shares that are freed of the noise of its gaps, and
 * pooled only as far as lowers their error, so that a rhythm stays. docs/method.md has the rest. */
#include "margins/smoothing.h"

#include "base/arena.h"
#include "base/sizes.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

/* The knots that choose the widths, and that fit a and b. */
enum { CHOOSING_KNOTS = 16, FITTING_KNOTS = 64 };
enum { LONGEST_SIDE = 64 }; /* of a step, in times */

/* Times x knots, and the number of values behind each time's. */
typedef struct {
    double *share, *count;
} shares;

typedef struct {
    const m2_knots *knots;
    const double *grid;
    size_t times;
    size_t marks; /* the knots that have a share: all but the last of a list of levels */
    size_t every; /* only every so many of them are worked on */
    shares own, balanced, shape, position;
    double *precision; /* of a balanced share given its neighbours, in curves */
    bool *step;        /* between each time and the one before */
    double *scratch;   /* a number for each time and each knot */
} smoother;

static double *row(const smoother *s, shares of, size_t t) {
    return of.share + t * s->marks;
}

/* The last is never passed over, since it may be a ceiling's. */
static size_t next_mark(const smoother *s, size_t k) {
    return k + 1 < s->marks ? m2_min(k + s->every, s->marks - 1) : s->marks;
}

/* The cutoff of a floor or a ceiling stands for many values, so it counts as much as half of the run. */
static double mark_weight(const smoother *s, size_t k) {
    bool end = !s->knots->levels && m2_knot_is_flat(s->knots, k);
    return end ? fmax(1, 0.5 * (double)s->marks / (double)s->every) : 1;
}

static double *histogram(const smoother *s, double *tally, size_t t, size_t which) {
    return tally + t * m2_tally_stride(s->knots) + which * (s->knots->count + 1);
}

/* Afterwards a histogram's last bin is its total. */
static void accumulate(const smoother *s, double *tally) {
    for (size_t t = 0; t < s->times; t++) {
        for (size_t which = 0; which < M2_HISTOGRAMS; which++) {
            double *bins = histogram(s, tally, t, which);
            for (size_t k = 0; k < s->knots->count; k++) {
                bins[k + 1] += bins[k];
            }
        }
        const double *below = histogram(s, tally, t, M2_ALL_SEEN);
        s->own.count[t] = below[s->knots->count];
        for (size_t k = 0; k < s->marks; k++) {
            row(s, s->own, t)[k] = below[k] / fmax(1, s->own.count[t]);
        }
    }
}

/* Of a curve's bins at neighbouring times, from the variance of their change. */
static double neighbours_correlation(const smoother *s, double *tally) {
    double changes = 0;
    double unrelated = 0;
    double variance = 0;
    for (size_t t = 0; t < s->times; t++) {
        const double *sums = histogram(s, tally, t, M2_HISTOGRAMS);
        double count = s->own.count[t];
        double pairs = histogram(s, tally, t, M2_SEEN_BEFORE)[s->knots->count];
        double before = variance;
        variance =
            count > 1 ? (sums[M2_SQUARED_BINS] - sums[M2_BINS] * sums[M2_BINS] / count) / (count - 1) : 0;
        if (pairs > 1) {
            changes += sums[M2_SQUARED_CHANGES] - sums[M2_CHANGES] * sums[M2_CHANGES] / pairs;
            unrelated += (pairs - 1) * (before + variance);
        }
    }
    return unrelated > 0 ? fmax(0, fmin(0.9999, 1 - changes / unrelated)) : 0;
}

/* The generalised least-squares shares, if each unbroken stretch of a curve is a Markov chain. Changes then
 * come from the curves seen at both times. Without gaps these are the times' own shares. The equations are
 * tridiagonal. */
static void balance(const smoother *s, double *tally) {
    double r = neighbours_correlation(s, tally);
    double link = r / (1 - r * r);
    size_t total = s->knots->count;
    double *ratio = s->scratch;
    for (size_t t = 0; t < s->times; t++) {
        const double *all = histogram(s, tally, t, M2_ALL_SEEN);
        const double *before = histogram(s, tally, t, M2_SEEN_BEFORE);
        const double *after = histogram(s, tally, t, M2_SEEN_AFTER);
        /* At the ends, these are empty. */
        const double *earlier = t ? histogram(s, tally, t - 1, M2_SEEN_AFTER) : before;
        const double *later = t + 1 < s->times ? histogram(s, tally, t + 1, M2_SEEN_BEFORE) : after;
        const double *solved = row(s, s->balanced, t ? t - 1 : 0);
        s->precision[t] = fmax(1, all[total]) + r * link * (before[total] + after[total]);
        double pivot = s->precision[t] - (t ? link * before[total] * ratio[t - 1] : 0);
        ratio[t] = link * after[total] / pivot;
        for (size_t k = 0; k < s->marks; k++) {
            double side = all[k] + link * (r * (before[k] + after[k]) - earlier[k] - later[k]);
            row(s, s->balanced, t)[k] = (side + link * before[total] * solved[k]) / pivot;
        }
    }
    for (size_t i = (s->times - 1) * s->marks; i-- > 0;) {
        s->balanced.share[i] += ratio[i / s->marks] * s->balanced.share[i + s->marks];
    }
}

/* A squared difference in units of its variance, and what sampling alone would make it: 1, or less where
 * there is hardly a value on one side of any knot. */
typedef struct {
    double found, expected;
} misfit;

/* Of two rows of shares, over the knots, as if from `count` independent values. The variance is kept from
 * nearing 0, where one value would count for too much. */
static misfit compare(const smoother *s, const double *first, const double *second, double mixing,
                      double count) {
    double found = 0;
    double expected = 0;
    for (size_t k = 0; k < s->marks; k = next_mark(s, k)) {
        double share = second[k] + mixing * (first[k] - second[k]);
        double variance = share * (1 - share);
        double weight = 1 / (variance + 1 / count);
        found += weight * count * (first[k] - second[k]) * (first[k] - second[k]);
        expected += weight * variance;
    }
    return (misfit){found / fmax(1, expected), fmin(1, expected)};
}

/* The shares of all the values at some times. Returns their number. */
static double gather(const smoother *s, m2_range times, double *share) {
    double count = 0;
    memset(share, 0, s->marks * sizeof *share);
    for (size_t t = times.begin; t < times.end; t++) {
        count += s->own.count[t];
        for (size_t k = 0; s->own.count[t] > 0 && k < s->marks; k = next_mark(s, k)) {
            share[k] += (row(s, s->own, t)[k] - share[k]) * s->own.count[t] / count;
        }
    }
    return count;
}

/* A step is a change, between so many times on either side, of 4.5 standard errors. It must be the largest
 * nearby, and three times the usual change, or any rhythm would be a flight of steps. */
static void find_steps(const smoother *s, size_t side) {
    double *change = s->precision; /* these are not in use yet */
    double *before = s->shape.share;
    double *after = s->position.share;
    size_t count = 0;
    for (size_t t = 0; t < s->times; t++) {
        double earlier = gather(s, (m2_range){t - m2_min(t, side), t}, before);
        double later = gather(s, (m2_range){t, m2_min(s->times, t + side)}, after);
        change[t] = 0;
        if (earlier > 0 && later > 0) {
            double share = earlier / (earlier + later);
            s->scratch[count++] = change[t] = compare(s, before, after, share, share * later).found;
        }
    }
    double least = fmax(20, count > 2 ? 9 * gsl_stats_median(s->scratch, 1, count) : 0);
    for (size_t t = 1; t < s->times; t++) {
        size_t first = t - m2_min(t, side - 1);
        s->step[t] |= change[t] > least &&
                      change[t] >= gsl_stats_max(change + first, 1, m2_min(s->times, t + side) - first);
    }
}

static double decay(const smoother *s, size_t t, double width) {
    return t == 0 || t == s->times || s->step[t] || width == 0 ? 0
                                                               : exp((s->grid[t - 1] - s->grid[t]) / width);
}

/* Running sums forwards, and then backwards. */
static void pool(const smoother *s, shares from, double width, shares to) {
    for (size_t t = 0; t < s->times; t++) {
        double kept = decay(s, t, width);
        size_t before = t ? t - 1 : 0;
        to.count[t] = from.count[t] + kept * to.count[before];
        for (size_t k = 0; k < s->marks; k = next_mark(s, k)) {
            row(s, to, t)[k] = from.count[t] * row(s, from, t)[k] + kept * row(s, to, before)[k];
        }
    }
    double *later = memset(s->scratch, 0, s->marks * sizeof(double));
    double later_count = 0;
    for (size_t t = s->times; t-- > 0;) {
        double kept = decay(s, t, width);
        to.count[t] += later_count;
        later_count = kept * (later_count + from.count[t]);
        for (size_t k = 0; k < s->marks; k = next_mark(s, k)) {
            double sum = row(s, to, t)[k] + later[k];
            row(s, to, t)[k] = to.count[t] > 0 ? sum / to.count[t] : 0;
            later[k] = kept * (later[k] + from.count[t] * row(s, from, t)[k]);
        }
    }
}

/* The pooled shape's scores. Returns how far from 0 they go before under a quarter of a value lies beyond. */
static double score_shape(const smoother *s, size_t t, double *scores) {
    double count = s->shape.count[t];
    double previous = -INFINITY;
    for (size_t k = 0; k < s->marks; k = next_mark(s, k)) {
        double share = row(s, s->shape, t)[k];
        share = m2_knot_is_flat(s->knots, k) ? fmin(1, share) : (share * count + 0.5) / (count + 1);
        previous = scores[k] = fmax(previous, m2_normal_quantile(share));
    }
    return -m2_normal_quantile(0.75 / (count + 1));
}

typedef struct {
    double a, b;
} line;

/* A step of Fisher scoring on the mean, over the knots, of their binomial likelihoods. Weak priors, a ~ N(0,
 * 1) and b ~ N(1, 1/4), settle what the shares do not, as when no curve has some level. */
static line scoring_step(const smoother *s, const double *scores, double reach, const double *target,
                         double count, line at) {
    double sums[5] = {0};
    double used = 0;
    for (size_t k = 0; k < s->marks; k = next_mark(s, k)) {
        double z = scores[k];
        if (fabs(z) <= (m2_knot_is_flat(s->knots, k) ? 6 : reach)) {
            double place = fmax(-6, fmin(6, at.a + at.b * z));
            double share = m2_normal_cdf(place);
            double slope = m2_normal_density(place);
            double weight = mark_weight(s, k) * slope / (share * (1 - share));
            double pull = weight * (fmax(0, fmin(1, target[k])) - share);
            /* Far from the target the expected information is too small, and the step would overshoot. */
            double information = fmax(weight * slope, fabs(pull));
            sums[0] += pull;
            sums[1] += pull * z;
            sums[2] += information;
            sums[3] += information * z;
            sums[4] += information * z * z;
            used += mark_weight(s, k);
        }
    }
    double scale = count / fmax(1, used);
    double pull_a = scale * sums[0] - at.a;
    double pull_b = scale * sums[1] - 4 * (at.b - 1);
    double aa = scale * sums[2] + 1;
    double ab = scale * sums[3];
    double bb = scale * sums[4] + 4;
    return (line){at.a + (bb * pull_a - ab * pull_b) / (aa * bb - ab * ab),
                  fmax(0.1, at.b + (aa * pull_b - ab * pull_a) / (aa * bb - ab * ab))};
}

static line fit_line(const smoother *s, const double *scores, double reach, shares target, size_t t) {
    line at = {0, 1};
    for (int step = 0; step < 30; step++) {
        line last = at;
        at = scoring_step(s, scores, reach, row(s, target, t), target.count[t], at);
        if (fabs(at.a - last.a) + fabs(at.b - last.b) < 2e-3) {
            break;
        }
    }
    return at;
}

/* Whether each time's own shares are within sampling error of the pooled shape, once that is moved and scaled
 * to them. With the right shape, about half of the sampling variance is left; 0.7 is allowed on average, and
 * under three standard errors at the worst time. */
static bool shape_fits(const smoother *s, double width) {
    pool(s, s->own, width, s->shape);
    double *fitted = s->scratch;
    double excess = 0;
    for (size_t t = 0; t < s->times; t++) {
        if (s->own.count[t] == 0) {
            continue;
        }
        line at = fit_line(s, fitted, score_shape(s, t, fitted), s->own, t);
        for (size_t k = 0; k < s->marks; k = next_mark(s, k)) {
            fitted[k] = m2_normal_cdf(at.a + at.b * fitted[k]);
        }
        misfit left = compare(s, row(s, s->own, t), fitted, 0, s->own.count[t]);
        if (left.found > 8) {
            return false;
        }
        excess += left.found - 0.7 * left.expected;
    }
    return excess <= 0;
}

/* Stein's estimate of the squared error of the pooled balanced shares, but for a constant. Only the noise
 * that differs between neighbours counts, since pooling cannot remove the rest. */
static double position_risk(const smoother *s, double width) {
    pool(s, s->balanced, width, s->position);
    double risk = 0;
    for (size_t t = 0; t < s->times; t++) {
        double count = s->own.count[t];
        for (size_t k = 0; count > 0 && k < s->marks; k = next_mark(s, k)) {
            double moved = row(s, s->position, t)[k] - row(s, s->balanced, t)[k];
            double own = row(s, s->own, t)[k];
            double pooled = row(s, s->shape, t)[k]; /* makes up for the variance that the own share loses */
            double noise = (own * (1 - own) + pooled * (1 - pooled) / count) / s->precision[t];
            risk += mark_weight(s, k) * count * (moved * moved + 2 * noise * count / s->position.count[t]);
        }
    }
    return risk;
}

/* The candidates halve, from four times the grid's span down to about half of its least step; and then 0. */
static double narrower(const smoother *s, double width) {
    double least = INFINITY;
    for (size_t t = 1; t < s->times; t++) {
        least = fmin(least, s->grid[t] - s->grid[t - 1]);
    }
    least = fmax(least, (s->grid[s->times - 1] - s->grid[0]) / (16 * (double)s->times));
    return width > 0.7 * least ? width / 2 : 0;
}

static void choose_widths(const smoother *s, double widths[M2_WIDTHS]) {
    const double widest = 4 * (s->grid[s->times - 1] - s->grid[0]);
    double width = widest;
    while (!shape_fits(s, width) && width > 0) {
        width = narrower(s, width);
    }
    widths[M2_SHAPE_WIDTH] = width;
    widths[M2_POSITION_WIDTH] = 0;
    double least = position_risk(s, 0);
    width = widest;
    while (width > 0) {
        double risk = position_risk(s, width);
        if (risk < least * (1 - 1e-9)) {
            least = risk;
            widths[M2_POSITION_WIDTH] = width;
        }
        width = narrower(s, width);
    }
}

static void score_time(smoother s, size_t t, double *scores) {
    double reach = score_shape(&s, t, scores);
    s.every = m2_divide_up(s.marks, FITTING_KNOTS);
    line at = fit_line(&s, scores, reach, s.position, t);
    scores[s.knots->count] = -reach;
    scores[s.knots->count + 1] = reach;
    for (size_t k = 0; k < m2_score_count(s.knots); k++) {
        scores[k] = at.a + at.b * scores[k];
    }
}

static shares new_shares(const smoother *s, m2_arena *arena) {
    return (shares){M2_NEW(arena, double, s->times * s->marks), M2_NEW(arena, double, s->times)};
}

m2_status m2_smooth_margins(const m2_knots *knots, const double *grid, size_t times, double *tally,
                            double *scores, double widths[M2_WIDTHS], m2_error *error) {
    m2_arena arena = {0};
    smoother s = {.knots = knots, .grid = grid, .times = times, .marks = knots->count - knots->levels};
    s.every = knots->levels ? 1 : m2_divide_up(s.marks, CHOOSING_KNOTS);
    s.own = new_shares(&s, &arena);
    s.shape = new_shares(&s, &arena);
    s.position = new_shares(&s, &arena);
    s.balanced = (shares){M2_NEW(&arena, double, times *s.marks), s.own.count};
    s.precision = M2_NEW(&arena, double, times);
    s.step = M2_NEW(&arena, bool, times);
    s.scratch = M2_NEW(&arena, double, times + s.marks);
    m2_status status = m2_arena_status(&arena, error);
    if (status == M2_OK) {
        accumulate(&s, tally);
        for (size_t side = 1; side == 1 || side <= m2_min(times / 6, LONGEST_SIDE); side *= 4) {
            find_steps(&s, side);
        }
        balance(&s, tally);
        choose_widths(&s, widths);
        s.every = 1;
        pool(&s, s.own, widths[M2_SHAPE_WIDTH], s.shape);
        pool(&s, s.balanced, widths[M2_POSITION_WIDTH], s.position);
        for (size_t t = 0; t < times; t++) {
            if (s.own.count[t] > 0) {
                score_time(s, t, scores + t * m2_score_count(knots));
            }
        }
    }
    m2_arena_free(&arena);
    return status;
}
