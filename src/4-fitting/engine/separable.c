/* Stage II of the partially separable method: shared components, score covariances and the correlation that
 * they imply. */
#include "engine/decomposition.h"

#include "base/blas.h"
#include "matrix/algebra.h"

static m2_status shared_functions(const m2_decomposing *job, double *functions, double *eigenvalues,
                                  m2_error *error) {
    const m2_team *team = job->context->team;
    size_t times = job->study->times;
    const double *own = job->correlation->own.memory;
    m2_status status = M2_OK;
    if (team->rank == 0) {
        for (size_t i = 0; i < job->study->variables * times * times; i++) {
            functions[i % (times * times)] += own[i] / (double)job->study->variables;
        }
        status = m2_kernel_eigenfunctions(functions, job->result->weights, times, eigenvalues, error);
    }
    m2_team_broadcast(team, functions, times * times * sizeof(double), 0);
    m2_team_broadcast(team, eigenvalues, times * sizeof(double), 0);
    return m2_agree(team, status, error);
}

static m2_status score_covariances(const m2_decomposing *job, const m2_components *shared, const double *mean,
                                   double *covariance, m2_error *error) {
    const size_t strip = 256;
    size_t variables = job->study->variables;
    size_t times = job->study->times;
    size_t curves = m2_length(job->latent->curves);
    m2_arena arena = {0};
    double *one = M2_NEW(&arena, double, strip * shared->count);
    double *scores = M2_NEW(&arena, double, shared->count *variables *strip);
    m2_status status = m2_arena_status(&arena, error);
    double scale = 1 / sqrt((double)m2_max(1, job->study->curves - 1));
    for (size_t first = 0; status == M2_OK && first < curves; first += strip) {
        size_t count = m2_min(strip, curves - first);
        for (size_t j = 0; status == M2_OK && j < variables; j++) {
            status = m2_components_score(shared, mean + j * times, job->result->weights, times,
                                         job->latent->mean + (first * variables + j) * times,
                                         variables * times, count, one, error);
            for (size_t i = 0; i < count * shared->count; i++) {
                scores[(i % shared->count * variables + j) * strip + i / shared->count] = scale * one[i];
            }
        }
        for (size_t l = 0; l < shared->count; l++) {
            const double *by_variable = scores + l * variables * strip;
            m2_multiply(variables, variables, count, m2_plain(by_variable, strip),
                        m2_transposed(by_variable, strip), 1, covariance + l * variables * variables,
                        variables);
        }
    }
    m2_arena_free(&arena);
    status = m2_agree(job->context->team, status, error);
    if (status == M2_OK) {
        m2_team_sum(job->context->team, covariance, shared->count * variables * variables);
    }
    return status;
}

/* The sum over all components of (score covariance) x (function function'), rescaled. */
static m2_status imply_correlation(const m2_decomposing *job, const double *functions,
                                   const double *covariance, m2_error *error) {
    const double jitter = 1e-8; /* keeps it definite when a variable is constant or curves are few */
    size_t variables = job->study->variables;
    size_t times = job->study->times;
    m2_matrix *joint = &job->correlation->joint;
    m2_arena arena = {0};
    double *by_time = M2_NEW(&arena, double, times *times);
    double *scaled = M2_NEW(&arena, double, variables *times);
    double *column_values = M2_NEW(&arena, double, variables *times);
    m2_status status = m2_allocated(job->context, &arena, error);
    status = status == M2_OK
                 ? m2_matrix_create(&job->context->grid, variables * times, variables * times, joint, error)
                 : status;
    for (size_t cell = 0; status == M2_OK && cell < times * times; cell++) {
        by_time[cell] = functions[cell % times * times + cell / times];
    }
    for (size_t local = 0; status == M2_OK && local < joint->local_columns; local++) {
        size_t column = m2_matrix_column(joint, local);
        for (size_t i = 0; i < variables * times; i++) {
            scaled[i] = covariance[(i % times * variables + column / times) * variables + i / times] *
                        by_time[column % times * times + i % times];
        }
        m2_multiply(variables, times, times, m2_plain(scaled, times), m2_plain(functions, times), 0,
                    column_values, times);
        column_values[column] += jitter;
        for (size_t row = 0; row < joint->local_rows; row++) {
            joint->local[local * joint->local_rows + row] = column_values[m2_matrix_row(joint, row)];
        }
    }
    m2_arena_free(&arena);
    status = status == M2_OK ? m2_matrix_mirror_lower(joint, error) : status;
    return status == M2_OK ? m2_matrix_unit_diagonal(joint, error) : status;
}

m2_status m2_separable_components(const m2_decomposing *job, const double *mean, m2_error *error) {
    m2_decomposition *result = job->result;
    size_t variables = job->study->variables;
    size_t times = job->study->times;
    bool with_correlation = variables * times <= M2_MOST_SEPARABLE_COLUMNS;
    m2_components all = {.size = times,
                         .eigenvalues = M2_NEW(&result->arena, double, times),
                         .functions = M2_NEW(&result->arena, double, times *times)};
    m2_status status = m2_allocated(job->context, &result->arena, error);
    status = status == M2_OK ? shared_functions(job, all.functions, all.eigenvalues, error) : status;
    if (status == M2_OK) {
        result->main = m2_components_keep(all.eigenvalues, times, job->truncation, times, &result->arena);
        result->main.functions = all.functions;
        all.count = with_correlation ? times : result->main.count;
        result->score_covariance = M2_NEW(&result->arena, double, all.count *variables *variables);
        status = m2_allocated(job->context, &result->arena, error);
    }
    status = status == M2_OK ? score_covariances(job, &all, mean, result->score_covariance, error) : status;
    return status == M2_OK && with_correlation
               ? imply_correlation(job, all.functions, result->score_covariance, error)
               : status;
}
