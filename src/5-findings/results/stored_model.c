/* The correlation and the components of a stored fit. */
#include "results/stored_fit.h"

#include "base/blas.h"
#include "matrix/algebra.h"
#include "results/matrix_file.h"

static const char not_correlation[] = "is not a positive definite correlation";

static bool could_be_correlation(double value, bool on_diagonal) {
    const double slack = 1e-6;
    return on_diagonal ? fabs(value - 1) < slack : fabs(value) < 1 + slack;
}

static m2_status read_own_block(const m2_part *own, double *block, m2_error *error) {
    size_t times = own->study->times;
    m2_arena arena = {0};
    double *read = NULL;
    m2_status status = m2_part_read(own, M2_SET_CORRELATION, &arena, &read, error);
    bool sound = true;
    for (size_t cell = 0; status == M2_OK && cell < times * times; cell++) {
        block[cell] = read[cell];
        sound = sound && could_be_correlation(block[cell], cell / times == cell % times);
    }
    if (status == M2_OK && !(sound && m2_cholesky(read, times))) {
        status = m2_damaged(own, M2_SET_CORRELATION, not_correlation, error);
    }
    m2_arena_free(&arena);
    return status;
}

static m2_status read_own(const m2_team *team, m2_stored_fit *fit, m2_error *error) {
    const m2_study *study = &fit->file.study;
    size_t cells = study->times * study->times;
    m2_shared *own = &fit->correlation.own;
    m2_status status = m2_shared_create(team, study->variables * cells * sizeof(double), own, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t j = team->rank; status == M2_OK && j < study->variables; j += team->size) {
        m2_part part = m2_variable_part(&fit->file.whole, j);
        status = read_own_block(&part, (double *)own->memory + j * cells, error);
    }
    m2_shared_merge(team, own);
    return m2_agree(team, status, error);
}

static bool has_sound_entries(const m2_matrix *matrix) {
    for (size_t column = 0; column < matrix->local_columns; column++) {
        for (size_t row = 0; row < matrix->local_rows; row++) {
            if (!could_be_correlation(matrix->local[column * matrix->local_rows + row],
                                      m2_matrix_row(matrix, row) == m2_matrix_column(matrix, column))) {
                return false;
            }
        }
    }
    return true;
}

static m2_status check_joint(const m2_context *context, const m2_stored_fit *fit, m2_error *error) {
    const m2_matrix *joint = &fit->correlation.joint;
    if (m2_team_max(context->team, !has_sound_entries(joint)) > 0) {
        return m2_damaged(&fit->file.whole, M2_SET_MODEL, not_correlation, error);
    }
    if (m2_is_coupled(&context->settings, joint->rows) && joint->rows > M2_SOMETIMES_FULL_EP_COLUMNS) {
        return M2_OK; /* the route inverts it anyway, and at this size once is enough */
    }
    m2_matrix inverse = {0};
    m2_status status = m2_matrix_copy(joint, &inverse, error);
    if (status == M2_OK && m2_matrix_invert(&inverse, error) != M2_OK) {
        status = m2_damaged(&fit->file.whole, M2_SET_MODEL, not_correlation, error);
    }
    m2_matrix_free(&inverse);
    return status;
}

static m2_status read_joint(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    const char *path = m2_locate(&fit->file.whole, M2_SET_MODEL, &fit->file.arena).path;
    m2_correlation *correlation = &fit->correlation;
    size_t columns = m2_study_columns(&fit->file.study);
    m2_status status =
        m2_read_matrix(fit->file.reader, path, &context->grid, columns, &correlation->joint, error);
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

m2_status m2_stored_fit_read_model(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    bool alone = context->settings.method.separable || fit->file.study.variables == 1;
    fit->correlation = (m2_correlation){.variables = fit->file.study.variables,
                                        .times = fit->file.study.times,
                                        .variable = fit->file.study.variable};
    if (m2_agree(context->team, read_components(&fit->file, &fit->decomposition, error), error) != M2_OK) {
        return M2_FAILED;
    }
    return alone ? read_own(context->team, fit, error) : read_joint(context, fit, error);
}
