#include "results/cohort_fits.h"

#include "base/hash.h"
#include "results/fit_file.h"

enum { LEAST_CURVES = 5 };

static void write_cohort(m2_writer *writer, m2_method method, const char *group, const m2_study *study,
                         const m2_fit *fit) {
    m2_write_correlation(writer, group, fit);
    m2_write_components(writer, group, method, study, &fit->decomposition);
    m2_write_scores(writer, group, method, study, fit->latent.curves, &fit->decomposition);
}

static m2_status fit_cohort(m2_writer *writer, const m2_context *pooled, const m2_data *data, size_t cohort,
                            m2_error *error) {
    const char *name = data->cohort_name[cohort];
    m2_range curves = m2_cohort_curves(data, cohort);
    size_t bounds[2];
    m2_data part = m2_data_part(data, curves, bounds);
    m2_log log = {0};
    m2_context context = *pooled;
    context.log = &log;
    context.scope = m2_hash_mix(m2_hash_text(pooled->scope, "cohort"), cohort);
    m2_fit fit = {0};
    m2_arena arena = {0};
    const char *group = m2_store_path(&arena, "/cohorts", name, NULL);
    m2_status status = m2_allocated(&context, &arena, error);
    status = status == M2_OK ? m2_fit_correlation(&context, &part, NULL, &fit, error) : status;
    status = status == M2_OK ? m2_fit_components(&context, &part, &fit, error) : status;
    if (status == M2_OK) {
        write_cohort(writer, context.settings.method, group, &part.study, &fit);
        m2_write_integer_attribute(writer, group, "first_curve", (int64_t)curves.begin);
        m2_write_integer_attribute(writer, group, "curves", (int64_t)m2_length(curves));
    } else if (status == M2_FAILED) {
        m2_error cause = *error;
        m2_error_set(error, "in the fit of cohort \"%s\" alone: %s", name, cause.message);
    }
    for (size_t i = 0; i < log.warning_count; i++) {
        m2_warn(pooled->log, "in the fit of cohort \"%s\" alone: %s", name, log.warnings[i]);
    }
    m2_fit_free(&fit);
    m2_arena_free(&arena);
    m2_log_free(&log);
    return status;
}

m2_status m2_write_cohort_fits(m2_writer *writer, const m2_context *pooled, const m2_data *data,
                               m2_error *error) {
    if (data->cohort_count == 1 && data->cohort_name[0][0] == '\0') {
        return M2_OK;
    }
    m2_status status = M2_OK;
    for (size_t cohort = 0; status == M2_OK && cohort < data->cohort_count; cohort++) {
        m2_range curves = m2_cohort_curves(data, cohort);
        m2_progress(pooled->log, "each cohort's fit", (double)curves.begin / (double)data->study.curves);
        if (m2_length(curves) < LEAST_CURVES) {
            m2_warn(pooled->log,
                    "cohort \"%s\" has %zu of the %d curves that a fit of its own needs; it is only in the "
                    "pooled fit",
                    data->cohort_name[cohort], m2_length(curves), LEAST_CURVES);
        } else {
            status = fit_cohort(writer, pooled, data, cohort, error);
        }
    }
    m2_progress(pooled->log, "each cohort's fit", 1);
    return status;
}
