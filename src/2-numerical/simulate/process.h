/* A latent Gaussian process, before it is scaled to unit variance. */
#ifndef M2_SIMULATE_PROCESS_H
#define M2_SIMULATE_PROCESS_H

#include "simulate/scenario.h"
#include "simulate/term.h"

typedef struct m2_process m2_process;
struct m2_process {
    m2_scenario_design design;
    /* Sets the covariances of one column with the columns of a run of variables. */
    void (*covariance)(const m2_process *process, size_t column, m2_range variables, double *row);
    /* One column's variance, if that costs less than its covariances; else NULL. */
    double (*variance)(const m2_process *process, size_t column);
    /* Adds a draw to `curves`. */
    void (*draw)(const m2_process *process, m2_noise *noise, m2_lanes *curves, m2_lanes *scratch);
    size_t scratch_count;

    m2_term *terms; /* of a sum of terms */
    void *state;    /* whatever else the two functions need */
};

static inline double m2_grid_time(size_t t, size_t times) {
    return (double)t / (double)(times - 1);
}

/* Streams of the seed that must not meet. */
enum { M2_PARAMETER_STREAM = 1, M2_CURVE_STREAM, M2_MISSING_STREAM, M2_PEOPLE_STREAM, M2_USUAL_DAY_STREAM };

typedef struct {
    size_t variable;
    double place; /* the variable's, from 0 for the first to 1 for the last */
    double time;
    const void *context;
} m2_point;

typedef struct {
    double gain, position;
} m2_loading;

/* Makes the process a sum of terms, with one more. A `run` of 0 means all variables. */
M2_MUST_USE m2_status m2_process_add(m2_process *process, m2_kernel kernel, size_t run,
                                     m2_loading (*load)(m2_point), const void *context, m2_arena *arena,
                                     m2_error *error);

/* Each sets up a process whose design is filled in. */
M2_MUST_USE m2_status m2_build_matern(m2_process *process, m2_arena *arena, m2_error *error);
M2_MUST_USE m2_status m2_build_fourier(m2_process *process, m2_arena *arena, m2_error *error);
M2_MUST_USE m2_status m2_build_daily(m2_process *process, m2_arena *arena, m2_error *error);
M2_MUST_USE m2_status m2_build_usual_days(m2_process *process, m2_arena *arena, m2_error *error);
M2_MUST_USE m2_status m2_build_from_recipe(m2_process *process, m2_arena *arena, m2_error *error);

#endif
