/* The coverage of 95% bootstrap intervals when each subject gives five alike days:
 *   build/bench/coverage [RUNS [ROWS_TO_SKIP]] */
#include "coverage.h"

#include "commands/model_options.h"

enum { REPLICATES = 20, POPULATION = 10000 };

static const struct {
    m2_method method;
    m2_scenario_kind kind;
    size_t cohorts, subjects;
} trials[] = {{{0}, M2_STATIONARY, 1, 100},
              {{0}, M2_NONSTATIONARY, 1, 100},
              {{.separable = true}, M2_STATIONARY, 1, 100},
              {{.raw = true}, M2_STATIONARY, 1, 100},
              {{0}, M2_STATIONARY, 3, 20},
              {{0}, M2_DELAYED, 1, 100}};

int main(int argc, char **argv) {
    m2_team team;
    size_t runs = start_bench(argc, argv, 12, &team);
    bool met = true;
    printf("%zu runs of %d replicates; the first %d components\n", runs, REPLICATES, COVERED_COMPONENTS);
    printf("method scenario      subjects correlation width eigenvalues eigenfunctions\n");
    for (size_t i = argc > 2 ? strtoul(argv[2], NULL, 10) : 0; i < M2_COUNT(trials); i++) {
        study_design design = {.kind = trials[i].kind,
                               .variables = 4,
                               .times = 8,
                               .cohorts = trials[i].cohorts,
                               .subjects = trials[i].subjects,
                               .days = 5};
        coverage found = measure_coverage(&team, trials[i].method, design, POPULATION, REPLICATES, runs);
        double share = share_covered(&found, M2_OF_CORRELATION);
        printf("%-6s %-14s %zu x %3zu %10.1f%% %5.2f %10.1f%% %13.1f%%\n", m2_method_name(trials[i].method),
               m2_scenario_names[design.kind], design.cohorts, design.subjects, 100 * share,
               found.width / found.counted[M2_OF_CORRELATION], 100 * share_covered(&found, M2_OF_EIGENVALUES),
               100 * share_covered(&found, M2_OF_EIGENFUNCTIONS));
        met = met && share >= 0.9 && share <= 0.98;
    }
    return end_bench(&team, met);
}
