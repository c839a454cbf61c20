/* What pooling three cohorts with unlike margins gains:  build/bench/pooling [RUNS] */
#include "cohort_study.h"

int main(int argc, char **argv) {
    m2_team team;
    m2_log log = {0};
    m2_context context;
    size_t runs = start_bench(argc, argv, 8, &team);
    m2_context_create(&team, &log, (m2_model_settings){.explained = 0.95}, &context);
    bool met = true;
    printf("Mean ISE of %zu runs, three cohorts of 200 curves\n%-14s %9s %9s %9s %11s %15s\n", runs,
           "scenario", "pooled", "one", "ignored", "pooled/one", "pooled/ignored");
    for (m2_scenario_kind kind = M2_STATIONARY; kind <= M2_NONSTATIONARY; kind++) {
        study_design design = {
            .kind = kind, .variables = 4, .times = 16, .cohorts = 3, .subjects = 200, .days = 1};
        pooling_errors ise = measure_pooling(&context, design, runs);
        printf("%-14s %9.5f %9.5f %9.5f %11.3f %15.3f\n", m2_scenario_names[kind], ise.pooled, ise.one,
               ise.ignored, ise.pooled / ise.one, ise.pooled / ise.ignored);
        met = met && ise.pooled < 0.6 * ise.one && ise.pooled < 0.1 * ise.ignored;
    }
    m2_context_free(&context);
    m2_log_free(&log);
    return end_bench(&team, met);
}
