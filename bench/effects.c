/* The bias of the covariates' effects, the coverage of their bands and the size of their test:
 *   build/bench/effects [REPLICATES [ROWS_TO_SKIP [ROWS]]]
 * The truth has four types of margin, and the terms age, diagnosis, weekend and one with no effect. */
#include "simulated.h"

#include "margins/ranks.h"

enum { TYPES = 4 };

static const struct {
    const char *name;
    size_t times;
    double missing;
    m2_people_design people;
    size_t rare;  /* if not 0, the term with no effect is 1 for so many subjects; its bands may be wide */
    bool bounded; /* the effects are to be within 5% */
} trials[] = {
    {"100 x 7", 16, 0, {100, 7, 7, .effect = 1}, .bounded = true},
    {"100 x 7, half missing", 16, 0.5, {100, 7, 7, .effect = 1}, .bounded = true},
    {"100 x 1", 16, 0, {100, 1, 1, .effect = 1}, .bounded = true},
    {"100 x 1-14", 16, 0, {100, 1, 14, .effect = 1}, .bounded = true},
    {"100 x 7, 4 cohorts", 16, 0, {100, 7, 7, .cohorts = 4, .effect = 1}, .bounded = true},
    {"100 x 7, a level of 5", 16, 0, {100, 7, 7, .effect = 1}, .rare = 5, .bounded = true},
    {"100 x 7, a level of 10", 16, 0, {100, 7, 7, .effect = 1}, .rare = 10, .bounded = true},
    {"100 x 7, 96 times", 96, 0, {100, 7, 7, .effect = 1}, .bounded = true},
    {"30 x 7", 16, 0, {30, 7, 7, .effect = 1}, .bounded = false},
    {"20 x 7", 16, 0, {20, 7, 7, .effect = 1}, .bounded = false},
};

typedef struct {
    double product[TYPES], square[TYPES]; /* of the estimate with the truth, and of the truth */
    double times, pointwise, curves, simultaneous, nulls, rejected;
} tally;

static void add_curve(size_t variable, size_t times, const double *truth, const double *estimate,
                      const double *errors, m2_effect_test test, tally *sums) {
    bool covered = true;
    for (size_t t = 0; t < times; t++) {
        double distance = fabs(estimate[t] - truth[t]) / errors[t];
        sums->product[variable] += estimate[t] * truth[t];
        sums->square[variable] += truth[t] * truth[t];
        sums->pointwise += distance <= test.pointwise;
        covered = covered && distance <= test.simultaneous;
    }
    sums->times += (double)times;
    sums->curves++;
    sums->simultaneous += covered;
}

static void run_replicate(size_t trial, uint64_t seed, tally *sums) {
    m2_team alone = m2_team_alone();
    m2_error error;
    size_t times = trials[trial].times;
    m2_scenario_design design = {M2_DAILY, TYPES, times, seed, trials[trial].missing, trials[trial].people};
    simulated made = {0};
    require(m2_scenario_create(design, &made.arena, &made.scenario, &error), &error);
    size_t curves = m2_scenario_curves(made.scenario);
    m2_arena_free(&made.arena);
    simulate(&alone, design, curves, &made);

    m2_data *data = &made.data;
    const m2_people *people = m2_scenario_people(made.scenario);
    data->terms = M2_TRUE_TERMS;
    data->design = M2_NEW(&made.arena, double, curves *M2_TRUE_TERMS);
    require(m2_arena_status(&made.arena, &error), &error);
    for (size_t i = 0; i < curves; i++) {
        m2_people_covariates(people, i, data->design + i * M2_TRUE_TERMS);
        if (trials[trial].rare) {
            data->design[i * M2_TRUE_TERMS + M2_TRUE_UNRELATED] =
                m2_people_subject_of(people, i) < trials[trial].rare;
        }
    }
    m2_log log = {0};
    m2_context context = {.team = &alone, .log = &log, .instructions = m2_best_instructions()};
    m2_margin_table margins = {0};
    m2_effects effects = {0};
    require(m2_margin_table_create(&context, data, NULL, &margins, &error), &error);
    require(m2_effects_fit(&context, data, &margins, true, &effects, &error), &error);
    for (size_t at = 0; at < (size_t)M2_TRUE_TERMS * TYPES; at++) {
        bool is_null = at / TYPES == M2_TRUE_UNRELATED;
        if (is_null || !trials[trial].rare) {
            add_curve(at % TYPES, times, m2_scenario_effects(made.scenario) + at * times,
                      effects.estimate + at * times, effects.error + at * times, effects.test[at], sums);
        }
        sums->nulls += is_null;
        sums->rejected += is_null && effects.test[at].p_value <= 0.05;
    }
    m2_arena_free(&effects.arena);
    m2_margin_table_free(&margins);
    free_simulated(&made);
}

static bool report(size_t trial, const tally *sums) {
    bool met = true;
    printf("%-24s", trials[trial].name);
    for (size_t j = 0; j < TYPES; j++) {
        double ratio = sums->product[j] / sums->square[j];
        printf(sums->square[j] > 0 ? " %10.3f" : "          -", ratio);
        met = met && !(trials[trial].bounded && fabs(ratio - 1) > 0.05);
    }
    const double shares[] = {sums->pointwise / sums->times, sums->simultaneous / sums->curves,
                             1 - sums->rejected / sums->nulls};
    printf(" %9.1f%% %11.1f%% %5.1f%%", 100 * shares[0], 100 * shares[1], 100 * (1 - shares[2]));
    for (size_t k = 0; k < M2_COUNT(shares); k++) {
        met = met && shares[k] >= (k < 2 ? 0.92 : 0.93) && (shares[k] <= 0.97 || trials[trial].rare);
    }
    printf("%s\n", met ? "" : "  missed");
    return met;
}

int main(int argc, char **argv) {
    m2_team team = start_benchmark();
    size_t replicates = argc > 1 ? strtoul(argv[1], NULL, 10) : 300;
    size_t first = argc > 2 ? strtoul(argv[2], NULL, 10) : 0;
    size_t end = m2_min(M2_COUNT(trials), argc > 3 ? first + strtoul(argv[3], NULL, 10) : SIZE_MAX);
    bool met = true;
    if (team.rank == 0) {
        printf("%zu replicates; under each type, the estimate over the truth\n", replicates);
        printf("%-24s %10s %10s %10s %10s %10s %12s %6s\n", "subjects x days", "binary", "ordinal",
               "truncated", "continuous", "pointwise", "simultaneous", "size");
    }
    for (size_t trial = first; trial < end; trial++) {
        tally sums = {0};
        for (size_t seed = team.rank; seed < replicates; seed += team.size) {
            run_replicate(trial, 1000 * trial + seed + 1, &sums);
        }
        m2_team_sum(&team, (double *)&sums, sizeof sums / sizeof(double));
        met = (team.rank > 0 || report(trial, &sums)) && met;
    }
    m2_team_free(&team);
    MPI_Finalize();
    return !met;
}
