#include "engine/cohort_fits.h"

#include "base/hash.h"

enum { LEAST_CURVES = 5 };

static m2_status fit_cohort(const m2_context *pooled, const m2_data *data, m2_cohort_fit cohort,
                            void (*use)(void *state, const m2_cohort_fit *fit), void *state,
                            m2_error *error) {
    m2_log log = {0};
    m2_context context = *pooled;
    context.log = &log;
    context.with_taus = false;
    context.scope = m2_hash_text(m2_hash_text(pooled->scope, "cohort"), cohort.name);
    m2_data part = {0};
    m2_fit fit = {0};
    m2_status status = m2_data_select(data, pooled->team, (m2_selection){1, &cohort.curves}, &part, error);
    status = status == M2_OK ? m2_fit_run(&context, &part, NULL, &fit, error) : status;
    if (status == M2_OK) {
        cohort.data = &part;
        cohort.fit = &fit;
        use(state, &cohort);
    } else if (status == M2_FAILED) {
        m2_error cause = *error;
        m2_error_set(error, "in the fit of cohort \"%s\" alone: %s", cohort.name, cause.message);
    }
    for (size_t i = 0; i < log.warning_count; i++) {
        m2_warn(pooled->log, "in the fit of cohort \"%s\" alone: %s", cohort.name, log.warnings[i]);
    }
    m2_fit_free(&fit);
    m2_data_free(&part);
    m2_log_free(&log);
    return status;
}

m2_status m2_fit_each_cohort(const m2_context *pooled, const m2_data *data,
                             void (*use)(void *state, const m2_cohort_fit *fit), void *state,
                             m2_error *error) {
    if (data->cohort_count == 1 && data->cohort_name[0][0] == '\0') {
        return M2_OK;
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < data->cohort_count; i++) {
        m2_cohort_fit cohort = {.name = data->cohort_name[i], .curves = m2_cohort_curves(data, i)};
        size_t subjects = m2_list_subjects(data, i, NULL);
        m2_progress(pooled->log, "each cohort's fit",
                    (double)cohort.curves.begin / (double)data->study.curves);
        if (m2_length(cohort.curves) < LEAST_CURVES) {
            m2_warn(pooled->log,
                    "cohort \"%s\" has %zu of the %d curves that a fit of its own needs; it is only in the "
                    "pooled fit",
                    cohort.name, m2_length(cohort.curves), LEAST_CURVES);
        } else if (pooled->settings.multilevel && (subjects == 1 || subjects == m2_length(cohort.curves))) {
            m2_warn(
                pooled->log,
                "cohort \"%s\" has %s, too little for two levels of its own; it is only in the pooled fit",
                cohort.name, subjects == 1 ? "one subject" : "no subject with two days");
        } else {
            status = fit_cohort(pooled, data, cohort, use, state, error);
        }
    }
    m2_progress(pooled->log, "each cohort's fit", 1);
    return status;
}
