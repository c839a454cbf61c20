/* A Gaussian F(x) is the sum of z_i (2 / pi)^(1/4) sqrt(spacing) exp(-(x - i spacing)^2), for independent
 * normals z. The others are F(x') = k F(x) + sqrt(1 - k^2) z, with k = exp(x - x'), or 0 for white noise. */
#include "simulate/term.h"

#include "base/sizes.h"

#include <math.h>

/* The sum over bumps misses its integral by 2 exp(-pi^2 / (2 spacing^2)), here 5e-9. */
static const double bump_spacing = 0.5;

static void prepare_bumps(m2_term *term, size_t points) {
    double origin = term->position[0];
    for (size_t i = 0; i < points; i++) {
        origin = fmin(origin, term->position[i]);
    }
    double height = sqrt(bump_spacing * sqrt(2 / M_PI));
    for (size_t i = 0; i < points; i++) {
        double steps = (term->position[i] - origin) / bump_spacing;
        term->first_normal[i] = (size_t)steps;
        term->normals = m2_max(term->normals, term->first_normal[i] + M2_BUMPS);
        for (size_t b = 0; b < M2_BUMPS; b++) {
            double distance = (steps - floor(steps) + 0.5 * M2_BUMPS - 1 - (double)b) * bump_spacing;
            term->weights[i * M2_BUMPS + b] = height * exp(-distance * distance);
        }
    }
}

/* The other kernels are Markov: a value is a part of the one before and a part of a new normal. */
static void prepare_recursion(m2_term *term, size_t points) {
    term->normals = term->times;
    for (size_t i = 0; i < points; i++) {
        bool fresh = i % term->times == 0 || term->kernel == M2_WHITE;
        double kept = fresh ? 0 : exp(term->position[i - 1] - term->position[i]);
        term->weights[2 * i] = kept;
        term->weights[2 * i + 1] = sqrt(1 - kept * kept);
    }
}

m2_status m2_term_prepare(m2_term *term, m2_arena *arena, m2_error *error) {
    size_t columns = term->variables * term->times;
    term->aligned = true;
    for (size_t i = term->times; i < columns; i++) {
        term->aligned = term->aligned && term->position[i] == term->position[i - term->times];
    }
    size_t points = term->aligned ? term->times : columns;
    term->first_normal = M2_NEW(arena, size_t, points);
    term->weights = M2_NEW(arena, double, (term->kernel == M2_GAUSSIAN ? M2_BUMPS : 2) * points);
    m2_status status = m2_arena_status(arena, error);
    if (status == M2_OK) {
        (term->kernel == M2_GAUSSIAN ? prepare_bumps : prepare_recursion)(term, points);
    }
    return status;
}

double m2_term_covariance(const m2_term *term, size_t column, size_t other) {
    size_t run_columns = term->run * term->times;
    if (column / run_columns != other / run_columns) {
        return 0;
    }
    double gain = term->gain[column] * term->gain[other];
    if (term->kernel == M2_WHITE) {
        return column % term->times == other % term->times ? gain : 0;
    }
    double distance = fabs(term->position[column] - term->position[other]);
    return gain * exp(term->kernel == M2_GAUSSIAN ? -distance * distance / 2 : -distance);
}

static void filter(const m2_term *term, size_t first_point, const m2_lanes *normals, m2_lanes *path) {
    m2_lanes value = {0};
    for (size_t t = 0; t < term->times; t++) {
        size_t point = first_point + t;
        if (term->kernel == M2_GAUSSIAN) {
            m2_lanes_combine(term->weights + point * M2_BUMPS, normals + term->first_normal[point], M2_BUMPS,
                             &value);
        } else {
            value = term->weights[2 * point] * value + term->weights[2 * point + 1] * normals[t];
        }
        path[t] = value;
    }
}

void m2_term_draw(const m2_term *term, m2_noise *noise, m2_lanes *curves, m2_lanes *scratch) {
    m2_lanes *path = scratch + term->normals;
    for (size_t j = 0; j < term->variables; j++) {
        size_t first = j * term->times;
        bool new_run = j % term->run == 0;
        if (new_run) {
            m2_noise_fill(noise, term->normals, scratch);
        }
        if (new_run || !term->aligned) {
            filter(term, term->aligned ? 0 : first, scratch, path);
        }
        for (size_t t = 0; t < term->times; t++) {
            curves[first + t] += term->gain[first + t] * path[t];
        }
    }
}
