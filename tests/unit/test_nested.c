/* Two levels on every route, against one expectation propagation over all of a subject's days. */
#include "chain_models.h"
#include "converged_ep.h"

#include "latent/posterior.h"

enum { MOST_DAYS = 192, MOST_SUBJECTS = M2_BATCH_CURVES, VALUES = MOST_DAYS * COLUMNS };

typedef struct {
    double between[CELLS], within_sd[COLUMNS];
    m2_root root;
    size_t subjects, first_day[MOST_SUBJECTS + 1];
    m2_interval bounds[VALUES];
    double usual[MOST_SUBJECTS * COLUMNS];
    m2_arena arena;
} people;

typedef struct {
    double mean[VALUES], sd[VALUES], next[VALUES], reading[VALUES], noise[VALUES];
    double usual[MOST_SUBJECTS * COLUMNS], usual_sd[MOST_SUBJECTS * COLUMNS];
} result;

static people study;
static result found, right;

static void add_draw(const m2_root *root, uint64_t stream, const double *scale, double *values) {
    for (size_t k = 0; k < root->rank; k++) {
        double draw = m2_normal_quantile(uniform(stream, k));
        for (size_t i = 0; i < COLUMNS; i++) {
            values[i] += (scale ? scale[i] : 1) * draw * root->rows[k * COLUMNS + i];
        }
    }
}

/* A shared trait, and a smooth and a rough part for each variable. Subjects take the numbers of days in turn.
 */
static void invent(double icc, double rough, size_t subjects, const size_t days[3]) {
    m2_arena_free(&study.arena);
    memset(&study, 0, sizeof study);
    invent_correlation(0.05);
    for (size_t cell = 0; cell < CELLS; cell++) {
        size_t row = cell / COLUMNS;
        size_t column = cell % COLUMNS;
        double lag = fabs((double)(row % TIMES) - (double)(column % TIMES)) / TIMES;
        double own = (0.5 - rough) * exp(-6 * lag * lag) + rough * exp(-8 * lag);
        study.between[cell] = icc * (0.5 * cos(2 * lag) + (row / TIMES == column / TIMES ? own : 0));
        study.within_sd[row] = sqrt(1 - icc);
    }
    study.root = m2_root_of(study.between, COLUMNS, &study.arena);
    m2_root within = m2_root_of(correlation, COLUMNS, &study.arena);
    study.subjects = subjects;
    for (size_t i = 0; i < subjects; i++) {
        study.first_day[i + 1] = study.first_day[i] + days[i % 3];
        add_draw(&study.root, MOST_DAYS + i, NULL, study.usual + i * COLUMNS);
        for (size_t day = study.first_day[i]; day < study.first_day[i + 1]; day++) {
            double values[COLUMNS];
            add_draw(&within, day, study.within_sd, memcpy(values, study.usual + i * COLUMNS, sizeof values));
            for (size_t column = 0; column < COLUMNS; column++) {
                study.bounds[day * COLUMNS + column] = observe(values[column], day, column);
            }
        }
    }
}

static void predict(route way, m2_instructions instructions, size_t at_once, result *to) {
    model m;
    m2_loadings loadings[VARIABLES + 1];
    m2_error error;
    build(way, &m);
    m.plan.within_sd = study.within_sd;
    for (size_t j = 0; j <= VARIABLES; j++) {
        m2_latent_part *part = j < VARIABLES ? &m.alone[j] : &m.plan.joint;
        part->loadings = &loadings[j];
        assert_int_equal(m2_loadings_create(part, &study.root, 0, study.within_sd, instructions, &loadings[j],
                                            &m.arena, &error),
                         M2_OK);
    }
    m2_predictor *predictor = m2_predictor_for_subjects(&m.plan, instructions, MOST_DAYS, at_once, &m.arena);
    for (size_t first = 0; first < study.subjects; first += at_once) {
        size_t first_day[MOST_SUBJECTS + 1];
        for (size_t i = 0; i <= at_once; i++) {
            first_day[i] = study.first_day[first + i] - study.first_day[first];
        }
        size_t at = study.first_day[first] * COLUMNS;
        m2_latent_batch batch = {first_day[at_once],
                                 study.bounds + at,
                                 to->mean + at,
                                 to->sd + at,
                                 .next_covariance = to->next + at,
                                 .subjects = at_once,
                                 .first_day = first_day,
                                 .usual = to->usual + first * COLUMNS,
                                 .usual_sd = to->usual_sd + first * COLUMNS,
                                 .reading = to->reading + at,
                                 .noise = to->noise + at};
        assert_int_equal(m2_predictor_run(predictor, &batch), 0);
    }
    m2_arena_free(&m.arena);
}

/* Its entries are the days, and then the usual day, which is never seen. */
typedef struct {
    size_t size;
    double *mean, *covariance;
} joint_answer;

static joint_answer converge(size_t subject) {
    size_t seen = (study.first_day[subject + 1] - study.first_day[subject]) * COLUMNS;
    size_t size = seen + COLUMNS;
    joint_answer answer = {size, M2_NEW(&study.arena, double, size),
                           M2_NEW(&study.arena, double, size *size)};
    double *prior = M2_NEW(&study.arena, double, size *size);
    m2_interval *bounds = M2_NEW(&study.arena, m2_interval, size);
    assert_false(study.arena.failed);
    for (size_t a = 0; a < size; a++) {
        bounds[a] = a < seen ? study.bounds[study.first_day[subject] * COLUMNS + a]
                             : (m2_interval){-INFINITY, INFINITY};
        for (size_t b = 0; b < size; b++) {
            size_t cell = a % COLUMNS * COLUMNS + b % COLUMNS;
            bool same_day = a < seen && a / COLUMNS == b / COLUMNS;
            prior[a * size + b] =
                study.between[cell] + (same_day ? pow(study.within_sd[0], 2) * correlation[cell] : 0);
        }
    }
    assert_true(converged_ep(prior, size, bounds, answer.mean, answer.covariance));
    return answer;
}

static void find_reference(void) {
    for (size_t subject = 0; subject < study.subjects; subject++) {
        joint_answer answer = converge(subject);
        for (size_t a = 0, at = study.first_day[subject] * COLUMNS; a < answer.size; a++, at++) {
            const double *row = answer.covariance + a * answer.size;
            if (a + COLUMNS < answer.size) {
                right.mean[at] = answer.mean[a];
                right.sd[at] = sqrt(fmax(0, row[a]));
                right.next[at] = a % TIMES == TIMES - 1 ? 0 : row[a + 1];
            } else {
                right.usual[subject * COLUMNS + a % COLUMNS] = answer.mean[a];
                right.usual_sd[subject * COLUMNS + a % COLUMNS] = sqrt(fmax(0, row[a]));
            }
        }
    }
}

static double rms_gap(const double *a, const double *b, size_t count) {
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        squares += (a[i] - b[i]) * (a[i] - b[i]);
    }
    return sqrt(squares / (double)count);
}

static void assert_close(const result *a, const result *b, double allowed) {
    size_t values = study.first_day[study.subjects] * COLUMNS;
    assert_near(rms_gap(a->mean, b->mean, values), 0, allowed);
    assert_near(rms_gap(a->sd, b->sd, values), 0, allowed);
    assert_near(rms_gap(a->next, b->next, values), 0, allowed);
    assert_near(rms_gap(a->usual, b->usual, study.subjects * COLUMNS), 0, allowed);
    assert_near(rms_gap(a->usual_sd, b->usual_sd, study.subjects * COLUMNS), 0, allowed);
}

static const size_t few_days[] = {1, 2, 2};

static void every_route_reaches_converged_ep(void **state) {
    (void)state;
    const double truths[][2] = {{0, 0}, {0.5, 0.1}, {0.9, 0}};
    const double allowed[][ROUTES] = {
        {0, 0.005, 0.01, 0.02}, {0, 0.01, 0.02, 0.025}, {0, 0.035, 0.035, 0.06}};
    for (size_t i = 0; i < M2_COUNT(truths); i++) {
        invent(truths[i][0], truths[i][1], 3, few_days);
        find_reference();
        for (route way = ONE_CHAIN; way < ROUTES; way++) {
            predict(way, m2_best_instructions(), study.subjects, &found);
            assert_close(&found, &right, allowed[i][way]);
        }
    }
}

static void kernels_and_batches_change_no_result(void **state) {
    (void)state;
    invent(0.5, 0.1, 3, (size_t[]){1, 17, 4});
    for (route way = ONE_CHAIN; way < ROUTES; way += 2) {
        predict(way, M2_PORTABLE, study.subjects, &right);
        for (m2_instructions instructions = M2_PORTABLE; instructions <= m2_best_instructions();
             instructions++) {
            predict(way, instructions, 1, &found);
            assert_close(&found, &right, instructions == M2_PORTABLE ? 1e-6 : 1e-4);
        }
    }
}

/* Such subjects are far from the typical one that groups assume. */
static void groups_settle_when_many_days_share_a_gap(void **state) {
    (void)state;
    invent(0.8, 0, 3, (size_t[]){30, 30, 30});
    for (size_t at = 0; at < study.first_day[3] * COLUMNS; at++) {
        bool unseen = at < study.first_day[1] * COLUMNS ? at % TIMES < TIMES / 3 : at % COLUMNS / TIMES == 1;
        study.bounds[at] = unseen ? (m2_interval){-INFINITY, INFINITY} : study.bounds[at];
    }
    predict(ONE_CHAIN, m2_best_instructions(), study.subjects, &right);
    predict(GROUPS, m2_best_instructions(), study.subjects, &found);
    assert_near(rms_gap(found.usual, right.usual, study.subjects * COLUMNS), 0, 0.1);
}

static void intervals_cover_the_usual_day(void **state) {
    (void)state;
    invent(0.5, 0.1, MOST_SUBJECTS, few_days);
    predict(ONE_CHAIN, m2_best_instructions(), study.subjects, &found);
    double cover = 0;
    for (size_t i = 0; i < M2_COUNT(study.usual); i++) {
        cover += fabs(found.usual[i] - study.usual[i]) < 1.96 * found.usual_sd[i];
    }
    assert_near(cover / MOST_SUBJECTS / COLUMNS, 0.95, 0.02);
}

static void whole_covariances_and_em_sums_are_those_of_the_joint_answer(void **state) {
    (void)state;
    static double sums[2][CELLS];
    static double wanted[2][CELLS];
    static double covariance[CELLS];
    const size_t days = 2;
    invent(0.5, 0.1, 1, (size_t[]){days, 0, 0});
    predict(ONE_CHAIN, m2_best_instructions(), 1, &found);
    m2_posterior *dense = m2_posterior_create(correlation, study.within_sd, &study.root, &study.arena);
    m2_posterior_take(dense, (m2_day_sites){found.reading, found.noise, days, COLUMNS});
    m2_posterior_covariance(dense, 0, covariance, COLUMNS);
    m2_posterior_count(dense);
    m2_posterior_sums(dense, sums[0], sums[1]);
    joint_answer answer = converge(0);
    size_t size = answer.size;
    for (size_t cell = 0; cell < CELLS; cell++) {
        assert_near(covariance[cell], answer.covariance[cell / COLUMNS * size + cell % COLUMNS], 0.02);
    }
    for (size_t cell = 0; cell < size * size; cell++) {
        answer.covariance[cell] += answer.mean[cell / size] * answer.mean[cell % size];
    }
    for (size_t cell = 0; cell < CELLS; cell++) {
        const double *moment = answer.covariance + cell / COLUMNS * size + cell % COLUMNS;
        size_t usual = days * COLUMNS;
        wanted[0][cell] = moment[usual * size + usual];
        for (size_t day = 0; day < usual; day += COLUMNS) {
            wanted[1][cell] += moment[day * size + day] - moment[day * size + usual] -
                               moment[usual * size + day] + wanted[0][cell];
        }
    }
    assert_near(rms_gap(sums[0], wanted[0], CELLS), 0, 0.01);
    assert_near(rms_gap(sums[1], wanted[1], CELLS), 0, 0.01);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_route_reaches_converged_ep),
        cmocka_unit_test(kernels_and_batches_change_no_result),
        cmocka_unit_test(groups_settle_when_many_days_share_a_gap),
        cmocka_unit_test(intervals_cover_the_usual_day),
        cmocka_unit_test(whole_covariances_and_em_sums_are_those_of_the_joint_answer),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    m2_arena_free(&study.arena);
    return failures;
}
