/* X'X for the centred curves X: a triangle among the leading columns, and a rectangle beside it. */
#include "components/covariance.h"

#include "base/blas.h"

#include <string.h>

void m2_sum_products(const m2_curve_rows *curves, m2_range leading, double *sums, double *strip) {
    const size_t width = m2_length(leading);
    const size_t size = curves->size - leading.begin;
    const double *mean = curves->mean + leading.begin;
    memset(sums, 0, width * size * sizeof *sums);
    for (size_t first = 0; first < curves->count; first += M2_CURVE_STRIP) {
        const size_t count = m2_min(M2_CURVE_STRIP, curves->count - first);
        for (size_t row = 0; row < count; row++) {
            const double *values = curves->values + (first + row) * curves->stride + leading.begin;
            for (size_t i = 0; i < size; i++) {
                strip[row * size + i] = values[i] - mean[i];
            }
        }
        m2_add_square(width, count, strip, size, sums, size);
        m2_multiply(width, size - width, count, m2_transposed(strip, size), m2_plain(strip + width, size), 1,
                    sums + width, size);
    }
}
