/* Each permutation deals the subjects into two groups, each with half of either cohort. A subject keeps its
 * cohort's margins, and the groups' difference has the variance of the cohorts' own, however unlike their
 * sizes and noise. That difference is linear in the subjects' influences, so one product gives all
 * permutations. */
#include "resampling/permutation.h"

#include "base/blas.h"
#include "base/hash.h"
#include "resampling/contrast.h"

#include <math.h>
#include <string.h>

enum { BATCH = 64 };
/* Among n normal pairs, squared influences sum to about 1 - 5 / n of their correlation's variance. */
enum { LOST_SUBJECTS = 5 };

typedef struct {
    const m2_team *team;
    size_t permutations;
    m2_scored_cohort cohorts[2];
    m2_shared memory[2];
    int8_t *group[2]; /* permutations x subjects: 1 or -1 */
    double *signs;    /* a batch of those */
    m2_contrast contrast;
    /* Each permutation's statistic and the observed one, then the distance's weighted squares and weights. */
    double *totals;
    m2_arena arena;
} tester;

static m2_status score_cohort(tester *t, const m2_data *data, size_t cohort, size_t side, m2_error *error) {
    size_t columns = m2_study_columns(&data->study);
    m2_range curves = m2_cohort_curves(data, cohort);
    size_t count = m2_length(curves);
    m2_range *curves_of = M2_NEW(&t->arena, m2_range, count);
    m2_score_scratch scratch = {M2_NEW(&t->arena, m2_rank_entry, 2 * count),
                                M2_NEW(&t->arena, int32_t, count), M2_NEW(&t->arena, double, count)};
    m2_shared *memory = &t->memory[side];
    if (m2_agree(t->team, m2_arena_status(&t->arena, error), error) != M2_OK ||
        m2_shared_create(t->team, columns * (2 * count * sizeof(double) + sizeof(m2_score_series)), memory,
                         error) != M2_OK) {
        return M2_FAILED;
    }
    m2_score_series *series = memory->memory;
    double *scores = (double *)(series + columns);
    double *values = scores + count * columns;
    m2_range held = m2_overlap(curves, data->study.held);
    for (size_t curve = held.begin; curve < held.end; curve++) {
        memcpy(values + (curve - curves.begin) * columns,
               data->study.values + (curve - data->study.held.begin) * columns, columns * sizeof(double));
    }
    m2_shared_merge(t->team, memory);
    m2_range mine = m2_share(columns, t->team->node_rank, t->team->node_size);
    for (size_t column = mine.begin; column < mine.end; column++) {
        m2_normal_scores(values + column, columns, count, scores + column, &series[column], scratch);
    }
    m2_shared_sync(t->team, memory);
    size_t subjects = m2_list_subjects(data, cohort, curves_of);
    for (size_t i = 0; i < subjects; i++) {
        curves_of[i] = (m2_range){curves_of[i].begin - curves.begin, curves_of[i].end - curves.begin};
    }
    t->cohorts[side] = (m2_scored_cohort){count, subjects, curves_of, values, scores, series};
    return M2_OK;
}

static void deal_subjects(size_t subjects, uint64_t seed, int8_t *group) {
    size_t wanted = subjects / 2;
    int8_t sign = m2_hash_mix(seed, subjects) % 2 ? 1 : -1;
    for (size_t i = 0; i < subjects; i++) {
        bool chosen = m2_hash_mix(seed, i) % (subjects - i) < wanted;
        group[i] = (int8_t)(chosen ? sign : -sign);
        wanted -= chosen;
    }
}

/* A block's difference is seen in three ways: whole; at equal times, where two variables are usually most
 * correlated; and at equal times less the neighbouring ones, which takes out most of the noise of slow
 * curves. */
enum { WHOLE, AT_EQUAL_TIMES, SHARPENED, VIEWS };

typedef struct {
    double of[VIEWS];
} squares;

static squares squares_of(const double *panes, const double *weight) {
    const double neighbour_share = 0.4;
    double whole = 0;
    double equal = 0;
    double neighbours = 0;
    for (size_t pane = 0; pane < M2_PANES; pane++) {
        whole += weight[pane] * panes[pane] * panes[pane];
    }
    for (size_t band = 0, pane = 0; band < M2_BANDS; band++, pane += M2_BANDS + 1) {
        equal += panes[pane];
        neighbours += band > 0 ? panes[pane - 1] + panes[pane - M2_BANDS] : 0;
    }
    double sharpened = equal - neighbour_share * neighbours;
    return (squares){{whole, equal * equal, sharpened * sharpened}};
}

static void add_squares(squares *total, double factor, squares more) {
    for (size_t view = 0; view < VIEWS; view++) {
        total->of[view] += factor * more.of[view];
    }
}

/* Fourth powers let one changed block among many stand out. The whole has several degrees of freedom and so a
 * shorter tail, which doubling makes up for. */
static double block_statistic(squares difference, squares variance) {
    double sum = 0;
    for (size_t view = 0; view < VIEWS; view++) {
        double ratio =
            variance.of[view] > 0 ? (view == WHOLE ? 2 : 1) * difference.of[view] / variance.of[view] : 0;
        sum += (ratio * ratio) * (ratio * ratio);
    }
    return sum;
}

static void permute_batch(const tester *t, m2_range batch, const squares spread[2]) {
    const m2_contrast *c = &t->contrast;
    double sums[2][BATCH * M2_PANES];
    for (size_t side = 0; side < 2; side++) {
        size_t subjects = t->cohorts[side].subjects;
        for (size_t i = 0; i < m2_length(batch) * subjects; i++) {
            t->signs[i] = t->group[side][batch.begin * subjects + i];
        }
        m2_multiply(m2_length(batch), M2_PANES, subjects, m2_plain(t->signs, subjects),
                    m2_plain(c->influence[side], M2_PANES), 0, sums[side], M2_PANES);
    }
    for (size_t i = 0; i < m2_length(batch); i++) {
        squares variance = {{0}};
        double difference[M2_PANES] = {0};
        for (size_t side = 0; side < 2; side++) {
            const double *own = sums[side] + i * M2_PANES;
            double subjects = (double)t->cohorts[side].subjects;
            add_squares(&variance, subjects / (subjects - 2), spread[side]);
            add_squares(&variance, -1 / (subjects - 2), squares_of(own, c->weight));
            for (size_t pane = 0; pane < M2_PANES; pane++) {
                difference[pane] += own[pane];
            }
        }
        t->totals[batch.begin + i] += block_statistic(squares_of(difference, c->weight), variance);
    }
}

static void test_block(tester *t, size_t j, size_t k) {
    m2_contrast *c = &t->contrast;
    m2_contrast_block(c, j, k);
    squares spread[2] = {{{0}}, {{0}}};
    squares variance = {{0}};
    for (size_t side = 0; side < 2; side++) {
        size_t subjects = t->cohorts[side].subjects;
        for (size_t subject = 0; subject < subjects; subject++) {
            add_squares(&spread[side], 1, squares_of(c->influence[side] + subject * M2_PANES, c->weight));
        }
        add_squares(&variance, (double)subjects / (double)(subjects - LOST_SUBJECTS), spread[side]);
    }
    for (size_t first = 0; first < t->permutations; first += BATCH) {
        permute_batch(t, (m2_range){first, m2_min(first + BATCH, t->permutations)}, spread);
    }
    double *observed = t->totals + t->permutations;
    squares difference = squares_of(c->difference, c->weight);
    observed[0] += block_statistic(difference, variance);
    observed[1] += difference.of[WHOLE];
    for (size_t pane = 0; pane < M2_PANES; pane++) {
        observed[2] += c->weight[pane];
    }
}

static m2_status prepare(tester *t, const m2_study *study, uint64_t seed, m2_error *error) {
    t->contrast = m2_contrast_create(t->cohorts, study->times, m2_study_columns(study), &t->arena);
    t->totals = M2_NEW(&t->arena, double, t->permutations + 3);
    t->signs = M2_NEW(&t->arena, double, BATCH *m2_max(t->cohorts[0].subjects, t->cohorts[1].subjects));
    for (size_t side = 0; side < 2; side++) {
        size_t subjects = t->cohorts[side].subjects;
        t->group[side] = M2_NEW(&t->arena, int8_t, t->permutations * subjects);
        for (size_t i = 0; !t->arena.failed && i < t->permutations; i++) {
            deal_subjects(subjects, m2_hash_mix(m2_hash_mix(m2_hash_mix(0, seed), i), side),
                          t->group[side] + i * subjects);
        }
    }
    return m2_agree(t->team, m2_arena_status(&t->arena, error), error);
}

static m2_permutation_result conclude(const tester *t) {
    const double *observed = t->totals + t->permutations;
    if (!(observed[2] > 0)) {
        return (m2_permutation_result){NAN, NAN, "the cohorts have no pair of varying columns in common"};
    }
    size_t as_large = 1;
    for (size_t i = 0; i < t->permutations; i++) {
        as_large += t->totals[i] >= observed[0] * (1 - 1e-9);
    }
    return (m2_permutation_result){sqrt(observed[1] / observed[2]),
                                   (double)as_large / (double)(t->permutations + 1), NULL};
}

m2_status m2_permutation_test(const m2_team *team, const m2_data *data, size_t first_cohort,
                              size_t second_cohort, size_t permutations, uint64_t seed,
                              m2_permutation_result *result, m2_error *error) {
    *result = (m2_permutation_result){NAN, NAN, "a cohort has too few subjects to permute"};
    if (m2_min(m2_list_subjects(data, first_cohort, NULL), m2_list_subjects(data, second_cohort, NULL)) <
        M2_LEAST_PERMUTED_SUBJECTS) {
        return M2_OK;
    }
    tester t = {.team = team, .permutations = permutations};
    m2_status status = score_cohort(&t, data, m2_min(first_cohort, second_cohort), 0, error);
    status = status == M2_OK ? score_cohort(&t, data, m2_max(first_cohort, second_cohort), 1, error) : status;
    status = status == M2_OK ? prepare(&t, &data->study, seed, error) : status;
    if (status == M2_OK) {
        for (size_t j = 0, block = 0; j < data->study.variables; j++) {
            for (size_t k = j; k < data->study.variables; k++) {
                if (block++ % team->size == team->rank) {
                    test_block(&t, j, k);
                }
            }
        }
        m2_team_sum(team, t.totals, permutations + 3);
        *result = conclude(&t);
    }
    m2_shared_free(&t.memory[0]);
    m2_shared_free(&t.memory[1]);
    m2_arena_free(&t.arena);
    return status;
}
