#include "compare/leading.h"

#include "base/blas.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

static void weigh(double *function, const double *weights, size_t size) {
    for (size_t i = 0; i < size; i++) {
        function[i] = weights[i] > 0 ? function[i] * sqrt(weights[i]) : 0;
    }
    double length = sqrt(m2_dot(function, function, size));
    for (size_t i = 0; i < size; i++) {
        function[i] = length > 1e-10 ? function[i] / length : 0;
    }
}

static m2_status imply_components(const m2_view *view, m2_arena *arena, m2_leading *leading,
                                  m2_error *error) {
    size_t variables = view->part.study->variables;
    size_t all = view->components.count * variables;
    double *vectors = M2_NEW(arena, double, all *variables);
    double *shares = M2_NEW(arena, double, all);
    size_t *order = M2_NEW(arena, size_t, leading->count);
    leading->directions = M2_NEW(arena, double, leading->count *variables);
    m2_status status = m2_arena_status(arena, error);
    for (size_t l = 0; status == M2_OK && l < view->components.count; l++) {
        double *block = vectors + l * variables * variables;
        double *values = shares + l * variables;
        double total = 0;
        memcpy(block, view->score_covariance + l * variables * variables,
               variables * variables * sizeof *block);
        status = m2_eigen(block, variables, values, error);
        for (size_t j = 0; j < variables; j++) {
            total += values[j];
        }
        for (size_t j = 0; total > 0 && j < variables; j++) {
            values[j] *= view->components.explained[l] / total;
        }
    }
    if (status != M2_OK) {
        return status;
    }
    (void)gsl_sort_largest_index(order, leading->count, shares, 1, all);
    for (size_t i = 0; i < leading->count; i++) {
        leading->source[i] = order[i] / variables;
        leading->explained[i] = shares[order[i]];
        memcpy(leading->directions + i * variables, vectors + order[i] * variables,
               variables * sizeof *vectors);
        m2_orient(leading->directions + i * variables, variables);
    }
    return M2_OK;
}

/* `weights` has room for the times. */
static void take_shared(const m2_alignment *a, size_t side, m2_leading *leading, double *weights) {
    const m2_components *stored = &a->view[side]->components;
    for (size_t i = 0; i < a->variables * a->times; i++) {
        weights[i % a->times] = fmax(weights[i % a->times], a->weights[i]);
    }
    for (size_t l = 0; l < leading->count; l++) {
        double *function = leading->functions + l * a->times;
        for (size_t t = 0; t < a->times; t++) {
            function[t] = m2_interpolate(stored->functions + l * stored->size, a->stencil[side][t]);
        }
        weigh(function, weights, a->times);
    }
}

/* `whole` has room for the side's own columns. */
static void take_joint(const m2_alignment *a, size_t side, m2_leading *leading, double *whole) {
    const m2_view *view = a->view[side];
    const m2_study *study = view->part.study;
    for (size_t l = 0; l < leading->count; l++) {
        const double *stored = view->components.functions + leading->source[l] * view->components.size;
        for (size_t i = 0; leading->directions && i < m2_study_columns(study); i++) {
            whole[i] =
                leading->directions[l * study->variables + i / study->times] * stored[i % study->times];
        }
        m2_align_columns(a, side, leading->directions ? whole : stored,
                         leading->functions + l * leading->size);
        weigh(leading->functions + l * leading->size, a->weights, leading->size);
    }
}

m2_status m2_leading_components(const m2_alignment *alignment, size_t side, size_t most, m2_arena *arena,
                                m2_leading *leading, m2_error *error) {
    const m2_view *view = alignment->view[side];
    bool shared = alignment->view[0]->part.method.separable && alignment->view[1]->part.method.separable;
    size_t count = most;
    for (size_t i = 0; i < 2; i++) {
        const m2_view *each = alignment->view[i];
        count = m2_min(count, each->components.count *
                                  (each->part.method.separable && !shared ? each->part.study->variables : 1));
    }
    size_t size = (shared ? 1 : alignment->variables) * alignment->times;
    *leading = (m2_leading){.count = count,
                            .size = size,
                            .functions = M2_NEW(arena, double, count *size),
                            .explained = M2_NEW(arena, double, count),
                            .source = M2_NEW(arena, size_t, count)};
    double *work = M2_NEW(arena, double, m2_max(size, m2_study_columns(view->part.study)));
    m2_status status = m2_arena_status(arena, error);
    if (view->part.method.separable && !shared && count > 0) {
        status = status == M2_OK ? imply_components(view, arena, leading, error) : status;
    } else {
        for (size_t l = 0; status == M2_OK && l < count; l++) {
            leading->source[l] = l;
            leading->explained[l] = view->components.explained[l];
        }
    }
    if (status == M2_OK) {
        (shared ? take_shared : take_joint)(alignment, side, leading, work);
    }
    return status;
}
