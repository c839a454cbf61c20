/* The level and power of the permutation test:  build/bench/permutation [RUNS] */
#include "resampling/permutation.h"
#include "cohort_study.h"

enum { PERMUTATIONS = 199 };

typedef struct {
    const char *title;
    study_design design; /* but for its size and cohorts */
} trial;

static const trial trials[] = {
    {"300 + 300 subjects", {.subjects = 300, .days = 1, .cross = 0.3}},
    {"100 + 100, five days each", {.subjects = 100, .days = 5, .cross = 0.3}},
    {"40 + 600", {.first_subjects = 40, .subjects = 600, .days = 1, .cross = 0.3}},
    {"15 + 15", {.subjects = 15, .days = 3, .cross = 0.3}},
    {"300 + 300, gaps, one lacks a variable",
     {.subjects = 300, .days = 1, .cross = 0.3, .missing = 0.3, .last_lacks = true}},
    {"300 + 300, correlations of 0.8", {.subjects = 300, .days = 1, .cross = 0.8}},
    {"300 + 300, smooth curves", {.kind = M2_SMOOTH, .subjects = 300, .days = 1}},
    {"300 + 300, non-stationary", {.kind = M2_NONSTATIONARY, .subjects = 300, .days = 1}},
    {"300 + 300, heavy-tailed copula", {.subjects = 300, .days = 1, .cross = 0.3, .heavy = true}},
    {"300 + 300, from 0.3 to 0.6", {.subjects = 300, .days = 1, .cross = 0.3, .change = 0.3}},
    {"300 + 300, from 0.01 to 0.31", {.subjects = 300, .days = 1, .cross = 0.01, .change = 0.3}},
    {"300 + 300, from 0.3 to 0.45", {.subjects = 300, .days = 1, .cross = 0.3, .change = 0.15}},
};

static double share_rejected(const m2_team *team, study_design design, size_t runs) {
    size_t rejected = 0;
    design.variables = 4;
    design.times = 8;
    design.cohorts = 2;
    for (size_t run = 0; run < runs; run++) {
        m2_error error;
        m2_permutation_result result;
        simulated_study made;
        simulate_study(team, design, run, &made);
        require(m2_permutation_test(team, &made.data, 0, 1, NULL, PERMUTATIONS, run, &result, &error),
                &error);
        rejected += result.p_value <= 0.05;
        free_study(&made);
    }
    return (double)rejected / (double)runs;
}

int main(int argc, char **argv) {
    m2_team team;
    size_t runs = start_bench(argc, argv, 300, &team);
    double highest_level = 0.05 + 3 * sqrt(0.05 * 0.95 / (double)runs);
    bool met = true;
    printf("Rejected at 5%%, of %zu runs with %d permutations\n", runs, PERMUTATIONS);
    for (const trial *t = trials; t < trials + M2_COUNT(trials); t++) {
        double share = share_rejected(&team, t->design, runs);
        printf("%-6s %-40s %5.1f%%\n", t->design.change > 0 ? "power" : "level", t->title, 100 * share);
        bool promised = !t->design.heavy && (t->design.change == 0 || t->design.change >= 0.3);
        met = met && (!promised || (t->design.change > 0 ? share >= 0.8 : share <= highest_level));
    }
    return end_bench(&team, met);
}
