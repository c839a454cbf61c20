/* The nearest positive semi-definite matrix with the same trace has the eigenvalues max(lambda - theta, 0).
 * Clipping alone would add the noise's variance to the ICC. */
#include "levels/between.h"

#include <math.h>

void m2_clip_eigenvalues(double *values, size_t count) {
    double trace = 0;
    for (size_t i = 0; i < count; i++) {
        trace += values[i];
    }
    /* Each round drops more of them, and raises theta, until none is dropped. */
    double theta = trace > 0 ? 0 : INFINITY;
    for (size_t kept = count + 1, before = count + 2; trace > 0 && kept < before;) {
        double sum = 0;
        before = kept;
        kept = 0;
        for (size_t i = 0; i < count; i++) {
            kept += values[i] > theta;
            sum += values[i] > theta ? values[i] : 0;
        }
        theta = fmax(theta, (sum - trace) / (double)kept);
    }
    for (size_t i = 0; i < count; i++) {
        values[i] = fmax(values[i] - theta, 0);
    }
}
