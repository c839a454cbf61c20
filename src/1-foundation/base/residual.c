#include "base/residual.h"

#include "base/hash.h"

#include <float.h>
#include <math.h>

/* Relative to the largest eigenvalue. A sound solver's error is about size * 1e-16. */
static const double tolerance = 1e-9;
/* Below this, products lose digits to underflow. */
static const double least_scale = DBL_MIN / DBL_EPSILON;

void m2_residual_draw(m2_residual *residual) {
    for (size_t i = 0; residual->probe && i < residual->size; i++) {
        residual->probe[i] = 2 * m2_hash_uniform(m2_hash_mix(residual->size, i)) - 1;
    }
}

m2_residual m2_residual_create(size_t size, m2_arena *arena) {
    m2_residual residual = {size, M2_NEW(arena, double, size), M2_NEW(arena, double, size),
                            M2_NEW(arena, double, size), M2_NEW(arena, double, size)};
    m2_residual_draw(&residual);
    return residual;
}

m2_status m2_residual_judge(const m2_residual *residual, const double *eigenvalues, m2_error *error) {
    double scale = least_scale;
    for (size_t l = 0; l < residual->size; l++) {
        scale = fmax(scale, fabs(eigenvalues[l]));
    }
    for (size_t i = 0; i < residual->size; i++) {
        double miss = fabs(residual->rebuilt_image[i] - residual->image[i]) / scale +
                      fabs(residual->rebuilt_probe[i] - residual->probe[i]);
        if (!(miss <= tolerance)) {
            return m2_fail(error,
                           "the eigenvectors of a %zu x %zu matrix fail their check (residual %.1e); %s",
                           residual->size, residual->size, miss,
                           isfinite(residual->image[i])
                               ? "the linear algebra library is at fault, so try another or other ranks"
                               : "it has entries that are not finite");
        }
    }
    return M2_OK;
}

bool m2_residual_admits(const m2_residual *residual, double value, const double *vector) {
    double miss = 0;
    double length = 0;
    double scale = least_scale;
    for (size_t i = 0; i < residual->size; i++) {
        miss += vector[i] * (residual->image[i] - value * residual->probe[i]);
        length += vector[i] * vector[i];
        scale += fabs(residual->image[i]);
    }
    return fabs(miss) / scale + fabs(length - 1) <= tolerance;
}
