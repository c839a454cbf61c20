/* The correlation and the components of a stored fit. */
#include "results/stored_fit.h"

#include "base/blas.h"
#include "matrix/algebra.h"
#include "results/matrix_file.h"

#include <string.h>

static const char not_correlation[] = "is not a positive definite correlation";

static bool could_be_correlation(double value, bool on_diagonal) {
    const double slack = 1e-6;
    return on_diagonal ? fabs(value - 1) < slack : fabs(value) < 1 + slack;
}

static m2_status read_own_block(const m2_stored_fit *fit, const char *path, double *block, double *scratch,
                                m2_error *error) {
    size_t times = fit->study.times;
    if (m2_read_rows(fit->reader, path, M2_FLOAT64, M2_SHAPE(times, times), (m2_range){0, times}, block,
                     error) != M2_OK) {
        return M2_FAILED;
    }
    bool sound = true;
    for (size_t cell = 0; cell < times * times; cell++) {
        sound = sound && could_be_correlation(block[cell], cell / times == cell % times);
    }
    memcpy(scratch, block, times * times * sizeof(double));
    return sound && m2_cholesky(scratch, times) ? M2_OK : m2_damaged(fit, path, not_correlation, error);
}

static m2_status read_own(const m2_team *team, m2_stored_fit *fit, m2_error *error) {
    const m2_study *study = &fit->study;
    size_t cells = study->times * study->times;
    m2_shared *own = &fit->correlation.own;
    if (m2_shared_create(team, study->variables * cells * sizeof(double), own, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_arena arena = {0};
    double *scratch = M2_NEW(&arena, double, cells);
    m2_range mine = m2_share(study->variables, team->rank, team->size);
    m2_status status = M2_OK;
    for (size_t j = mine.begin; status == M2_OK && j < mine.end; j++) {
        const char *path = m2_store_path(&arena, "/univariate", study->variable[j].name, "correlation");
        status = arena.failed ? m2_arena_status(&arena, error)
                              : read_own_block(fit, path, (double *)own->memory + j * cells, scratch, error);
    }
    m2_shared_merge(team, own);
    m2_arena_free(&arena);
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

static m2_status check_joint(const m2_context *context, const m2_stored_fit *fit, const char *path,
                             m2_error *error) {
    const m2_matrix *joint = &fit->correlation.joint;
    if (m2_team_max(context->team, !has_sound_entries(joint)) > 0) {
        return m2_damaged(fit, path, not_correlation, error);
    }
    if (m2_is_coupled(&context->settings, joint->rows) && joint->rows > M2_SOMETIMES_FULL_EP_COLUMNS) {
        return M2_OK; /* the route inverts it anyway, and at this size once is enough */
    }
    m2_matrix inverse = {0};
    m2_status status = m2_matrix_copy(joint, &inverse, error);
    if (status == M2_OK && m2_matrix_invert(&inverse, error) != M2_OK) {
        status = m2_damaged(fit, path, not_correlation, error);
    }
    m2_matrix_free(&inverse);
    return status;
}

static m2_status read_joint(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    const char *path = context->settings.method.raw ? "/model/correlation" : "/correlation";
    m2_correlation *correlation = &fit->correlation;
    size_t columns = m2_study_columns(&fit->study);
    m2_status status = m2_read_matrix(fit->reader, path, &context->grid, columns, &correlation->joint, error);
    status = status == M2_OK ? check_joint(context, fit, path, error) : status;
    if (status == M2_OK && m2_is_coupled(&context->settings, columns)) {
        status = m2_stored_fit_numbers(fit, "/model/typical_precision", M2_SHAPE(columns),
                                       &correlation->typical, error);
        status = m2_agree(context->team, status, error);
    }
    return status == M2_OK ? m2_correlation_take_own(context, correlation, error) : status;
}

/* `function` is the shape of one eigenfunction. */
static m2_status read_basis(m2_stored_fit *fit, const char *group, m2_shape function, m2_shape mean,
                            m2_components *components, m2_error *error) {
    const char *functions = group ? m2_arena_format(&fit->arena, "%s/eigenfunctions", group) : NULL;
    const char *centre = group ? m2_arena_format(&fit->arena, "%s/mean", group) : NULL;
    m2_shape shape;
    if (m2_arena_status(&fit->arena, error) != M2_OK ||
        m2_read_shape(fit->reader, functions, &shape, error) != M2_OK) {
        return M2_FAILED;
    }
    *components = (m2_components){.count = shape.size[0], .size = m2_shape_elements(function, 0)};
    if (components->count == 0 || components->count > components->size) {
        return m2_damaged(fit, functions, "has an impossible number of components", error);
    }
    shape = (m2_shape){function.dimensions + 1, {components->count, function.size[0], function.size[1]}};
    m2_status status = m2_stored_fit_numbers(fit, functions, shape, &components->functions, error);
    return status == M2_OK ? m2_stored_fit_numbers(fit, centre, mean, &components->mean, error) : status;
}

static m2_status read_components(m2_stored_fit *fit, bool separable, m2_error *error) {
    const m2_study *study = &fit->study;
    m2_decomposition *result = &fit->decomposition;
    m2_shape one = M2_SHAPE(study->times);
    m2_shape all = M2_SHAPE(study->variables, study->times);
    result->own = M2_NEW(&fit->arena, m2_components, study->variables);
    m2_status status = m2_stored_fit_numbers(fit, "/grid_weights", one, &result->weights, error);
    if (status == M2_OK) {
        status =
            read_basis(fit, separable ? "/ps" : "/fpca", separable ? one : all, all, &result->main, error);
    }
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        const char *group = m2_store_path(&fit->arena, "/univariate", study->variable[j].name, NULL);
        status = read_basis(fit, group, one, one, &result->own[j], error);
    }
    return status;
}

m2_status m2_stored_fit_read_model(const m2_context *context, m2_stored_fit *fit, m2_error *error) {
    bool separable = context->settings.method.separable;
    fit->correlation = (m2_correlation){
        .variables = fit->study.variables, .times = fit->study.times, .variable = fit->study.variable};
    if (m2_agree(context->team, read_components(fit, separable, error), error) != M2_OK) {
        return M2_FAILED;
    }
    return separable ? read_own(context->team, fit, error) : read_joint(context, fit, error);
}
