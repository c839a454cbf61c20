/* Two curves are as far apart as their latent means: the mean over columns of ((x - x')'beta)^2. In each
 * cohort the group with the greatest spread is cut in two, at its mean and across its main axis, until there
 * are enough. The groups' means are then stretched about the cohort's, to make up the spread within them. */
#include "effects/patterns.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

enum { PATTERNS = 12, LEAST_IN_COHORT = 4, POWER_STEPS = 30 };

/* A group whose means have an SD of 0.1 on the latent line has scores with nearly one bridge. */
static const double enough_variance = 0.01;

typedef struct {
    m2_range members;
    double spread; /* the sum of squared distances from the mean */
    double *mean, *axis;
} group;

typedef struct {
    size_t terms;
    const double *design;
    double *metric, *scatter, *product, *gap;
    size_t *member; /* curves, a group's together */
    group groups[PATTERNS];
} cutter;

static void find_gap(const cutter *c, const group *g, size_t place) {
    for (size_t p = 0; p < c->terms; p++) {
        c->gap[p] = c->design[c->member[place] * c->terms + p] - g->mean[p];
    }
}

/* By the power method, from the term with the greatest part in the spread. */
static void find_axis(const cutter *c, group *g) {
    size_t terms = c->terms;
    size_t first = 0;
    for (size_t p = 0; p < terms; p++) {
        first = c->product[p * (terms + 1)] > c->product[first * (terms + 1)] ? p : first;
    }
    memcpy(g->axis, c->metric + first * terms, terms * sizeof(double));
    for (size_t step = 0; g->spread > 0 && step < POWER_STEPS; step++) {
        for (size_t p = 0; p < terms; p++) {
            c->gap[p] = m2_dot(c->product + p * terms, g->axis, terms) / g->spread;
        }
        memcpy(g->axis, c->gap, terms * sizeof(double));
    }
}

static void describe(const cutter *c, m2_range members, group *g) {
    size_t terms = c->terms;
    *g = (group){members, 0, memset(g->mean, 0, terms * sizeof(double)), g->axis};
    memset(c->scatter, 0, terms * terms * sizeof(double));
    for (size_t i = members.begin; i < members.end; i++) {
        m2_add_scaled(g->mean, 1 / (double)m2_length(members), c->design + c->member[i] * terms, terms);
    }
    for (size_t i = members.begin; i < members.end; i++) {
        find_gap(c, g, i);
        for (size_t a = 0; a < terms; a++) {
            for (size_t b = 0; b < terms; b++) {
                c->scatter[a * terms + b] += c->gap[a] * c->gap[b];
            }
        }
    }
    m2_multiply(terms, terms, terms, m2_plain(c->metric, terms), m2_plain(c->scatter, terms), 0, c->product,
                terms);
    for (size_t p = 0; p < terms; p++) {
        g->spread += c->product[p * (terms + 1)];
    }
    find_axis(c, g);
}

/* False if all of its curves lie on one side. One at the mean goes below, whatever the rounding. */
static bool cut(cutter *c, group *whole, group *upper) {
    m2_range members = whole->members;
    double reach = 0;
    for (size_t i = members.begin; i < members.end; i++) {
        find_gap(c, whole, i);
        reach = fmax(reach, m2_dot(c->gap, whole->axis, c->terms));
    }
    size_t middle = members.begin;
    for (size_t i = members.begin; i < members.end; i++) {
        find_gap(c, whole, i);
        if (m2_dot(c->gap, whole->axis, c->terms) <= 1e-6 * reach) {
            size_t curve = c->member[i];
            c->member[i] = c->member[middle];
            c->member[middle++] = curve;
        }
    }
    if (middle == members.begin || middle == members.end) {
        return false;
    }
    describe(c, (m2_range){members.begin, middle}, whole);
    describe(c, (m2_range){middle, members.end}, upper);
    return true;
}

static void add_cohort(cutter *c, size_t cohort, m2_range curves, size_t most, double *centre,
                       m2_patterns *patterns) {
    describe(c, curves, &c->groups[0]);
    memcpy(centre, c->groups[0].mean, c->terms * sizeof(double));
    const double total = c->groups[0].spread;
    double within = total;
    size_t count = 1;
    while (count < most && within > enough_variance * (double)m2_length(curves)) {
        group *widest = c->groups;
        for (group *g = c->groups; g < c->groups + count; g++) {
            widest = g->spread > widest->spread * (1 + 1e-6) ? g : widest;
        }
        double before = widest->spread;
        if (!cut(c, widest, &c->groups[count])) {
            break;
        }
        within += widest->spread + c->groups[count++].spread - before;
    }
    double stretch = total > within ? sqrt(total / (total - within)) : 1;
    for (const group *g = c->groups; g < c->groups + count; g++, patterns->count++) {
        patterns->cohort[patterns->count] = cohort;
        patterns->share[patterns->count] = (double)m2_length(g->members) / (double)m2_length(curves);
        for (size_t p = 0; p < c->terms; p++) {
            patterns->x[patterns->count * c->terms + p] = centre[p] + stretch * (g->mean[p] - centre[p]);
        }
    }
}

m2_patterns m2_patterns_create(m2_clusters clusters, size_t terms, const double *design, const double *effect,
                               size_t columns, m2_arena *arena) {
    size_t most = terms ? m2_max(LEAST_IN_COHORT, PATTERNS / clusters.cohorts) : 1;
    size_t room = most * clusters.cohorts;
    m2_patterns patterns = {0, M2_NEW(arena, size_t, room), M2_NEW(arena, double, room),
                            M2_NEW(arena, double, room *terms)};
    for (; terms == 0 && !arena->failed && patterns.count < room; patterns.count++) {
        patterns.cohort[patterns.count] = patterns.count;
        patterns.share[patterns.count] = 1;
    }
    if (terms == 0) {
        return patterns;
    }
    m2_arena scratch = {.failed = arena->failed};
    cutter c = {terms,
                design,
                M2_NEW(&scratch, double, terms *terms),
                M2_NEW(&scratch, double, terms *terms),
                M2_NEW(&scratch, double, terms *terms),
                M2_NEW(&scratch, double, terms),
                .member = M2_NEW(&scratch, size_t, clusters.curves)};
    double *centre = M2_NEW(&scratch, double, terms);
    for (group *g = c.groups; g < c.groups + PATTERNS; g++) {
        *g = (group){.mean = M2_NEW(&scratch, double, terms), .axis = M2_NEW(&scratch, double, terms)};
    }
    arena->failed = scratch.failed;
    for (size_t i = 0; !scratch.failed && i < clusters.curves; i++) {
        c.member[i] = i;
    }
    for (size_t k = 0; !scratch.failed && k < terms * terms; k++) {
        c.metric[k] =
            m2_dot(effect + k / terms * columns, effect + k % terms * columns, columns) / (double)columns;
    }
    for (size_t k = 0; !scratch.failed && k < clusters.cohorts; k++) {
        add_cohort(&c, k, (m2_range){clusters.cohort_start[k], clusters.cohort_start[k + 1]}, most, centre,
                   &patterns);
    }
    m2_arena_free(&scratch);
    return patterns;
}
