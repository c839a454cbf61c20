/* Stage II of the partially separable method: shared components, score covariances and the correlation that
 * they imply. */
#include "engine/decomposition.h"

#include "base/blas.h"
#include "components/attenuation.h"
#include "matrix/algebra.h"

#include <string.h>

static const double *own_block(const m2_decomposing *job, size_t variable) {
    return (const double *)job->correlation->own.memory + variable * job->study->times * job->study->times;
}

/* Over all ranks. They are the study's, or one for each subject. */
static double curve_count(const m2_decomposing *job) {
    double count = (double)m2_length(job->latent->curves);
    m2_team_sum(job->context->team, &count, 1);
    return count;
}

static m2_status shared_functions(const m2_decomposing *job, double *functions, double *eigenvalues,
                                  m2_error *error) {
    const m2_team *team = job->context->team;
    size_t times = job->study->times;
    const double *own = own_block(job, 0);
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
    double scale = 1 / sqrt(fmax(1, curve_count(job) - 1));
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

/* Variables x components: what each variable's own block gives its scores. */
static m2_status find_variances(const m2_decomposing *job, const double *functions, double *variance,
                                m2_error *error) {
    size_t times = job->study->times;
    m2_range mine = m2_my_share(job->context, job->study->variables);
    size_t cells = m2_length(mine) ? times * times : 0;
    m2_arena arena = {0};
    double *weighed = M2_NEW(&arena, double, cells);
    double *product = M2_NEW(&arena, double, cells);
    m2_status status = m2_allocated(job->context, &arena, error);
    for (size_t i = 0; status == M2_OK && i < cells; i++) {
        weighed[i] = functions[i] * job->result->weights[i % times];
    }
    for (size_t j = mine.begin; status == M2_OK && j < mine.end; j++) {
        m2_multiply(times, times, times, m2_plain(weighed, times), m2_plain(own_block(job, j), times), 0,
                    product, times);
        for (size_t l = 0; l < times; l++) {
            variance[j * times + l] = fmax(0, m2_dot(product + l * times, weighed + l * times, times));
        }
    }
    if (status == M2_OK) {
        m2_team_sum(job->context->team, variance, job->study->variables * times);
    }
    m2_arena_free(&arena);
    return status;
}

/* Each variable's conditional variance, averaged over curves and times; and each column's mean SD. */
static void average_sds(const m2_decomposing *job, double *lost, double *mean) {
    size_t times = job->study->times;
    size_t columns = m2_study_columns(job->study);
    double share = 1 / curve_count(job);
    for (size_t curve = 0; curve < m2_length(job->latent->curves); curve++) {
        const double *sd = job->latent->sd + curve * columns;
        m2_add_scaled(mean, share, sd, columns);
        for (size_t j = 0; j < job->study->variables; j++) {
            for (size_t t = 0; t < times; t++, sd++) {
                lost[j] += share * job->result->weights[t] * *sd * *sd;
            }
        }
    }
    m2_team_sum(job->context->team, lost, job->study->variables);
    m2_team_sum(job->context->team, mean, columns);
}

/* The correlation of two variables' SDs: near 1 if they share their gaps, and near 0 if they do not.
 * `centred` has room for a curve. */
static void find_overlap(const m2_decomposing *job, const double *lost, const double *mean, double *centred,
                         double *overlap) {
    const double steady = 1e-4; /* SDs that vary by under 1% say nothing */
    size_t variables = job->study->variables;
    size_t times = job->study->times;
    double curves = curve_count(job);
    for (size_t curve = 0; curve < m2_length(job->latent->curves); curve++) {
        const double *sd = job->latent->sd + curve * variables * times;
        for (size_t t = 0; t < times; t++) {
            double root = sqrt(job->result->weights[t] / curves);
            for (size_t j = 0; j < variables; j++) {
                centred[t * variables + j] = root * (sd[j * times + t] - mean[j * times + t]);
            }
        }
        m2_add_square(variables, times, centred, variables, overlap, variables);
    }
    m2_team_sum(job->context->team, overlap, variables * variables);
    for (size_t j = 0; j < variables; j++) {
        centred[j] = sqrt(overlap[j * variables + j] + steady * lost[j]);
        for (size_t k = 0; k < j; k++) {
            double sum = overlap[k * variables + j];
            overlap[j * variables + k] = overlap[k * variables + j] =
                sum > 0 ? sum / (centred[j] * centred[k]) : 0;
        }
    }
}

/* Turns the covariances of the predicted scores into those of the true ones. Ranks share the components. */
static m2_status count_uncertainty(const m2_decomposing *job, const m2_components *shared, double *covariance,
                                   m2_error *error) {
    size_t variables = job->study->variables;
    size_t times = job->study->times;
    size_t cells = variables * variables;
    m2_arena arena = {0};
    double *variance = M2_NEW(&arena, double, variables *times);
    double *reliability = M2_NEW(&arena, double, variables *times);
    double *mean = M2_NEW(&arena, double, variables *times);
    double *scratch = M2_NEW(&arena, double, variables *times);
    double *lost = M2_NEW(&arena, double, variables);
    double *overlap = M2_NEW(&arena, double, cells);
    m2_status status = m2_allocated(job->context, &arena, error);
    status = status == M2_OK ? find_variances(job, shared->functions, variance, error) : status;
    if (status == M2_OK && job->latent->sd && variables > 1) {
        average_sds(job, lost, mean);
        find_overlap(job, lost, mean, scratch, overlap);
    }
    for (size_t j = 0; status == M2_OK && j < variables; j++) {
        m2_reliabilities(variance + j * times, times, lost[j], reliability + j * times);
    }
    double curves = curve_count(job);
    for (size_t l = 0; status == M2_OK && l < shared->count; l++) {
        m2_attenuation attenuation = {variables, times, curves, variance + l, reliability + l, overlap};
        if (l % job->context->team->size == job->context->team->rank) {
            status = m2_disattenuate(&attenuation, covariance + l * cells, error);
        } else {
            memset(covariance + l * cells, 0, cells * sizeof(double));
        }
    }
    m2_arena_free(&arena);
    status = m2_agree(job->context->team, status, error);
    if (status == M2_OK) {
        m2_team_sum(job->context->team, covariance, shared->count * cells);
    }
    return status;
}

/* The sum over all components of (score covariance) x (function function'), rescaled to the own blocks'
 * diagonal. */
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
    status = status == M2_OK ? m2_matrix_mirror_lower(joint, error) : status;
    status = status == M2_OK ? m2_matrix_unit_diagonal(joint, error) : status;
    if (status == M2_OK) {
        for (size_t i = 0; i < variables * times; i++) {
            scaled[i] = sqrt(fmax(0, own_block(job, i / times)[i % times * (times + 1)]));
        }
        m2_matrix_scale(joint, scaled, scaled);
    }
    m2_arena_free(&arena);
    return status;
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
    if (status == M2_OK && !job->context->settings.paper) {
        status = count_uncertainty(job, &all, result->score_covariance, error);
    }
    return status == M2_OK && with_correlation
               ? imply_correlation(job, all.functions, result->score_covariance, error)
               : status;
}
