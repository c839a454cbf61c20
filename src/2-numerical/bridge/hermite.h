/* The bridge as a power series: its coefficient of rho^d is the dot product of the two columns' terms of
 * degree d. A term is sqrt(2) E[sign(X - X') h_a(Z) h_b(Z')] for Hermite polynomials with a < b, a + b = d.
 */
#ifndef M2_BRIDGE_HERMITE_H
#define M2_BRIDGE_HERMITE_H

#include "margins/pieces.h"

enum { M2_SERIES_DEGREE = 40, M2_HERMITE_TERMS = (M2_SERIES_DEGREE + 1) * (M2_SERIES_DEGREE + 1) / 4 };

/* Where the terms of a degree, from 1 up, start. */
static inline size_t m2_hermite_start(size_t degree) {
    return degree * degree / 4;
}

void m2_hermite_terms(const m2_pieces *pieces, double terms[M2_HERMITE_TERMS]);

#endif
