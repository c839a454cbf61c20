/* The correlation and the components of a stored fit. */
#include "results/stored_fit.h"

#include "base/blas.h"
#include "matrix/algebra.h"
#include "results/matrix_file.h"

static const double slack = 1e-6;

static const char *fault_of(const m2_part *part) {
    return part->variation == M2_TOTAL ? "is not a positive definite correlation"
                                       : "is not a covariance that agrees with /icc";
}

static bool could_be_correlation(double value, bool on_diagonal) {
    return on_diagonal ? fabs(value - 1) < slack : fabs(value) < 1 + slack;
}

/* The part that holds the correlation, or W's covariance. */
static m2_part modelled(m2_part part) {
    return part.file->has_levels ? m2_level_part(&part, M2_WITHIN) : part;
}

/* What W's covariance in a cell is divided by, to give its correlation. */
static double within_scale(const double *icc, size_t row, size_t column) {
    return icc ? sqrt((1 - icc[row]) * (1 - icc[column])) : 1;
}

static bool could_be_between(double value, const double *icc, size_t row, size_t column) {
    return row == column ? fabs(value - icc[row]) < slack
                         : fabs(value) < sqrt(icc[row] * icc[column]) + slack;
}

static m2_status read_own_block(const m2_part *own, const double *icc, double *block, m2_error *error) {
    size_t times = own->study->times;
    m2_arena arena = {0};
    double *read = NULL;
    m2_status status = m2_part_read(own, M2_SET_CORRELATION, &arena, &read, error);
    bool between = icc && own->variation == M2_BETWEEN;
    bool sound = true;
    for (size_t cell = 0; status == M2_OK && cell < times * times; cell++) {
        size_t row = cell / times;
        size_t column = cell % times;
        block[cell] = read[cell] / (between ? 1 : within_scale(icc, row, column));
        sound = sound && (between ? could_be_between(block[cell], icc, row, column)
                                  : could_be_correlation(block[cell], row == column));
    }
    if (status == M2_OK && !(sound && (between || m2_cholesky(read, times)))) {
        status = m2_damaged(own, M2_SET_CORRELATION, fault_of(own), error);
    }
    m2_arena_free(&arena);
    return status;
}

/* `whole` says of which level. */
static m2_status read_own(const m2_team *team, m2_part whole, const double *icc, m2_shared *own,
                          m2_error *error) {
    const m2_study *study = whole.study;
    size_t cells = study->times * study->times;
    m2_status status = m2_shared_create(team, study->variables * cells * sizeof(double), own, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t j = team->rank; status == M2_OK && j < study->variables; j += team->size) {
        m2_part part = m2_variable_part(&whole, j);
        status = read_own_block(&part, icc ? icc + j * study->times : NULL, (double *)own->memory + j * cells,
                                error);
    }
    m2_shared_merge(team, own);
    return m2_agree(team, status, error);
}

/* Also turns W's covariance into its correlation. */
static bool has_sound_entries(m2_matrix *matrix, const double *icc, bool between) {
    bool sound = true;
    for (size_t across = 0; across < matrix->local_columns; across++) {
        size_t column = m2_matrix_column(matrix, across);
        for (size_t down = 0; down < matrix->local_rows; down++) {
            size_t row = m2_matrix_row(matrix, down);
            double *value = &matrix->local[across * matrix->local_rows + down];
            *value /= between ? 1 : within_scale(icc, row, column);
            sound = sound && (between ? could_be_between(*value, icc, row, column)
                                      : could_be_correlation(*value, row == column));
        }
    }
    return sound;
}

static m2_status read_whole(const m2_context *context, m2_part whole, const double *icc, m2_matrix *matrix,
                            m2_error *error) {
    const char *path = m2_locate(&whole, M2_SET_MODEL, &whole.file->arena).path;
    m2_status status = m2_read_matrix(whole.file->reader, path, &context->grid, m2_study_columns(whole.study),
                                      matrix, error);
    return status == M2_OK &&
                   m2_team_max(context->team,
                               !has_sound_entries(matrix, icc, icc && whole.variation == M2_BETWEEN)) > 0
               ? m2_damaged(&whole, M2_SET_MODEL, fault_of(&whole), error)
               : status;
}

static m2_status check_joint(const m2_context *context, const m2_stored_fit *fit, m2_error *error) {
    const m2_matrix *joint = &fit->correlation.joint;
    m2_part whole = modelled(fit->file.whole);
    if (m2_is_coupled(&context->settings, joint->rows) && joint->rows > M2_SOMETIMES_FULL_EP_COLUMNS) {
        return M2_OK; /* the route inverts it anyway, and at this size once is enough */
    }
    m2_matrix inverse = {0};
    m2_status status = m2_matrix_copy(joint, &inverse, error);
    if (status == M2_OK && m2_matrix_invert(&inverse, error) != M2_OK) {
        status = m2_damaged(&whole, M2_SET_MODEL, fault_of(&whole), error);
    }
    m2_matrix_free(&inverse);
    return status;
}

static m2_status read_joint(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    m2_correlation *correlation = &fit->correlation;
    size_t columns = m2_study_columns(&fit->file.study);
    m2_status status =
        read_whole(context, modelled(fit->file.whole), correlation->icc, &correlation->joint, error);
    status = status == M2_OK ? check_joint(context, fit, error) : status;
    if (status == M2_OK && m2_is_coupled(&context->settings, columns)) {
        status = m2_part_read(&fit->file.whole, M2_SET_TYPICAL_PRECISION, &fit->file.arena,
                              &correlation->typical, error);
        status = m2_agree(context->team, status, error);
    }
    return status == M2_OK ? m2_correlation_take_own(context, correlation, error) : status;
}

static m2_status read_components(m2_result_file *file, m2_decomposition *result, m2_error *error) {
    m2_part whole = file->whole;
    result->own = M2_NEW(&file->arena, m2_components, file->study.variables);
    bool well = m2_arena_status(&file->arena, error) == M2_OK &&
                m2_part_read(&whole, M2_SET_WEIGHTS, &file->arena, &result->weights, error) == M2_OK &&
                m2_part_components(&whole, SIZE_MAX, &file->arena, &result->main, error) == M2_OK;
    for (m2_part own = {0}; well && m2_next_part(file, M2_OF_VARIABLE, &own);) {
        well = m2_part_components(&own, SIZE_MAX, &file->arena, &result->own[own.variable], error) == M2_OK;
    }
    return well ? M2_OK : M2_FAILED;
}

static m2_status read_levels(m2_stored_fit *fit, m2_error *error) {
    m2_result_file *file = &fit->file;
    m2_status status = m2_part_read(&file->whole, M2_SET_ICC, &file->arena, &fit->correlation.icc, error);
    for (size_t i = 0; status == M2_OK && i < m2_study_columns(&file->study); i++) {
        if (!(fit->correlation.icc[i] >= 0 && fit->correlation.icc[i] < 1)) {
            return m2_damaged(&file->whole, M2_SET_ICC, "is not between 0 and 1", error);
        }
    }
    for (m2_variation level = M2_BETWEEN; status == M2_OK && level <= M2_WITHIN; level++) {
        m2_part part = m2_level_part(&file->whole, level);
        fit->level_components[level].weights = fit->decomposition.weights;
        status = m2_part_components(&part, SIZE_MAX, &file->arena, &fit->level_components[level].main, error);
    }
    return status;
}

static m2_status read_between(const m2_context *context, m2_stored_fit *fit, bool alone, m2_error *error) {
    m2_correlation *correlation = &fit->correlation;
    m2_part between = m2_level_part(&fit->file.whole, M2_BETWEEN);
    if (m2_agree(context->team, read_levels(fit, error), error) != M2_OK) {
        return M2_FAILED;
    }
    if (alone) {
        return read_own(context->team, between, correlation->icc, &correlation->own_between, error);
    }
    correlation->loosening = m2_read_number_attribute(fit->file.reader, M2_GROUP_TUNING, M2_TUNING_LOOSENING);
    if (!(correlation->loosening >= 0 && correlation->loosening <= 1)) {
        return m2_fail(
            error, "%s is damaged: /tuning has no " M2_TUNING_LOOSENING " between 0 and 1; run the fit again",
            fit->file.path);
    }
    m2_status status = read_whole(context, between, correlation->icc, &correlation->between, error);
    return status == M2_OK ? m2_correlation_take_own_between(context, correlation, error) : status;
}

m2_status m2_stored_fit_read_model(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    bool alone = context->settings.method.separable || fit->file.study.variables == 1;
    fit->correlation = (m2_correlation){.variables = fit->file.study.variables,
                                        .times = fit->file.study.times,
                                        .variable = fit->file.study.variable};
    if (m2_agree(context->team, read_components(&fit->file, &fit->decomposition, error), error) != M2_OK ||
        (fit->file.has_levels && read_between(context, fit, alone, error) != M2_OK)) {
        return M2_FAILED;
    }
    return alone ? read_own(context->team, modelled(fit->file.whole), fit->correlation.icc,
                            &fit->correlation.own, error)
                 : read_joint(context, fit, error);
}
