/* A sum of independent terms: its draws add, and so do its covariances. */
#include "simulate/process.h"

static void sum_covariances(const m2_process *process, size_t column, m2_range variables, double *row) {
    size_t times = process->design.times;
    for (size_t i = 0; i < m2_length(variables) * times; i++) {
        row[i] = 0;
        for (const m2_term *term = process->terms; term; term = term->next) {
            row[i] += m2_term_covariance(term, column, variables.begin * times + i);
        }
    }
}

static double sum_variances(const m2_process *process, size_t column) {
    double sum = 0;
    for (const m2_term *term = process->terms; term; term = term->next) {
        sum += m2_term_covariance(term, column, column);
    }
    return sum;
}

static void sum_draws(const m2_process *process, m2_noise *noise, m2_lanes *curves, m2_lanes *scratch) {
    for (const m2_term *term = process->terms; term; term = term->next) {
        m2_term_draw(term, noise, curves, scratch);
    }
}

m2_status m2_process_add(m2_process *process, m2_kernel kernel, size_t run, m2_loading (*load)(m2_point),
                         const void *context, m2_arena *arena, m2_error *error) {
    size_t variables = process->design.variables;
    size_t times = process->design.times;
    m2_term *term = M2_NEW(arena, m2_term, 1);
    double *gain = M2_NEW(arena, double, times *variables);
    double *position = M2_NEW(arena, double, times *variables);
    m2_status status = m2_arena_status(arena, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t j = 0; j < variables; j++) {
        for (size_t t = 0; t < times; t++) {
            m2_loading loading =
                load((m2_point){j, m2_grid_time(j, m2_max(variables, 2)), m2_grid_time(t, times), context});
            gain[j * times + t] = loading.gain;
            position[j * times + t] = loading.position;
        }
    }
    *term = (m2_term){.kernel = kernel,
                      .variables = variables,
                      .times = times,
                      .run = run ? run : variables,
                      .gain = gain,
                      .position = position,
                      .next = process->terms};
    status = m2_term_prepare(term, arena, error);
    process->terms = term;
    process->covariance = sum_covariances;
    process->variance = sum_variances;
    process->draw = sum_draws;
    process->scratch_count = m2_max(process->scratch_count, term->normals + times);
    return status;
}
