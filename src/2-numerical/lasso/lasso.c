#include "lasso/lasso.h"

#include "base/blas.h"
#include "base/sizes.h"

#include <string.h>

enum { CHUNK_ROWS = 128, MOST_STEPS = 500, MOST_HALVINGS = 50 };

/* A coefficient joins the step once its slope is this share of its penalty, so that a Hessian lasts. */
static const double joining_share = 0.8;
/* A Hessian is kept while each step leaves at most this share of the violation. */
static const double stale_share = 0.1;

static size_t coefficient_count(const m2_lasso *fit) {
    return fit->data->classes * fit->data->terms;
}

static bool trains(const m2_lasso *fit, size_t row) {
    return !m2_is_held_out(fit->data, fit->held_out, row);
}

m2_lasso m2_lasso_create(const m2_lasso_data *data, const m2_lasso *other, m2_arena *arena) {
    size_t count = data->classes * data->terms;
    size_t cells = data->rows * data->classes;
    return (m2_lasso){
        .data = data,
        .coefficients = M2_NEW(arena, double, count),
        .fitted = M2_NEW(arena, double, cells),
        .spread = M2_NEW(arena, double, data->terms),
        .residuals = other ? other->residuals : M2_NEW(arena, double, cells),
        .gradient = M2_NEW(arena, double, count),
        .start = M2_NEW(arena, double, count),
        .members = M2_NEW(arena, size_t, count),
        .is_member = M2_NEW(arena, bool, count),
        .chunk = other ? other->chunk : m2_arena_array(arena, count, CHUNK_ROWS * sizeof(double)),
        .weighted = other ? other->weighted : m2_arena_array(arena, count, CHUNK_ROWS * sizeof(double))};
}

void m2_lasso_free(m2_lasso *fit) {
    m2_arena_free(&fit->step_arena);
}

/* Turns one row's linear predictors into log chances, and gives the chances too. */
static void normalise(double *scores, size_t classes, double *chances) {
    double top = scores[0];
    for (size_t k = 1; k < classes; k++) {
        top = scores[k] > top ? scores[k] : top;
    }
    double total = 0;
    for (size_t k = 0; k < classes; k++) {
        scores[k] -= top;
        chances[k] = exp(scores[k]);
        total += chances[k];
    }
    double log_total = log(total);
    for (size_t k = 0; k < classes; k++) {
        scores[k] -= log_total;
        chances[k] /= total;
    }
}

static void evaluate(m2_lasso *fit) {
    const m2_lasso_data *data = fit->data;
    size_t classes = data->classes;
    m2_multiply(data->rows, classes, data->terms, m2_plain(data->x, data->terms),
                m2_transposed(fit->coefficients, data->terms), 0, fit->fitted, classes);
    double share = 1 / (double)fit->training_rows;
    fit->loss = 0;
    for (size_t i = 0; i < data->rows; i++) {
        double weight = trains(fit, i) ? share : 0;
        double *residual = fit->residuals + i * classes;
        if (data->outcome) {
            double gap = fit->fitted[i] - data->outcome[i];
            *residual = weight * gap;
            fit->loss += weight * gap * gap / 2;
            continue;
        }
        normalise(fit->fitted + i * classes, classes, residual);
        fit->loss -= weight * fit->fitted[i * classes + data->class_of[i]];
        for (size_t k = 0; k < classes; k++) {
            residual[k] = weight * (residual[k] - (k == data->class_of[i]));
        }
    }
    m2_multiply(classes, data->terms, data->rows, m2_transposed(fit->residuals, classes),
                m2_plain(data->x, data->terms), 0, fit->gradient, data->terms);
}

/* Welford's updates, which give exactly 0 for a constant. */
static void measure_spread(m2_lasso *fit) {
    const m2_lasso_data *data = fit->data;
    double *mean = fit->start;
    memset(mean, 0, data->terms * sizeof *mean);
    memset(fit->spread, 0, data->terms * sizeof *fit->spread);
    fit->training_rows = 0;
    for (size_t i = 0; i < data->rows; i++) {
        if (!trains(fit, i)) {
            continue;
        }
        double count = (double)++fit->training_rows;
        for (size_t j = 0; j < data->terms; j++) {
            double value = data->x[i * data->terms + j];
            double gap = value - mean[j];
            mean[j] += gap / count;
            fit->spread[j] += gap * (value - mean[j]);
        }
    }
    for (size_t j = 0; j < data->terms; j++) {
        fit->spread[j] = sqrt(fit->spread[j] / (double)fit->training_rows);
    }
}

void m2_lasso_set(m2_lasso *fit, const double *coefficients) {
    memmove(fit->coefficients, coefficients, coefficient_count(fit) * sizeof *coefficients);
    memset(fit->is_member, 0, coefficient_count(fit) * sizeof *fit->is_member);
    evaluate(fit);
}

void m2_lasso_start(m2_lasso *fit, size_t held_out) {
    const m2_lasso_data *data = fit->data;
    fit->held_out = held_out;
    measure_spread(fit);
    memset(fit->start, 0, coefficient_count(fit) * sizeof *fit->start);
    for (size_t i = 0; i < data->rows; i++) {
        if (trains(fit, i)) {
            fit->start[data->class_of[i] * data->terms] += data->outcome ? data->outcome[i] : 1;
        }
    }
    for (size_t k = 0; k < data->classes; k++) {
        double *intercept = &fit->start[k * data->terms];
        /* Half a row stands in for a class that lies wholly in the fold. */
        *intercept = data->outcome ? *intercept / (double)fit->training_rows
                                   : log(fmax(*intercept, 0.5) / (double)fit->training_rows);
    }
    m2_lasso_set(fit, fit->start);
}

/* Infinite for a constant feature, which so stays out. As with glmnet's penalty.factor, the penalised
 * features make up for the others, so that the mean weight is 1. */
static double penalty_of(const m2_lasso *fit, size_t coefficient, double lambda) {
    const m2_lasso_data *data = fit->data;
    size_t term = coefficient % data->terms;
    if (term > 0 && fit->spread[term] == 0) {
        return INFINITY;
    }
    double weight = (double)(data->terms - 1) / (double)(data->terms - data->unpenalised);
    return term < data->unpenalised ? 0 : lambda * weight * fit->spread[term];
}

double m2_lasso_largest_lambda(const m2_lasso *fit) {
    double largest = 0;
    for (size_t c = 0; c < coefficient_count(fit); c++) {
        double penalty = penalty_of(fit, c, 1);
        largest = penalty > 0 ? fmax(largest, fabs(fit->gradient[c]) / penalty) : largest;
    }
    return largest;
}

/* The largest violation. *outside tells whether one that matters is not among the members. */
static double check_optimality(const m2_lasso *fit, double lambda, double tolerance, bool *outside) {
    double worst = 0;
    *outside = false;
    for (size_t c = 0; c < coefficient_count(fit); c++) {
        double violation = m2_violation(fit->coefficients[c], fit->gradient[c], penalty_of(fit, c, lambda));
        worst = fmax(worst, violation);
        *outside = *outside || (violation > tolerance && !fit->is_member[c]);
    }
    return worst;
}

/* Adds some rows' part of the Hessian, for each class up to the end of its diagonal block. */
static void add_curvature(m2_lasso *fit, m2_range rows) {
    const m2_lasso_data *data = fit->data;
    size_t size = fit->step.size;
    size_t count = m2_length(rows);
    double chance[CHUNK_ROWS];
    double against[CHUNK_ROWS]; /* the product of the two is the row's curvature */
    for (size_t begin = 0, end = 0, k = 0; k < data->classes; k++, begin = end) {
        for (size_t i = 0; i < count; i++) {
            size_t row = rows.begin + i;
            double own = data->outcome ? 1 : exp(fit->fitted[row * data->classes + k]);
            chance[i] = trains(fit, row) ? own : 0;
            against[i] = data->outcome ? 1 : 1 - chance[i];
        }
        for (; end < size && fit->members[end] / data->terms == k; end++) {
            const double *x = data->x + rows.begin * data->terms + fit->members[end] % data->terms;
            for (size_t i = 0; i < count; i++) {
                fit->chunk[end * count + i] = chance[i] * x[i * data->terms];
                fit->weighted[end * count + i] = against[i] * x[i * data->terms];
            }
        }
        m2_factor own = m2_plain(fit->chunk + begin * count, count);
        double *block = fit->step.hessian + begin * size;
        m2_multiply(end - begin, end - begin, count, own, m2_transposed(fit->weighted + begin * count, count),
                    1, block + begin, size);
        if (begin > 0) {
            m2_multiply(end - begin, begin, count, own, m2_transposed(fit->chunk, count), 1, block, size);
        }
    }
}

static m2_status renew_hessian(m2_lasso *fit, double lambda, m2_error *error) {
    const m2_lasso_data *data = fit->data;
    size_t size = 0;
    for (size_t c = 0; c < coefficient_count(fit); c++) {
        fit->is_member[c] =
            fit->coefficients[c] != 0 || fabs(fit->gradient[c]) >= joining_share * penalty_of(fit, c, lambda);
        fit->members[size] = c;
        size += fit->is_member[c];
    }
    m2_arena_free(&fit->step_arena);
    fit->step = m2_quadratic_create(size, &fit->step_arena);
    if (fit->step_arena.failed) {
        return m2_arena_status(&fit->step_arena, error);
    }
    for (size_t first = 0; first < data->rows; first += CHUNK_ROWS) {
        add_curvature(fit, (m2_range){first, m2_min(first + CHUNK_ROWS, data->rows)});
    }
    double *hessian = fit->step.hessian;
    for (size_t a = 0; a < size; a++) {
        size_t class_start = fit->members[a] / data->terms * data->terms;
        for (size_t b = 0; b <= a; b++) {
            double sign = fit->members[b] < class_start ? -1 : 1;
            hessian[a * size + b] *= sign / (double)fit->training_rows;
            hessian[b * size + a] = hessian[a * size + b];
        }
    }
    return M2_OK;
}

static double members_penalty(const m2_lasso *fit) {
    double total = 0;
    for (size_t a = 0; a < fit->step.size; a++) {
        total += fit->step.penalty[a] * fabs(fit->coefficients[fit->members[a]]);
    }
    return total;
}

/* Moves towards the step's end, halving until the objective falls by a part of what was foreseen. */
static void search_line(m2_lasso *fit) {
    const m2_quadratic *step = &fit->step;
    double before = fit->loss + members_penalty(fit);
    double foreseen = -members_penalty(fit);
    for (size_t a = 0; a < step->size; a++) {
        fit->start[a] = fit->coefficients[fit->members[a]];
        foreseen += fit->gradient[fit->members[a]] * (step->point[a] - fit->start[a]) +
                    step->penalty[a] * fabs(step->point[a]);
    }
    const double rounding = 1e-12;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        double length = ldexp(1, -halvings);
        for (size_t a = 0; a < step->size; a++) {
            fit->coefficients[fit->members[a]] = (1 - length) * fit->start[a] + length * step->point[a];
        }
        evaluate(fit);
        if (fit->loss + members_penalty(fit) <= before + 0.01 * length * foreseen + rounding) {
            return;
        }
    }
}

static void take_step(m2_lasso *fit, double lambda, double violation) {
    m2_quadratic *step = &fit->step;
    for (size_t a = 0; a < step->size; a++) {
        step->point[a] = fit->coefficients[fit->members[a]];
        step->slope[a] = fit->gradient[fit->members[a]];
        step->penalty[a] = penalty_of(fit, fit->members[a], lambda);
    }
    /* The Hessian is singular: adding one number to a term in every class changes no chance. */
    step->damping = 1e-3 * violation + 1e-14;
    m2_quadratic_minimise(step, 0.01 * violation);
    search_line(fit);
}

m2_status m2_lasso_solve(m2_lasso *fit, double lambda, double tolerance, m2_error *error) {
    double previous = INFINITY;
    for (size_t steps = 0; steps < MOST_STEPS; steps++) {
        bool outside = false;
        double violation = check_optimality(fit, lambda, tolerance, &outside);
        if (violation <= tolerance && isfinite(fit->loss)) {
            return M2_OK;
        }
        if ((outside || violation > stale_share * previous) && renew_hessian(fit, lambda, error) != M2_OK) {
            return M2_FAILED;
        }
        take_step(fit, lambda, violation);
        previous = violation;
    }
    return m2_fail(error, "the LASSO did not converge at lambda %g; give a larger --lambda", lambda);
}
