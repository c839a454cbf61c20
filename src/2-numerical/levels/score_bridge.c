/* With h the orthonormal Hermite polynomials and c_k = E[g(Z) h_k(Z)] = E[g'(Z) h_(k-1)(Z)] / sqrt(k),
 *
 *     cov(g_a, g_b) = sum over k >= 1 of c_ak c_bk rho^k.
 *
 * A score has slope 1 along a run and jumps at each cutoff. The jumps' terms die away too slowly near
 * |rho| = 1, so there their part is replaced by the sum over pairs of cutoffs d and e of
 *
 *     jump(d) jump(e) (P(X < d, Y < e) - Phi(d) Phi(e)).
 *
 * Kinds of curve are averaged, with the geometric mean of their shares in the two columns as weights. */
#include "levels/score_bridge.h"

#include "base/vectors.h"
#include "bridge/bivariate.h"
#include "latent/truncated.h"

/* The series alone is within 1e-5 up to the first. The closed form comes in gradually, so that H is smooth.
 */
static const double series_end = 0.9, closed_start = 0.93;
static const double least_term = 1e-9;
enum { STRETCH = 64 }; /* cells that share a degree */

typedef struct {
    size_t count;
    double *edge, *size; /* the sizes carry the same factor as the terms */
    double terms[M2_SCORE_DEGREE];
} jumps;

struct m2_score_side {
    size_t kinds, times, degree;
    m2_instructions instructions;
    /* kinds x (1 + degrees) x times. Term 0 is the root of the share, and the rest are multiplied by that and
     * divided by the score's SD. */
    double *terms;
    jumps *jumps; /* kinds x times */
};

static void score(const m2_mills_series *series, const m2_interval *bounds, size_t count, double *scores) {
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double lower = bounds[i].lower;
        const double upper = bounds[i].upper;
        const double mean = m2_truncated_moments(series, lower, lower < upper ? upper : lower + 1).mean;
        scores[i] = lower == upper ? lower : lower == -INFINITY && upper == INFINITY ? NAN : mean;
    }
}
M2_VARIANTS(score, (const m2_mills_series *series, const m2_interval *bounds, size_t count, double *scores),
            (series, bounds, count, scores));

void m2_score_bounds(const m2_interval *bounds, size_t count, double *scores) {
    static m2_mills_series series;
    if (series.term[0] == 0) {
        series = m2_mills_series_fit();
    }
    score_in[m2_best_instructions()](&series, bounds, count, scores);
}

void m2_add_jump(double edge, double jump, double terms[M2_SCORE_DEGREE]) {
    static double root[M2_SCORE_DEGREE + 1];
    static double inverse_root[M2_SCORE_DEGREE + 1];
    for (size_t d = M2_SCORE_DEGREE; root[1] == 0; d--) {
        root[d] = sqrt((double)d);
        inverse_root[d] = 1 / root[d];
    }
    double older = 0;
    double current = jump * m2_normal_density(edge);
    for (size_t d = 0; d < M2_SCORE_DEGREE; d++) {
        terms[d] += current * inverse_root[d + 1];
        double next = (edge * current - root[d] * older) * inverse_root[d + 1];
        older = current;
        current = next;
    }
}

/* The terms of a score with slope 1 from `edge` up: those of a jump there, one degree higher. */
static void add_slope(double edge, double sign, double *terms) {
    double of_jump[M2_SCORE_DEGREE] = {0};
    if (isfinite(edge)) {
        m2_add_jump(edge, sign, of_jump);
    }
    terms[0] += sign * m2_normal_cdf(-edge);
    for (size_t d = 1; d < M2_SCORE_DEGREE; d++) {
        terms[d] += of_jump[d - 1] / sqrt((double)d + 1);
    }
}

static m2_interval piece_of(const m2_score_margin *margin, size_t i) {
    return (m2_interval){m2_piece_edge(&margin->pieces, i) - margin->shift,
                         m2_piece_edge(&margin->pieces, i + 1) - margin->shift};
}

/* Sets the jumps and the terms, unscaled, and returns the score's variance. */
static double expand(const m2_score_margin *margin, jumps *found, double *terms) {
    double before = 0;
    for (size_t i = 0; i < margin->pieces.count; i++) {
        m2_interval piece = piece_of(margin, i);
        double mean = 0;
        m2_score_bounds(&piece, 1, &mean);
        if (i > 0) {
            found->edge[i - 1] = piece.lower;
            found->size[i - 1] = (i == margin->pieces.run ? piece.lower : mean) - before;
            m2_add_jump(piece.lower, found->size[i - 1], found->terms);
        }
        before = i == margin->pieces.run ? piece.upper : mean;
    }
    memcpy(terms, found->terms, sizeof found->terms);
    if (margin->pieces.run != M2_NO_RUN) {
        add_slope(piece_of(margin, margin->pieces.run).lower, 1, terms);
        add_slope(piece_of(margin, margin->pieces.run).upper, -1, terms);
    }
    double variance = 0;
    for (size_t d = 0; d < M2_SCORE_DEGREE; d++) {
        variance += terms[d] * terms[d] - found->terms[d] * found->terms[d];
    }
    double below = 0;
    for (size_t i = 0; i < found->count; i++) {
        double part = found->size[i] * m2_normal_cdf(found->edge[i]);
        variance += (2 * below + part) * found->size[i] * m2_normal_cdf(-found->edge[i]);
        below += part;
    }
    return variance;
}

static double *terms_of(const m2_score_side *side, size_t kind, size_t degree) {
    return side->terms + (kind * (1 + M2_SCORE_DEGREE) + degree) * side->times;
}

static void fill_time(m2_score_side *side, const m2_score_margin *margins, size_t t) {
    double variance = 0;
    for (size_t kind = 0, at = t; kind < side->kinds; kind++, at += side->times) {
        double terms[M2_SCORE_DEGREE];
        variance += margins[at].share * expand(&margins[at], &side->jumps[at], terms);
        terms_of(side, kind, 0)[t] = sqrt(margins[at].share);
        for (size_t d = 0; d < M2_SCORE_DEGREE; d++) {
            terms_of(side, kind, d + 1)[t] = terms[d];
        }
    }
    for (size_t kind = 0; kind < side->kinds; kind++) {
        jumps *own = &side->jumps[kind * side->times + t];
        double factor = variance > 0 ? terms_of(side, kind, 0)[t] / sqrt(variance) : 0;
        for (size_t d = 0; d < M2_SCORE_DEGREE; d++) {
            terms_of(side, kind, d + 1)[t] *= factor;
            own->terms[d] *= factor;
        }
        for (size_t i = 0; i < own->count; i++) {
            own->size[i] *= factor;
        }
    }
}

m2_score_side *m2_score_side_create(const m2_score_margin *margins, size_t kinds, size_t times,
                                    m2_arena *arena) {
    m2_score_side *side = M2_NEW(arena, m2_score_side, 1);
    jumps *all = M2_NEW(arena, jumps, kinds * times);
    double *terms = M2_NEW(arena, double, kinds *(1 + M2_SCORE_DEGREE) * times);
    size_t total = 0;
    for (size_t i = 0; i < kinds * times; i++) {
        total += margins[i].pieces.count - 1;
    }
    double *room = M2_NEW(arena, double, 2 * total);
    if (arena->failed) {
        return NULL;
    }
    for (size_t i = 0; i < kinds * times; room += 2 * all[i++].count) {
        size_t count = margins[i].pieces.count - 1;
        all[i] = (jumps){.count = count, .edge = room, .size = room + count};
    }
    *side = (m2_score_side){kinds, times, total ? M2_SCORE_DEGREE : 1, m2_best_instructions(), terms, all};
    for (size_t t = 0; t < times; t++) {
        fill_time(side, margins, t);
    }
    return side;
}

/* For at most STRETCH cells. */
static void sum_series(const m2_score_row *row, const double *rho, double *value, double *slope) {
    const size_t count = m2_length(row->times);
    double largest = least_term;
    for (size_t i = 0; i < count; i++) {
        largest = fabs(rho[i]) > largest ? fabs(rho[i]) : largest;
        value[i] = slope[i] = 0;
    }
    size_t degree = m2_min(row->a->degree, row->b->degree);
    degree = m2_min(degree, 1 + (size_t)(log(least_term) / log(fmin(largest, series_end))));
    for (size_t d = degree; d > 0; d--) {
        for (size_t kind = 0; kind < row->a->kinds; kind++) {
            const double own = terms_of(row->a, kind, d)[row->s];
            const double *other = terms_of(row->b, kind, d) + row->times.begin;
#pragma omp simd
            for (size_t i = 0; i < count; i++) {
                value[i] += own * other[i];
            }
        }
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            slope[i] = slope[i] * rho[i] + value[i];
            value[i] *= rho[i];
        }
    }
}
M2_VARIANTS(sum_series, (const m2_score_row *row, const double *rho, double *value, double *slope),
            (row, rho, value, slope));

/* Pairs of jumps wait here until there are enough to fill a vector. */
typedef struct {
    m2_instructions instructions;
    m2_limits x, y;
    m2_points rho, size;
    size_t cell[M2_POINTS];
    size_t count;
    double *value, *slope;
} pair_queue;

static void add_queued(pair_queue *queue) {
    for (size_t i = 0; i < M2_POINTS; i++) {
        queue->x.lower.at[i] = queue->y.lower.at[i] = -INFINITY;
    }
    const m2_points both = m2_bivariate_rectangle(queue->instructions, &queue->x, &queue->y, &queue->rho);
    for (size_t i = 0; i < queue->count; i++) {
        const double d = queue->x.upper.at[i];
        const double e = queue->y.upper.at[i];
        const double rho = queue->rho.at[i];
        const double rest = (1 - rho) * (1 + rho);
        const double density =
            m2_vector_exp(-(d * d + e * e - 2 * rho * d * e) / (2 * rest)) / (2 * M_PI * sqrt(rest));
        queue->value[queue->cell[i]] += queue->size.at[i] * both.at[i];
        queue->slope[queue->cell[i]] += queue->size.at[i] * density;
    }
    queue->count = 0;
}

static double mean_of(const jumps *own) {
    double mean = 0;
    for (size_t i = 0; i < own->count; i++) {
        mean += own->size[i] * m2_normal_cdf(own->edge[i]);
    }
    return mean;
}

static void replace_jumps(pair_queue *queue, const jumps *a, const jumps *b, size_t cell, double rho) {
    const double share = fmin(1, (fabs(rho) - series_end) / (closed_start - series_end));
    double value = 0;
    double slope = 0;
    for (size_t d = M2_SCORE_DEGREE; d > 0; d--) {
        value += a->terms[d - 1] * b->terms[d - 1];
        slope = slope * rho + value;
        value *= rho;
    }
    queue->value[cell] -= share * (value + mean_of(a) * mean_of(b));
    queue->slope[cell] -= share * slope;
    for (size_t pair = 0; pair < a->count * b->count; pair++) {
        size_t at = queue->count++;
        queue->x.upper.at[at] = a->edge[pair / b->count];
        queue->y.upper.at[at] = b->edge[pair % b->count];
        queue->size.at[at] = share * a->size[pair / b->count] * b->size[pair % b->count];
        queue->rho.at[at] = rho;
        queue->cell[at] = cell;
        if (queue->count == M2_POINTS) {
            add_queued(queue);
        }
    }
}

void m2_score_bridge_row(m2_score_row row, const double *rho, double *value, double *slope) {
    const size_t count = m2_length(row.times);
    const size_t times = row.a->times;
    const bool jumping = m2_min(row.a->degree, row.b->degree) > 1;
    pair_queue queue = {.instructions = row.a->instructions, .value = value, .slope = slope};
    for (size_t first = 0; first < count; first += STRETCH) {
        m2_score_row part = row;
        part.times = (m2_range){row.times.begin + first, row.times.begin + m2_min(first + STRETCH, count)};
        sum_series_in[queue.instructions](&part, rho + first, value + first, slope + first);
    }
    for (size_t i = 0; jumping && i < count; i++) {
        for (size_t kind = 0; fabs(rho[i]) > series_end && kind < row.a->kinds; kind++) {
            replace_jumps(&queue, &row.a->jumps[kind * times + row.s],
                          &row.b->jumps[kind * times + row.times.begin + i], i, rho[i]);
        }
    }
    if (queue.count > 0) {
        add_queued(&queue);
    }
    for (size_t i = 0; row.a->kinds > 1 && i < count; i++) {
        double weight = 0;
        for (size_t kind = 0; kind < row.a->kinds; kind++) {
            weight += terms_of(row.a, kind, 0)[row.s] * terms_of(row.b, kind, 0)[row.times.begin + i];
        }
        value[i] = weight > 0 ? value[i] / weight : 0;
        slope[i] = weight > 0 ? slope[i] / weight : 0;
    }
}
