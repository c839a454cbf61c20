/* Times the pooled fit of many cohorts against one cohort of the same total size:
 *   build/bench/many_cohorts [RUNS [CURVES [VARIABLES [TIMES]]]] */
#include "cohort_study.h"

enum { MANY = 50 };

static double time_fit(const m2_team *team, study_design design, size_t runs) {
    simulated_study made;
    m2_log log = {0};
    m2_context best = {0};
    simulate_study(team, design, 0, &made);
    for (size_t run = 0; run < runs; run++) {
        m2_error error;
        m2_context context;
        m2_fit fit = {0};
        m2_context_create(team, &log, (m2_model_settings){.explained = 0.95}, &context);
        require(m2_fit_run(&context, &made.data, NULL, &fit, &error), &error);
        best = run == 0 || context.charged - context.started < best.charged - best.started ? context : best;
        m2_fit_free(&fit);
        m2_context_free(&context);
    }
    printf("%2zu x %5zu curves:", design.cohorts, design.subjects);
    for (m2_phase phase = M2_TAU; phase <= M2_FPCA; phase++) {
        printf(" %s %.3f,", m2_phase_names[phase], best.seconds[phase]);
    }
    printf(" total %.3f s\n", best.charged - best.started);
    free_study(&made);
    m2_log_free(&log);
    return best.charged - best.started;
}

static size_t argument(int argc, char **argv, int place, size_t least, size_t usual) {
    return argc > place ? m2_max(least, strtoul(argv[place], NULL, 10)) : usual;
}

int main(int argc, char **argv) {
    m2_team team;
    size_t runs = start_bench(argc, argv, 3, &team);
    size_t each = argument(argc, argv, 2, 2 * (size_t)MANY, 10000) / MANY;
    study_design design = {.variables = argument(argc, argv, 3, 1, 4),
                           .times = argument(argc, argv, 4, 2, 24),
                           .cohorts = 1,
                           .subjects = each * MANY,
                           .days = 1};
    double one = time_fit(&team, design, runs);
    design.cohorts = MANY;
    design.subjects = each;
    double ratio = time_fit(&team, design, runs) / one;
    printf("ratio %.2f, from the best of %zu runs\n", ratio, runs);
    return end_bench(&team, team.rank > 0 || ratio <= 2);
}
