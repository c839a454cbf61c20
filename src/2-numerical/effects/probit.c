/* P(class k | x) = Phi(d[k + 1] - x'beta) - Phi(d[k] - x'beta), maximised by Newton's method with the prior.
 *
 * A column with more than ten values is cut at its deciles, keeping ties whole. That is the same model, so
 * every type of margin has this one fit. The information's block for a cohort's cutoffs is tridiagonal, and
 * is eliminated. Subject i's influence is (H - H_i)^-1 s_i, from its score and information: one Newton step
 * towards the fit without it. */
#include "effects/probit.h"

#include "effects/classes.h"

#include <string.h>

enum { CLASSES = 10, EDGES = CLASSES + 1, MOST_STEPS = 60 };

/* Newton's method squares the error, so a last step of this size leaves about 1e-6. */
static const double last_step = 2e-3;
/* Added to the cutoffs' information, which is nothing once a cohort's only subject is taken out. */
static const double cutoff_ridge = 1e-7;

/* The score and information of some curves of one cohort, as far as they touch its cutoffs. */
typedef struct {
    double score[EDGES], diagonal[EDGES], beside[EDGES];
    double *cross; /* edges x terms */
} cutoff_sums;

typedef struct {
    double *score, *information; /* its lower triangle */
} slope_sums;

typedef struct {
    size_t classes;
    m2_range seen;
    double edge[EDGES], step[EDGES]; /* the first and last edges are far away */
    cutoff_sums sums;
} cohort_fit;

struct m2_probit {
    const m2_regressors *regressors;
    size_t terms;
    m2_instructions instructions;
    m2_mills_series series;
    /* For each curve that is seen where its cohort's values vary. */
    size_t *curve_of;
    uint8_t *class_of;
    double *x;
    m2_class_terms weights;
    uint8_t *class_of_code;
    size_t *frequency;
    cohort_fit *cohort;
    double *slope, *step, *variance, *influence;
    slope_sums all, others, own;
    cutoff_sums rest;
};

static slope_sums new_slope_sums(size_t terms, m2_arena *arena) {
    return (slope_sums){M2_NEW(arena, double, terms), M2_NEW(arena, double, terms *terms)};
}

m2_probit *m2_probit_create(const m2_regressors *regressors, m2_instructions instructions, m2_arena *arena) {
    m2_clusters clusters = regressors->clusters;
    size_t terms = regressors->terms;
    m2_probit *p = M2_NEW(arena, m2_probit, 1);
    cohort_fit *cohort = M2_NEW(arena, cohort_fit, clusters.cohorts);
    double *cross = M2_NEW(arena, double, (clusters.cohorts + 1) * EDGES * terms);
    if (arena->failed) {
        return NULL;
    }
    *p = (m2_probit){
        .regressors = regressors,
        .terms = terms,
        .instructions = instructions,
        .series = m2_mills_series_fit(),
        .curve_of = M2_NEW(arena, size_t, clusters.curves),
        .x = M2_NEW(arena, double, clusters.curves *terms),
        .weights = {M2_NEW(arena, double, clusters.curves), M2_NEW(arena, double, clusters.curves),
                    M2_NEW(arena, double, clusters.curves), M2_NEW(arena, double, clusters.curves)},
        .class_of = M2_NEW(arena, uint8_t, clusters.curves),
        .class_of_code = M2_NEW(arena, uint8_t, clusters.curves),
        .frequency = M2_NEW(arena, size_t, clusters.curves),
        .cohort = cohort,
        .slope = M2_NEW(arena, double, terms),
        .step = M2_NEW(arena, double, terms),
        .variance = M2_NEW(arena, double, terms),
        .influence = M2_NEW(arena, double, terms *clusters.subjects),
        .all = new_slope_sums(terms, arena),
        .others = new_slope_sums(terms, arena),
        .own = new_slope_sums(terms, arena),
        .rest.cross = cross};
    for (size_t c = 0; c < clusters.cohorts; c++) {
        cohort[c].sums.cross = cross + (c + 1) * EDGES * terms;
    }

    return arena->failed ? NULL : p;
}

/* Lists the seen curves from `first` on with their classes, and sets the cutoffs that fit them without any
 * slope. */
static void classify(m2_probit *p, const int32_t *codes, m2_range curves, size_t first, cohort_fit *cohort) {
    size_t seen = 0;
    size_t distinct = 0;
    memset(p->frequency, 0, m2_length(curves) * sizeof *p->frequency);
    for (size_t i = curves.begin; i < curves.end; i++) {
        if (codes[i] >= 0) {
            p->frequency[codes[i]]++;
            distinct = m2_max(distinct, (size_t)codes[i] + 1);
            seen++;
        }
    }
    cohort->classes = 0;
    for (size_t code = 0, below = 0, next = 0; code < distinct; below += p->frequency[code++]) {
        size_t middle = CLASSES * (2 * below + p->frequency[code]); /* over 2 seen, this is its decile */
        if (distinct <= CLASSES || middle >= next) {
            cohort->edge[cohort->classes++] = m2_normal_quantile((double)below / (double)seen);
            next = (middle / (2 * seen) + 1) * 2 * seen;
        }
        p->class_of_code[code] = (uint8_t)(cohort->classes - 1);
    }
    cohort->edge[0] = -M2_FAR_EDGE;
    cohort->edge[cohort->classes] = M2_FAR_EDGE;
    cohort->seen = (m2_range){first, first};
    for (size_t i = curves.begin; cohort->classes > 1 && i < curves.end; i++) {
        if (codes[i] >= 0) {
            size_t at = cohort->seen.end++;
            p->curve_of[at] = i;
            p->class_of[at] = p->class_of_code[codes[i]];
            memcpy(p->x + at * p->terms, p->regressors->x + i * p->terms, p->terms * sizeof(double));
        }
    }
}

static void clear_cutoff_sums(cutoff_sums *sums, size_t classes, size_t terms) {
    *sums = (cutoff_sums){.cross = sums->cross};
    memset(sums->cross, 0, (classes + 1) * terms * sizeof(double));
}

static void clear_slope_sums(slope_sums sums, size_t terms) {
    memset(sums.score, 0, terms * sizeof(double));
    memset(sums.information, 0, terms * terms * sizeof(double));
}

static double latent_mean(const m2_probit *p, size_t seen) {
    double mean = 0;
    for (size_t a = 0; a < p->terms; a++) {
        mean += p->x[seen * p->terms + a] * p->slope[a];
    }
    return mean;
}

/* Returns the log likelihood. */
static double weigh_curves(const m2_probit *p, const cohort_fit *cohort) {
    m2_class_terms w = p->weights;
    size_t first = cohort->seen.begin;
    for (size_t i = first; i < cohort->seen.end; i++) {
        double mean = latent_mean(p, i);
        w.from[i] = cohort->edge[p->class_of[i]] - mean;
        w.to[i] = cohort->edge[p->class_of[i] + 1] - mean;
    }
    return m2_weigh_classes(p->instructions, &p->series,
                            (m2_class_terms){w.from + first, w.to + first, w.low + first, w.high + first},
                            m2_length(cohort->seen));
}

static inline __attribute__((always_inline)) void
add_curves_of(size_t terms, const m2_probit *p, m2_range seen, cutoff_sums *restrict cutoffs,
              double *restrict cross, double *restrict score, double *restrict information) {
    for (size_t i = seen.begin; i < seen.end; i++) {
        const double *restrict x = p->x + i * terms;
        size_t k = p->class_of[i];
        double low = p->weights.low[i];
        double high = p->weights.high[i];
        double at_low = low * (low - p->weights.from[i]);
        double at_high = high * (high + p->weights.to[i]);
        double both = low * high;
        cutoffs->score[k] -= low;
        cutoffs->score[k + 1] += high;
        cutoffs->diagonal[k] += at_low;
        cutoffs->diagonal[k + 1] += at_high;
        cutoffs->beside[k] -= both;
        for (size_t a = 0; a < terms; a++) {
            cross[k * terms + a] += (both - at_low) * x[a];
            cross[(k + 1) * terms + a] += (both - at_high) * x[a];
            score[a] += (low - high) * x[a];
            double weighted = (at_low + at_high - 2 * both) * x[a];
            for (size_t b = 0; b <= a; b++) {
                information[a * terms + b] += weighted * x[b];
            }
        }
    }
}

/* Of curves that are weighed. The usual numbers of terms get loops of a known length. */
static void add_curves(const m2_probit *p, m2_range seen, cutoff_sums *cutoffs, slope_sums slopes) {
#define ADD_CURVES(terms)                                                                                    \
    add_curves_of(terms, p, seen, cutoffs, cutoffs->cross, slopes.score, slopes.information)
    switch (p->terms) {
    case 1:
        ADD_CURVES(1);
        break;
    case 2:
        ADD_CURVES(2);
        break;
    case 3:
        ADD_CURVES(3);
        break;
    case 4:
        ADD_CURVES(4);
        break;
    default:
        ADD_CURVES(p->terms);
    }
}

/* Gaussian elimination of the finite cutoffs, in place. `sign` is -1 to undo its effect on the slopes' sums.
 */
static void eliminate(size_t terms, size_t classes, cutoff_sums *sums, double sign, slope_sums slopes) {
    for (size_t k = 1; k < classes; k++) {
        double inverse = 1 / (sums->diagonal[k] += cutoff_ridge);
        double ratio = sums->beside[k] * inverse;
        double *cross = sums->cross + k * terms;
        sums->diagonal[k + 1] -= ratio * sums->beside[k];
        sums->score[k + 1] -= ratio * sums->score[k];
        for (size_t a = 0; a < terms; a++) {
            cross[terms + a] -= ratio * cross[a];
            double weighted = sign * inverse * cross[a];
            slopes.score[a] -= weighted * sums->score[k];
            for (size_t b = 0; b <= a; b++) {
                slopes.information[a * terms + b] -= weighted * cross[b];
            }
        }
    }
}

/* The rest of the cohort's information, with the scores of `sums`, in their place. */
static void take_from(const cohort_fit *cohort, size_t terms, cutoff_sums *sums) {
    for (size_t k = 0; k <= cohort->classes; k++) {
        sums->diagonal[k] = cohort->sums.diagonal[k] - sums->diagonal[k];
        sums->beside[k] = cohort->sums.beside[k] - sums->beside[k];
    }
    for (size_t i = 0; i < (cohort->classes + 1) * terms; i++) {
        sums->cross[i] = cohort->sums.cross[i] - sums->cross[i];
    }
}

/* Eliminates a copy of the cohort's sums, which is left in `rest`. */
static void eliminate_cohort(m2_probit *p, const cohort_fit *cohort, double sign, slope_sums slopes) {
    clear_cutoff_sums(&p->rest, cohort->classes, p->terms);
    take_from(cohort, p->terms, &p->rest);
    memcpy(p->rest.score, cohort->sums.score, sizeof p->rest.score);
    eliminate(p->terms, cohort->classes, &p->rest, sign, slopes);
}

/* The score becomes the solution, and the information is spent. LAPACK's calls would cost more than this. No
 * pivot is less than the prior's precision but by rounding. */
static void solve(size_t terms, slope_sums sums) {
    double *h = sums.information;
    for (size_t a = terms; a-- > 0;) {
        double pivot = h[a * terms + a];
        double inverse = h[a * terms + a] =
            1 / (pivot > M2_EFFECT_PRIOR_PRECISION ? pivot : M2_EFFECT_PRIOR_PRECISION);
        for (size_t b = 0; b < a; b++) {
            double ratio = h[a * terms + b] * inverse;
            sums.score[b] -= ratio * sums.score[a];
            for (size_t c = 0; c <= b; c++) {
                h[b * terms + c] -= ratio * h[a * terms + c];
            }
        }
    }
    for (size_t a = 0; a < terms; a++) {
        for (size_t b = 0; b < a; b++) {
            sums.score[a] -= h[a * terms + b] * sums.score[b];
        }
        sums.score[a] *= h[a * terms + a];
    }
}

static void copy_slope_sums(size_t terms, slope_sums from, slope_sums to) {
    memcpy(to.score, from.score, terms * sizeof(double));
    memcpy(to.information, from.information, terms * terms * sizeof(double));
}

/* Returns the log posterior. The slopes' sums are left with the cutoffs eliminated. */
static double evaluate(m2_probit *p) {
    double posterior = 0;
    clear_slope_sums(p->all, p->terms);
    for (size_t a = 0; a < p->terms; a++) {
        p->all.score[a] = -M2_EFFECT_PRIOR_PRECISION * p->slope[a];
        p->all.information[a * p->terms + a] = M2_EFFECT_PRIOR_PRECISION;
        posterior += p->all.score[a] * p->slope[a] / 2;
    }
    for (size_t c = 0; c < p->regressors->clusters.cohorts; c++) {
        cohort_fit *cohort = &p->cohort[c];
        clear_cutoff_sums(&cohort->sums, cohort->classes, p->terms);
        posterior += weigh_curves(p, cohort);
        add_curves(p, cohort->seen, &cohort->sums, p->all);
        eliminate_cohort(p, cohort, 1, p->all);
    }
    return posterior;
}

/* Returns its largest part. */
static double find_step(m2_probit *p) {
    double largest = 0;
    copy_slope_sums(p->terms, p->all, p->own);
    solve(p->terms, p->own);
    for (size_t a = 0; a < p->terms; a++) {
        largest = fmax(largest, fabs(p->step[a] = p->own.score[a]));
    }
    for (cohort_fit *cohort = p->cohort; cohort < p->cohort + p->regressors->clusters.cohorts; cohort++) {
        eliminate_cohort(p, cohort, 0, p->own);
        memset(cohort->step, 0, sizeof cohort->step);
        for (size_t k = cohort->classes; k-- > 1;) {
            double left = p->rest.score[k] - p->rest.beside[k] * cohort->step[k + 1];
            for (size_t a = 0; a < p->terms; a++) {
                left -= p->rest.cross[k * p->terms + a] * p->step[a];
            }
            largest = fmax(largest, fabs(cohort->step[k] = left / p->rest.diagonal[k]));
        }
    }
    return largest;
}

static void move(m2_probit *p, double share) {
    for (size_t a = 0; a < p->terms; a++) {
        p->slope[a] += share * p->step[a];
    }
    for (cohort_fit *cohort = p->cohort; cohort < p->cohort + p->regressors->clusters.cohorts; cohort++) {
        for (size_t k = 1; k < cohort->classes; k++) {
            cohort->edge[k] += share * cohort->step[k];
        }
    }
}

/* The first step is a regression of scores whose variance is 1 in all, while the model's is 1 in the
 * residual. */
static void lengthen_first_step(m2_probit *p) {
    const double most_explained = 0.75; /* beyond which Newton's own steps are safer */
    double explained = 0;
    const cohort_fit *end = p->cohort + p->regressors->clusters.cohorts;
    for (size_t a = 0; a < p->terms; a++) {
        explained += p->step[a] * p->all.score[a];
    }
    double information = 0; /* of the latent mean: the scores' variance, summed */
    for (size_t i = 0; i < end[-1].seen.end; i++) {
        information += (p->weights.low[i] - p->weights.high[i]) * (p->weights.low[i] - p->weights.high[i]);
    }
    double factor = 1 / sqrt(1 - fmin(most_explained, explained / information));
    for (size_t a = 0; a < p->terms; a++) {
        p->step[a] *= factor;
    }
    for (cohort_fit *cohort = p->cohort; cohort < end; cohort++) {
        for (size_t k = 1; k < cohort->classes; k++) {
            cohort->step[k] = (cohort->edge[k] + cohort->step[k]) * factor - cohort->edge[k];
        }
    }
}

/* Ends with the sums of the present point, and returns whether the step from it is the small last one. */
static bool climb(m2_probit *p) {
    double best = evaluate(p);
    for (size_t steps = 0; steps < MOST_STEPS; steps++) {
        if (find_step(p) < last_step) {
            return true;
        }
        if (steps == 0) {
            lengthen_first_step(p);
        }
        move(p, 1);
        double reached = evaluate(p);
        for (int halvings = 1; !(reached >= best) && halvings < MOST_STEPS; halvings++) {
            move(p, -ldexp(1, -halvings));
            reached = evaluate(p);
        }
        best = reached;
    }
    return false;
}

static void find_influence(m2_probit *p, const cohort_fit *cohort, size_t subject, m2_range seen) {
    clear_slope_sums(p->own, p->terms);
    if (seen.begin < seen.end) {
        clear_cutoff_sums(&p->rest, cohort->classes, p->terms);
        add_curves(p, seen, &p->rest, p->own);
        take_from(cohort, p->terms, &p->rest);
        for (size_t i = 0; i < p->terms * p->terms; i++) {
            p->own.information[i] = p->others.information[i] - p->own.information[i];
        }
        eliminate(p->terms, cohort->classes, &p->rest, 1, p->own);
        solve(p->terms, p->own);
    }
    for (size_t a = 0; a < p->terms; a++) {
        p->influence[a * p->regressors->clusters.subjects + subject] = p->own.score[a];
    }
}

m2_probit_fit m2_probit_run(m2_probit *probit, const int32_t *codes, bool with_influence) {
    m2_probit *p = probit;
    m2_clusters clusters = p->regressors->clusters;
    memset(p->slope, 0, p->terms * sizeof(double));
    for (size_t c = 0; c < clusters.cohorts; c++) {
        classify(p, codes, (m2_range){clusters.cohort_start[c], clusters.cohort_start[c + 1]},
                 c ? p->cohort[c - 1].seen.end : 0, &p->cohort[c]);
    }
    bool settled = climb(p);
    for (size_t a = 0; a < p->terms; a++) {
        copy_slope_sums(p->terms, p->all, p->own);
        memset(p->own.score, 0, p->terms * sizeof(double));
        p->own.score[a] = 1;
        solve(p->terms, p->own);
        p->variance[a] = p->own.score[a];
    }
    for (size_t c = 0, subject = 0; with_influence && c < clusters.cohorts; c++) {
        copy_slope_sums(p->terms, p->all, p->others);
        eliminate_cohort(p, &p->cohort[c], -1, p->others);
        m2_range seen = {0, p->cohort[c].seen.begin};
        for (; clusters.subject_start[subject] < clusters.cohort_start[c + 1]; subject++) {
            seen.begin = seen.end;
            while (seen.end < p->cohort[c].seen.end &&
                   p->curve_of[seen.end] < clusters.subject_start[subject + 1]) {
                seen.end++;
            }
            find_influence(p, &p->cohort[c], subject, seen);
        }
    }
    move(p, settled);
    return (m2_probit_fit){p->slope, p->variance, with_influence ? p->influence : NULL};
}
