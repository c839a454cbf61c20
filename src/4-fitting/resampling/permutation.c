/* Each permutation deals the subjects into two groups, each with half of either cohort. A subject keeps its
 * cohort's margins, and the groups' difference has the variance of the cohorts' own, however unlike their
 * sizes and noise. That difference is linear in the subjects' influences, so one product gives all
 * permutations. Each rank works on the subjects that it holds. */
#include "resampling/permutation.h"

#include "base/blas.h"
#include "base/hash.h"
#include "engine/columns.h"
#include "resampling/contrast.h"

#include <math.h>

enum { BATCH = 64 };
/* Among n normal pairs, squared influences sum to about 1 - 5 / n of their correlation's variance. */
enum { LOST_SUBJECTS = 5 };

typedef struct {
    const m2_team *team;
    size_t permutations;
    m2_scored_cohort cohorts[2];
    m2_range curves[2];
    size_t subjects[2], earlier[2]; /* of each cohort: in all, and on the ranks before this one */
    m2_score_scratch scratch;
    const m2_data *data;
    const double *const *effects;
    double *means;    /* of one cohort's curves in one column */
    int8_t *group[2]; /* permutations x subjects: 1 or -1 */
    double *signs;    /* a batch of those */
    m2_contrast contrast;
    /* Each permutation's statistic and the observed one, then the distance's weighted squares and weights. */
    double *totals;
    m2_arena arena;
} tester;

static void find_means(const tester *t, m2_range curves, size_t column) {
    const m2_data *data = t->data;
    const double *effect = t->effects[m2_cohort_of(data, curves.begin)] + column;
    double centre = 0;
    for (size_t i = 0; i < m2_length(curves); i++) {
        t->means[i] = 0;
        for (size_t p = 0; p < data->terms; p++) {
            t->means[i] += data->design[(curves.begin + i) * data->terms + p] *
                           effect[p * m2_study_columns(&data->study)];
        }
        centre += t->means[i] / (double)m2_length(curves);
    }
    for (size_t i = 0; i < m2_length(curves); i++) {
        t->means[i] -= centre;
    }
}

static void score_column(void *state, size_t column, double *values) {
    tester *t = state;
    for (size_t side = 0; side < 2; side++) {
        m2_range curves = t->curves[side];
        m2_score_series *series = &t->cohorts[side].series[column];
        if (t->data->terms > 0) {
            find_means(t, curves, column);
            m2_residual_scores(values + curves.begin, t->means, m2_length(curves), series, t->scratch);
        } else {
            m2_normal_scores(values + curves.begin, m2_length(curves), series, t->scratch);
        }
    }
}

static void find_held(tester *t, const m2_data *data, size_t cohort, size_t side) {
    const m2_study *study = &data->study;
    m2_range all = t->curves[side] = m2_cohort_curves(data, cohort);
    m2_range held = m2_overlap(study->held, all);
    m2_scored_cohort *own = &t->cohorts[side];
    *own = (m2_scored_cohort){
        m2_length(held), 0, M2_NEW(&t->arena, size_t, m2_length(held)),
        m2_length(held) ? study->values + (held.begin - study->held.begin) * m2_study_columns(study) : NULL,
        M2_NEW(&t->arena, m2_score_series, m2_study_columns(study))};
    for (size_t curve = all.begin; !t->arena.failed && curve < all.end; curve++) {
        bool starts = curve == all.begin || data->subject_key[curve] != data->subject_key[curve - 1];
        t->subjects[side] += starts;
        t->earlier[side] += starts && curve < held.begin;
        if (curve >= held.begin && curve < held.end) {
            own->subjects += starts;
            own->subject_of[curve - held.begin] = own->subjects - 1;
        }
    }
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
    double sums[2][BATCH * M2_PANES] = {{0}};
    for (size_t side = 0; side < 2; side++) {
        size_t subjects = t->cohorts[side].subjects;
        for (size_t i = 0; i < m2_length(batch); i++) {
            const int8_t *group = t->group[side] + (batch.begin + i) * t->subjects[side] + t->earlier[side];
            for (size_t subject = 0; subject < subjects; subject++) {
                t->signs[i * subjects + subject] = group[subject];
            }
        }
        if (subjects > 0) {
            m2_multiply(m2_length(batch), M2_PANES, subjects, m2_plain(t->signs, subjects),
                        m2_plain(c->influence[side], M2_PANES), 0, sums[side], M2_PANES);
        }
        m2_team_sum(t->team, sums[side], m2_length(batch) * M2_PANES);
    }
    for (size_t i = 0; i < m2_length(batch); i++) {
        squares variance = {{0}};
        double difference[M2_PANES] = {0};
        for (size_t side = 0; side < 2; side++) {
            const double *own = sums[side] + i * M2_PANES;
            double subjects = (double)t->subjects[side];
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
        size_t subjects = t->subjects[side];
        for (size_t subject = 0; subject < t->cohorts[side].subjects; subject++) {
            add_squares(&spread[side], 1, squares_of(c->influence[side] + subject * M2_PANES, c->weight));
        }
        m2_team_sum(t->team, spread[side].of, VIEWS);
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
    t->contrast = m2_contrast_create(t->team, t->cohorts, study->times, m2_study_columns(study), &t->arena);
    t->scratch = (m2_score_scratch){M2_NEW(&t->arena, m2_rank_entry, 2 * study->curves),
                                    M2_NEW(&t->arena, int32_t, study->curves),
                                    M2_NEW(&t->arena, double, study->curves)};
    t->totals = M2_NEW(&t->arena, double, t->permutations + 3);
    t->signs = M2_NEW(&t->arena, double, BATCH *m2_max(t->cohorts[0].subjects, t->cohorts[1].subjects));
    for (size_t side = 0; side < 2; side++) {
        size_t subjects = t->subjects[side];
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
                              size_t second_cohort, const double *const *effects, size_t permutations,
                              uint64_t seed, m2_permutation_result *result, m2_error *error) {
    *result = (m2_permutation_result){NAN, NAN, "a cohort has too few subjects to permute"};
    if (m2_min(m2_list_subjects(data, first_cohort, NULL), m2_list_subjects(data, second_cohort, NULL)) <
        M2_LEAST_PERMUTED_SUBJECTS) {
        return M2_OK;
    }
    tester t = {.team = team, .permutations = permutations, .data = data, .effects = effects};
    t.means = M2_NEW(&t.arena, double, data->study.curves);
    const m2_study *study = &data->study;
    find_held(&t, data, m2_min(first_cohort, second_cohort), 0);
    find_held(&t, data, m2_max(first_cohort, second_cohort), 1);
    m2_status status = prepare(&t, study, seed, error);
    if (status == M2_OK) {
        status =
            m2_visit_columns(data, (m2_column_visit){study->values, study->values, score_column, &t}, error);
    }
    for (size_t side = 0; status == M2_OK && side < 2; side++) {
        m2_team_sum(team, (double *)t.cohorts[side].series, m2_study_columns(study) * M2_SCORE_DEGREE);
    }
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        for (size_t k = j; k < study->variables; k++) {
            test_block(&t, j, k);
        }
    }
    *result = status == M2_OK ? conclude(&t) : *result;
    m2_arena_free(&t.arena);
    return status;
}
