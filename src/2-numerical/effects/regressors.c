/* With r the residual of a term on the cohorts and the other terms, subject i has the leverage h_i and the
 * share v_i of the estimate's variance:
 *
 *     h_i ~ sum of r^2,   v_i ~ (sum of r)^2 + sum of r^2   over its curves, each scaled to a total of 1.
 *
 * The second takes half of the latent variance to lie between subjects. Satterthwaite's degrees of freedom
 * are 1 / sum v_i^2 - 1, and the jackknife's variance is too large by sum v_i / (1 - h_i), as well as by the
 * leverage of the other parameters. Both are exact for a few subjects compared with many. */
#include "effects/regressors.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

/* A term of whose variance less than this share is its own differs from the others by rounding alone. */
static const double least_own_share = 1e-7;

static void count_subjects(m2_clusters clusters, const double *x, size_t stride, double least,
                           m2_regressor *term) {
    size_t having[2] = {0, 0};
    term->of_subject = true;
    for (size_t i = 0; i < clusters.subjects; i++) {
        bool has[2] = {false, false};
        for (size_t curve = clusters.subject_start[i]; curve < clusters.subject_start[i + 1]; curve++) {
            has[x[curve * stride] > least] = true;
            term->of_subject &= x[curve * stride] == x[clusters.subject_start[i] * stride];
        }
        having[0] += has[0];
        having[1] += has[1];
    }
    term->rarest = m2_min(having[0], having[1]);
}

static m2_regressor describe(m2_clusters clusters, const double *x, size_t stride) {
    double least = INFINITY;
    double most = -INFINITY;
    m2_regressor term = {0};
    for (size_t i = 0; i < clusters.curves; i++) {
        least = fmin(least, x[i * stride]);
        most = fmax(most, x[i * stride]);
        term.centre += x[i * stride] / (double)clusters.curves;
    }
    if (!(most > least)) {
        return (m2_regressor){.centre = least, .unit = 1, .fault = M2_TERM_CONSTANT};
    }
    bool two_valued = true;
    double squares = 0;
    for (size_t i = 0; i < clusters.curves; i++) {
        double gap = (x[i * stride] - term.centre) / (most - least);
        squares += gap * gap;
        two_valued &= x[i * stride] == least || x[i * stride] == most;
    }
    term.sd = (most - least) * sqrt(squares / (double)(clusters.curves - 1));
    term.unit = two_valued ? most - least : term.sd;
    count_subjects(clusters, x, stride, least, &term);
    term.rarest = two_valued ? term.rarest : 0;
    return term;
}

/* Each term less its cohort's mean, and over its length before that. */
static void centre_in_cohorts(const m2_regressors *r, double *centred) {
    for (size_t p = 0; p < r->terms; p++) {
        double length = r->term[p].sd / r->term[p].unit * sqrt((double)r->clusters.curves - 1);
        for (size_t c = 0; length > 0 && c < r->clusters.cohorts; c++) {
            m2_range curves = {r->clusters.cohort_start[c], r->clusters.cohort_start[c + 1]};
            double mean = 0;
            for (size_t i = curves.begin; i < curves.end; i++) {
                mean += r->x[i * r->terms + p] / (double)m2_length(curves);
            }
            for (size_t i = curves.begin; i < curves.end; i++) {
                centred[i * r->terms + p] = (r->x[i * r->terms + p] - mean) / length;
            }
        }
    }
}

/* Sweeps the sound terms in turn, which leaves minus the inverse of their part of the Gram matrix. */
static void sweep(m2_regressors *r, double *gram) {
    size_t size = r->terms;
    for (size_t p = 0; p < size; p++) {
        m2_regressor *term = &r->term[p];
        double *row = gram + p * size;
        double pivot = row[p];
        if (!term->fault && pivot < least_own_share) {
            term->fault = M2_TERM_COLLINEAR;
            memcpy(r->explained_by + p * size, row, p * sizeof *row);
        }
        for (size_t a = 0; a < size; a++) {
            for (size_t b = 0; !term->fault && a != p && b < size; b++) {
                gram[a * size + b] -= b == p ? 0 : row[a] * row[b] / pivot;
            }
        }
        for (size_t a = 0; a < size; a++) {
            gram[a * size + p] = row[a] = term->fault ? 0 : row[a] / pivot;
        }
        row[p] = term->fault ? 0 : -1 / pivot;
    }
}

static void weigh_subjects(m2_regressors *r, size_t p, const double *centred, const double *swept) {
    m2_regressor *term = &r->term[p];
    m2_clusters clusters = r->clusters;
    term->inflation = -swept[p];
    double total = 0;
    double squares = 0;
    double inflated = 0;
    for (size_t i = 0; i < clusters.subjects; i++) {
        double sum = 0;
        double leverage = 0;
        for (size_t curve = clusters.subject_start[i]; curve < clusters.subject_start[i + 1]; curve++) {
            double residual = m2_dot(swept, centred + curve * r->terms, r->terms) / sqrt(term->inflation);
            sum += residual;
            leverage += residual * residual;
        }
        double share = sum * sum + leverage;
        total += share;
        squares += share * share;
        inflated +=
            share / fmax(1 - leverage, 0.5); /* as for two subjects, the fewest that have a variance */
    }
    double others = (double)(clusters.cohorts + r->terms - 1) / (double)clusters.subjects;
    term->freedom = fmax(1, total * total / squares - 1);
    term->excess = inflated / total / fmax(1 - others, 0.5);
}

bool m2_regressors_create(m2_clusters clusters, size_t terms, const double *design, m2_arena *arena,
                          m2_regressors *regressors) {
    m2_regressors *r = regressors;
    *r = (m2_regressors){clusters, terms, M2_NEW(arena, m2_regressor, terms),
                         M2_NEW(arena, double, clusters.curves *terms), M2_NEW(arena, double, terms *terms)};
    m2_arena scratch = {.failed = arena->failed};
    double *centred = M2_NEW(&scratch, double, clusters.curves *terms);
    double *gram = M2_NEW(&scratch, double, terms *terms);
    arena->failed = scratch.failed;
    for (size_t p = 0; !arena->failed && p < terms; p++) {
        r->term[p] = describe(clusters, design + p, terms);
        for (size_t i = 0; i < clusters.curves; i++) {
            r->x[i * terms + p] = (design[i * terms + p] - r->term[p].centre) / r->term[p].unit;
        }
    }
    if (!arena->failed) {
        centre_in_cohorts(r, centred);
        m2_add_square(terms, clusters.curves, centred, terms, gram, terms);
        m2_mirror_upper(gram, terms);
        for (size_t p = 0; p < terms; p++) {
            if (!r->term[p].fault && gram[p * terms + p] < least_own_share) {
                r->term[p].fault = M2_TERM_OF_COHORT;
            }
        }
        sweep(r, gram);
    }
    for (size_t p = 0; !arena->failed && p < terms; p++) {
        if (!r->term[p].fault) {
            weigh_subjects(r, p, centred, gram + p * terms);
        }
    }
    m2_arena_free(&scratch);
    return !arena->failed;
}
