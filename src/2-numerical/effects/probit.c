/* P(class k | x) = Phi(d[k + 1] - x'beta) - Phi(d[k] - x'beta), maximised by Newton's method with the prior.
 *
 * A column with more than ten values is cut at its deciles, keeping ties whole. That is the same model, so
 * every type of margin has this one fit. The information's block for a cohort's cutoffs is tridiagonal, and
 * is eliminated. Subject i's influence is (H - H_i)^-1 s_i, from its score and information: one Newton step
 * towards the fit without it. */
#include "effects/probit.h"

#include "margins/normal.h"

#include <string.h>

enum { CLASSES = 10, EDGES = CLASSES + 1, NO_CLASS = UINT8_MAX, MOST_STEPS = 60 };
/* Taylor's series of the normal tail about each node is right to eight digits. */
enum { NODES_A_UNIT = 32, TABLE_END = 8, DEGREE = 5 };

/* Newton's method squares the error, so a last step of this size leaves about 1e-7. */
static const double last_step = 3e-4;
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
    double edge[EDGES], step[EDGES]; /* the first and last edges are infinite */
    cutoff_sums sums;
} cohort_fit;

struct m2_probit {
    const m2_regressors *regressors;
    size_t terms;
    uint8_t *class_of, *class_of_code;
    size_t *frequency;
    cohort_fit *cohort;
    double *slope, *step, *variance, *influence;
    slope_sums all, others, own;
    cutoff_sums rest;
    double table[NODES_A_UNIT * TABLE_END + 1][DEGREE + 1];
};

typedef struct {
    double tail, density; /* the tail beyond |z| */
} normal_point;

static void fill_table(m2_probit *p) {
    for (size_t node = 0; node < M2_COUNT(p->table); node++) {
        double z = (double)node / NODES_A_UNIT;
        double *c = p->table[node];
        c[0] = m2_normal_cdf(-z);
        c[1] = -m2_normal_density(z);
        for (size_t k = 2; k <= DEGREE; k++) { /* from Q'' = -z Q' */
            c[k] = -(z * (double)(k - 1) * c[k - 1] + (double)(k - 2) * c[k - 2]) / (double)(k * (k - 1));
        }
    }
}

static inline normal_point normal_at(const m2_probit *p, double z) {
    z = fabs(z);
    if (!(z < TABLE_END)) {
        return isinf(z) ? (normal_point){0, 0} : (normal_point){m2_normal_cdf(-z), m2_normal_density(z)};
    }
    int node = (int)(z * NODES_A_UNIT + 0.5);
    const double *c = p->table[node];
    double h = z - (double)node / NODES_A_UNIT;
    return (normal_point){c[0] + h * (c[1] + h * (c[2] + h * (c[3] + h * (c[4] + h * c[5])))),
                          -(c[1] + h * (2 * c[2] + h * (3 * c[3] + h * (4 * c[4] + h * 5 * c[5]))))};
}

static slope_sums new_slope_sums(size_t terms, m2_arena *arena) {
    return (slope_sums){M2_NEW(arena, double, terms), M2_NEW(arena, double, terms *terms)};
}

m2_probit *m2_probit_create(const m2_regressors *regressors, m2_arena *arena) {
    m2_clusters clusters = regressors->clusters;
    size_t terms = regressors->terms;
    m2_probit *p = M2_NEW(arena, m2_probit, 1);
    cohort_fit *cohort = M2_NEW(arena, cohort_fit, clusters.cohorts);
    double *cross = M2_NEW(arena, double, (clusters.cohorts + 1) * EDGES * terms);
    if (arena->failed) {
        return NULL;
    }
    *p = (m2_probit){.regressors = regressors,
                     .terms = terms,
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
    fill_table(p);
    return arena->failed ? NULL : p;
}

static m2_range curves_of(const m2_probit *p, size_t cohort) {
    const size_t *start = p->regressors->clusters.cohort_start + cohort;
    return (m2_range){start[0], start[1]};
}

/* Sets the classes, and the cutoffs that fit them without any slope. */
static void classify(m2_probit *p, const int32_t *codes, m2_range curves, cohort_fit *cohort) {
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
    cohort->edge[cohort->classes] = INFINITY;
    for (size_t i = curves.begin; i < curves.end; i++) {
        p->class_of[i] = codes[i] < 0 || cohort->classes < 2 ? NO_CLASS : p->class_of_code[codes[i]];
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

/* Returns the curves' log likelihood if asked, which is minus infinity if one of them is impossible. */
static double add_curves(const m2_probit *p, const double *edge, m2_range curves, bool with_likelihood,
                         cutoff_sums *cutoffs, slope_sums slopes) {
    const double tiny = 1e-150; /* so that the product of two does not underflow */
    size_t terms = p->terms;
    double logarithm = 0;
    double product = 1;
    for (size_t i = curves.begin; i < curves.end; i++) {
        size_t k = p->class_of[i];
        if (k == NO_CLASS) {
            continue;
        }
        const double *x = p->regressors->x + i * terms;
        double mean = 0;
        for (size_t a = 0; a < terms; a++) {
            mean += x[a] * p->slope[a];
        }
        double from = edge[k] - mean;
        double to = edge[k + 1] - mean;
        normal_point lower = normal_at(p, from);
        normal_point upper = normal_at(p, to);
        double mass =
            (double)(signbit(from) && !signbit(to)) + copysign(lower.tail, from) - copysign(upper.tail, to);
        if (!(mass > tiny)) {
            return -INFINITY;
        }
        if ((product *= mass) < tiny) {
            logarithm += log(product);
            product = 1;
        }
        double low = lower.density / mass;
        double high = upper.density / mass;
        double at_low = low * (low - (from > -1e3 ? from : 0));
        double at_high = high * (high + (to < 1e3 ? to : 0));
        double both = low * high;
        cutoffs->score[k] -= low;
        cutoffs->score[k + 1] += high;
        cutoffs->diagonal[k] += at_low;
        cutoffs->diagonal[k + 1] += at_high;
        cutoffs->beside[k] -= both;
        for (size_t a = 0; a < terms; a++) {
            cutoffs->cross[k * terms + a] += (both - at_low) * x[a];
            cutoffs->cross[(k + 1) * terms + a] += (both - at_high) * x[a];
            slopes.score[a] += (low - high) * x[a];
            double weighted = (at_low + at_high - 2 * both) * x[a];
            for (size_t b = 0; b <= a; b++) {
                slopes.information[a * terms + b] += weighted * x[b];
            }
        }
    }
    return with_likelihood ? logarithm + log(product) : 0;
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
        posterior += add_curves(p, cohort->edge, curves_of(p, c), true, &cohort->sums, p->all);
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

/* Ends with the sums of the present point, and returns whether the step from it is the small last one. */
static bool climb(m2_probit *p) {
    double best = evaluate(p);
    for (size_t steps = 0; steps < MOST_STEPS; steps++) {
        if (find_step(p) < last_step) {
            return true;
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

static void find_influence(m2_probit *p, const cohort_fit *cohort, size_t subject) {
    m2_clusters clusters = p->regressors->clusters;
    m2_range curves = {clusters.subject_start[subject], clusters.subject_start[subject + 1]};
    while (curves.begin < curves.end && p->class_of[curves.begin] == NO_CLASS) {
        curves.begin++;
    }
    clear_slope_sums(p->own, p->terms);
    if (curves.begin < curves.end) {
        clear_cutoff_sums(&p->rest, cohort->classes, p->terms);
        (void)add_curves(p, cohort->edge, curves, false, &p->rest, p->own);
        take_from(cohort, p->terms, &p->rest);
        for (size_t i = 0; i < p->terms * p->terms; i++) {
            p->own.information[i] = p->others.information[i] - p->own.information[i];
        }
        eliminate(p->terms, cohort->classes, &p->rest, 1, p->own);
        solve(p->terms, p->own);
    }
    for (size_t a = 0; a < p->terms; a++) {
        p->influence[a * clusters.subjects + subject] = p->own.score[a];
    }
}

m2_probit_fit m2_probit_run(m2_probit *probit, const int32_t *codes, bool with_influence) {
    m2_probit *p = probit;
    m2_clusters clusters = p->regressors->clusters;
    memset(p->slope, 0, p->terms * sizeof(double));
    for (size_t c = 0; c < clusters.cohorts; c++) {
        classify(p, codes, curves_of(p, c), &p->cohort[c]);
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
        for (; clusters.subject_start[subject] < clusters.cohort_start[c + 1]; subject++) {
            find_influence(p, &p->cohort[c], subject);
        }
    }
    move(p, settled);
    return (m2_probit_fit){p->slope, p->variance, with_influence ? p->influence : NULL};
}
