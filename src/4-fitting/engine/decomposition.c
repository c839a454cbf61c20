#include "engine/decomposition.h"

#include "base/blas.h"
#include "components/covariance.h"

#include <string.h>

static void find_mean(const m2_decomposing *job, const double *curves, double *mean) {
    size_t columns = m2_study_columns(job->study);
    for (size_t curve = 0; curve < m2_length(job->latent->curves); curve++) {
        m2_add_scaled(mean, 1, curves + curve * columns, columns);
    }
    m2_team_sum(job->context->team, mean, columns);
    for (size_t column = 0; column < columns; column++) {
        mean[column] /= (double)job->study->curves;
    }
}

static void own_kernel(const m2_decomposing *job, size_t variable, const double *mean, double *strip,
                       double *kernel) {
    size_t times = job->study->times;
    size_t first = variable * times;
    if (job->of_correlation) {
        const double *own = (const double *)job->correlation->own.memory + first * times;
        for (size_t cell = 0; cell < times * times; cell++) {
            kernel[cell] =
                own[cell] *
                (job->scale ? job->scale[first + cell / times] * job->scale[first + cell % times] : 1);
        }
        return;
    }
    const m2_curve_rows curves = {job->latent->own_mean + first, m2_length(job->latent->curves), times,
                                  m2_study_columns(job->study), mean + first};
    m2_sum_products(&curves, (m2_range){0, times}, kernel, strip);
    m2_team_sum(job->context->team, kernel, times * times);
    for (size_t cell = 0; cell < times * times; cell++) {
        kernel[cell] /= (double)m2_max(1, job->study->curves - 1);
    }
    m2_mirror_upper(kernel, times);
}

/* Ranks take variables in rounds, so that each holds one kernel at a time. */
static m2_status own_components(const m2_decomposing *job, m2_error *error) {
    const m2_team *team = job->context->team;
    m2_decomposition *result = job->result;
    size_t times = job->study->times;
    size_t length = times * (times + 1);
    m2_arena arena = {0};
    double *mean = M2_NEW(&arena, double, m2_study_columns(job->study));
    double *strip = M2_NEW(&arena, double, M2_CURVE_STRIP *times);
    double *mine = M2_NEW(&arena, double, length); /* functions, then eigenvalues */
    double *theirs = M2_NEW(&arena, double, length);
    m2_status status = m2_allocated(job->context, &arena, error);
    if (status == M2_OK) {
        find_mean(job, job->latent->own_mean, mean);
    }
    for (size_t first = 0; status == M2_OK && first < job->study->variables; first += team->size) {
        size_t count = m2_min(team->size, job->study->variables - first);
        for (size_t i = 0; i < count; i++) {
            own_kernel(job, first + i, mean, strip, i == team->rank ? mine : theirs);
        }
        if (team->rank < count) {
            status = m2_kernel_eigenfunctions(mine, result->weights, times, mine + times * times, error);
        }
        status = m2_agree(team, status, error);
        for (size_t i = 0; status == M2_OK && i < count; i++) {
            double *found = i == team->rank ? mine : theirs;
            m2_team_broadcast(team, found, length * sizeof(double), i);
            m2_components *own = &result->own[first + i];
            *own = m2_components_keep(found + times * times, times, job->truncation, times, &result->arena);
            if (!result->arena.failed) {
                memcpy(own->functions, found, own->count * times * sizeof(double));
                memcpy(own->mean, mean + (first + i) * times, times * sizeof(double));
            }
        }
    }
    m2_arena_free(&arena);
    return status == M2_OK ? m2_allocated(job->context, &result->arena, error) : status;
}

static m2_status separable_scores(const m2_study *study, const m2_latent_curves *latent,
                                  m2_decomposition *result, m2_error *error) {
    size_t entries = m2_length(latent->curves) * result->main.count;
    m2_arena arena = {0};
    double *one = M2_NEW(&arena, double, entries);
    m2_status status = m2_arena_status(&arena, error);
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        status = m2_components_score(&result->main, result->main.mean + j * study->times, result->weights,
                                     study->times, latent->mean + j * study->times, m2_study_columns(study),
                                     m2_length(latent->curves), one, error);
        for (size_t i = 0; i < entries; i++) {
            result->scores[i * study->variables + j] = one[i];
        }
    }
    m2_arena_free(&arena);
    return status;
}

static bool is_lone(m2_method method, const m2_study *study) {
    return study->variables == 1 && !method.separable;
}

/* In a result that was read back, they are copies; in one of the first release, not quite. */
static bool same_components(const m2_components *a, const m2_components *b) {
    size_t differing = a->count != b->count;
    for (size_t i = 0; differing == 0 && a->functions != b->functions && i < a->count * a->size; i++) {
        differing += a->functions[i] != b->functions[i];
    }
    return differing == 0;
}

m2_status m2_decomposition_score(m2_method method, const m2_study *study, const m2_latent_curves *latent,
                                 m2_decomposition *result, m2_error *error) {
    size_t count = m2_length(latent->curves);
    size_t columns = m2_study_columns(study);
    const size_t owners = result->own ? study->variables : 0;
    const bool shared = owners && is_lone(method, study) && same_components(&result->main, &result->own[0]);
    result->scores = M2_NEW(&result->arena, double,
                            count * result->main.count * (method.separable ? study->variables : 1));
    result->own_scores = M2_NEW(&result->arena, double *, study->variables);
    for (size_t j = 0; !result->arena.failed && j < owners; j++) {
        result->own_scores[j] =
            shared ? result->scores : M2_NEW(&result->arena, double, count * result->own[j].count);
    }
    m2_status status = m2_arena_status(&result->arena, error);
    for (size_t j = 0; status == M2_OK && !shared && j < owners; j++) {
        status = m2_components_score(&result->own[j], result->own[j].mean, result->weights, study->times,
                                     latent->own_mean + j * study->times, columns, count,
                                     result->own_scores[j], error);
    }
    if (status != M2_OK) {
        return status;
    }
    return method.separable
               ? separable_scores(study, latent, result, error)
               : m2_components_score(&result->main, result->main.mean, result->weights, study->times,
                                     latent->mean, columns, count, result->scores, error);
}

static m2_status decompose(m2_decomposing job, bool with_own, m2_error *error) {
    const m2_study *study = job.study;
    const m2_model_settings *settings = &job.context->settings;
    m2_decomposition *result = job.result;
    job.truncation = (m2_truncation){settings->explained, settings->components};
    *result = (m2_decomposition){.noise_edge = NAN};
    result->weights = M2_NEW(&result->arena, double, study->times);
    result->own = with_own ? M2_NEW(&result->arena, m2_components, study->variables) : NULL;
    double *mean = M2_NEW(&result->arena, double, m2_study_columns(study));
    m2_status status = m2_allocated(job.context, &result->arena, error);
    if (status == M2_OK) {
        m2_quadrature_weights(study->grid, study->times, study->bin_edges != NULL, result->weights);
        find_mean(&job, job.latent->mean, mean);
        status =
            (settings->method.separable ? m2_separable_components : m2_joint_components)(&job, mean, error);
        result->main.mean = mean;
    }
    if (status == M2_OK && with_own && is_lone(settings->method, study)) {
        result->own[0] = result->main;
    } else if (status == M2_OK && with_own) {
        status = own_components(&job, error);
    }
    return status == M2_OK
               ? m2_agree(job.context->team,
                          m2_decomposition_score(settings->method, study, job.latent, result, error), error)
               : status;
}

m2_status m2_decompose(const m2_context *context, const m2_data *data, const m2_latent_curves *latent,
                       const double *scale, m2_correlation *correlation, m2_decomposition *result,
                       m2_error *error) {
    return decompose((m2_decomposing){context, &data->study, latent, scale, correlation,
                                      context->settings.components_of_correlation, .result = result},
                     true, error);
}

m2_status m2_decompose_covariance(const m2_context *context, const m2_study *study,
                                  const m2_latent_curves *curves, m2_correlation *correlation,
                                  m2_decomposition *result, m2_error *error) {
    return decompose((m2_decomposing){context, study, curves, NULL, correlation, true, .result = result},
                     false, error);
}
