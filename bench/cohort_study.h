/* Simulated studies with cohorts and repeated days, for the benchmarks and tests of pooling and resampling.
 */
#ifndef M2_BENCH_COHORT_STUDY_H
#define M2_BENCH_COHORT_STUDY_H

#include "simulated.h"

#include "base/hash.h"

typedef struct {
    m2_scenario_kind kind;
    size_t variables, times, cohorts;
    size_t subjects, days; /* in each cohort, and for each subject */
    size_t first_subjects; /* the first cohort's, if not 0 */
    double missing;
    /* If not 0, the scenario gives way to Markov curves with this correlation between variables. In the last
     * cohort that of the first two variables is higher by `change`. */
    double cross, change;
    bool last_lacks; /* the last cohort lacks the last variable, and the first third of the day */
    bool heavy;      /* subjects differ in spread, so the copula is not Gaussian */
} study_design;

typedef struct {
    m2_study study;
    m2_data data;
    double *truth; /* the scenario's correlation; NULL if `cross` is set */
    m2_arena arena;
} simulated_study;

static const double day_likeness = 0.7; /* the latent correlation between two days of a subject */

/* Three devices in turn, with their own cutoffs, levels and units. The first is the paper's. */
static inline double read_device(size_t device, m2_type type, double z) {
    static const double cutoff[] = {0.5, -0.5, 1};
    static const double unit[] = {1, 10, 0.1};
    switch (type) {
    case M2_BINARY:
        return z > cutoff[device];
    case M2_ORDINAL:
        if (device == 0) {
            return (z > -0.6) + (z > 0.1) + (z > 0.6);
        }
        return device == 1 ? fmax(1, fmin(7, round(2 * z + 5))) : (z > 0) + (z > 1);
    case M2_TRUNCATED:
        return z > cutoff[device] ? unit[device] * (z - cutoff[device]) : 0;
    default:
        return device == 1 ? 10 + unit[device] * exp(z) : unit[device] * z - (double)device;
    }
}

/* One time of a Markov curve with correlation exp(-2 lag). */
static inline double next_value(double previous, size_t t, size_t times, uint64_t key) {
    double keep = t ? exp(-2 / (double)(times - 1)) : 0;
    return keep * previous + sqrt(1 - keep * keep) * m2_normal_quantile(m2_hash_uniform(m2_hash_mix(key, t)));
}

static inline void draw_exchangeable(const study_design *design, uint64_t key, double change,
                                     double *latent) {
    size_t times = design->times;
    double common = 0;
    double paired = 0;
    for (size_t j = 0; j < design->variables; j++) {
        for (size_t t = 0; t < times; t++) {
            latent[j * times + t] =
                next_value(t ? latent[j * times + t - 1] : 0, t, times, m2_hash_mix(key, 2 + j));
        }
    }
    for (size_t t = 0; t < times; t++) {
        common = next_value(common, t, times, m2_hash_mix(key, 0));
        paired = next_value(paired, t, times, m2_hash_mix(key, 1));
        for (size_t j = 0; j < design->variables; j++) {
            double extra = j < 2 ? change : 0;
            latent[j * times + t] = sqrt(1 - design->cross - extra) * latent[j * times + t] +
                                    sqrt(design->cross) * common + sqrt(extra) * paired;
        }
    }
}

/* A subject has a latent curve of its own and, if it has several days, one for each. */
static inline size_t draws_of(const study_design *design) {
    return design->days > 1 ? design->days + 1 : 1;
}

/* Fills the values of the subject whose first curve is `first`. */
static inline void observe_subject(const study_design *design, uint64_t key, size_t cohort, size_t first,
                                   double *latent, const m2_study *study) {
    size_t times = design->times;
    size_t columns = m2_study_columns(study);
    bool last = cohort + 1 == design->cohorts;
    for (size_t draw = 0; design->cross > 0 && draw < draws_of(design); draw++) {
        draw_exchangeable(design, m2_hash_mix(m2_hash_mix(key, 0), draw), last ? design->change : 0,
                          latent + draw * columns);
    }
    double spread = design->heavy ? exp(0.4 * m2_normal_quantile(m2_hash_uniform(m2_hash_mix(key, 1)))) : 1;
    for (size_t at = 0; at < design->days * columns; at++) {
        size_t i = at % columns;
        double z = design->days > 1
                       ? sqrt(day_likeness) * latent[i] + sqrt(1 - day_likeness) * latent[columns + at]
                       : latent[i];
        bool lacking = last && design->last_lacks && (i >= columns - times || i % times < times / 3);
        bool missing = m2_hash_uniform(m2_hash_mix(key, 2 + at)) < design->missing;
        study->values[first * columns + at] =
            lacking || missing ? NAN : read_device(cohort % 3, study->variable[i / times].type, spread * z);
    }
}

/* Runs are independent samples from one population. Collective. */
static inline void simulate_study(const m2_team *team, study_design design, uint64_t run,
                                  simulated_study *made) {
    m2_error error;
    *made = (simulated_study){0};
    m2_study *study = &made->study;
    size_t first_subjects = design.first_subjects ? design.first_subjects : design.subjects;
    size_t subjects = first_subjects + (design.cohorts - 1) * design.subjects;
    size_t columns = design.variables * design.times;
    size_t draws = subjects * draws_of(&design);
    m2_scenario *scenario = NULL;
    m2_scenario_design plan = {design.kind, design.variables, design.times, .seed = 1};
    require(m2_scenario_create(plan, &made->arena, &scenario, &error), &error);
    require(m2_scenario_outline(scenario, subjects * design.days, &made->arena, study, &error), &error);
    study->values = M2_NEW(&made->arena, double, study->curves *columns);
    study->cohort = M2_NEW(&made->arena, const char *, study->curves);
    made->truth = design.cross > 0 ? NULL : M2_NEW(&made->arena, double, columns *columns);
    double *latent = M2_NEW(&made->arena, double, draws *columns);
    require(m2_arena_status(&made->arena, &error), &error);
    if (made->truth) {
        m2_scenario_correlation(scenario, (m2_range){0, columns}, made->truth);
        m2_scenario_draw(scenario, (m2_range){run * draws, (run + 1) * draws}, latent, NULL);
    }
    for (size_t subject = 0, cohort = 0; subject < subjects; subject++) {
        cohort += subject == first_subjects + cohort * design.subjects;
        size_t first = subject * design.days;
        observe_subject(&design, m2_hash_mix(m2_hash_mix(0, run), subject), cohort, first,
                        latent + subject * draws_of(&design) * columns, study);
        for (size_t curve = first; curve < first + design.days; curve++) {
            study->subject[curve] = study->subject[first];
            study->cohort[curve] = m2_arena_format(&made->arena, "%03zu", cohort);
        }
    }
    require(m2_arena_status(&made->arena, &error), &error);
    spread_study(team, study, &made->data);
}

static inline void free_study(simulated_study *made) {
    m2_data_free(&made->data);
    m2_arena_free(&made->arena);
}

/* The mean squared error of the default estimate of the correlation. Collective. */
static inline double error_of_fit(m2_context *context, const m2_data *data, const double *truth) {
    m2_error error;
    m2_fit fit = {0};
    require(m2_fit_correlation(context, data, NULL, &fit, &error), &error);
    const m2_matrix *joint = &fit.estimate.correlation.joint;
    double sum = 0;
    for (size_t column = 0; column < joint->local_columns; column++) {
        for (size_t row = 0; row < joint->local_rows; row++) {
            double miss = joint->local[column * joint->local_rows + row] -
                          truth[m2_matrix_column(joint, column) * joint->rows + m2_matrix_row(joint, row)];
            sum += miss * miss / (double)(joint->rows * joint->rows);
        }
    }
    m2_team_sum(context->team, &sum, 1);
    m2_fit_free(&fit);
    return sum;
}

typedef struct {
    double pooled, one, ignored;
} pooling_errors;

/* Means over runs; `one` is the first cohort's by itself. Collective. */
static inline pooling_errors measure_pooling(m2_context *context, study_design design, size_t runs) {
    pooling_errors mean = {0, 0, 0};
    for (size_t run = 0; run < runs; run++) {
        simulated_study made;
        size_t bounds[2];
        simulate_study(context->team, design, run, &made);
        m2_data one = select_curves(&made.data, m2_cohort_curves(&made.data, 0));
        mean.pooled += error_of_fit(context, &made.data, made.truth) / (double)runs;
        mean.one += error_of_fit(context, &one, made.truth) / (double)runs;
        m2_data stacked = m2_data_stacked(&made.data, bounds);
        mean.ignored += error_of_fit(context, &stacked, made.truth) / (double)runs;
        m2_data_free(&one);
        free_study(&made);
    }
    return mean;
}

/* What each benchmark starts with. Its one argument, if any, replaces `runs`. */
static inline size_t start_bench(int argc, char **argv, size_t runs, m2_team *team) {
    MPI_Init(NULL, NULL);
    m2_team_create(MPI_COMM_WORLD, team);
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    if (team->rank > 0 && !freopen("/dev/null", "w", stdout)) {
        exit(1);
    }
    return argc > 1 ? m2_max(1, strtoul(argv[1], NULL, 10)) : runs;
}

static inline int end_bench(m2_team *team, bool met) {
    m2_team_free(team);
    MPI_Finalize();
    return met ? 0 : 1;
}

#endif
