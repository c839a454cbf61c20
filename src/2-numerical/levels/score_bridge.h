/* Normal scores g = E[Z | the value], and the bridge H from a latent correlation to that of two scores.
 * Unlike Kendall's tau, a product of scores is a sum over curves, so it can be split between subjects and
 * days. */
#ifndef M2_LEVELS_SCORE_BRIDGE_H
#define M2_LEVELS_SCORE_BRIDGE_H

#include "base/sizes.h"
#include "margins/pieces.h"

enum { M2_SCORE_DEGREE = 64 };

/* NaN for a missing value. */
void m2_score_bounds(const m2_interval *bounds, size_t count, double *scores);

/* Adds the Hermite coefficients, from degree 1, of a jump at `edge`. */
void m2_add_jump(double edge, double jump, double terms[M2_SCORE_DEGREE]);

/* One column among one kind of curve: those of a cohort, say. */
typedef struct {
    m2_pieces pieces;
    double shift; /* the latent mean, which every edge loses */
    double share; /* of the column's values */
} m2_score_margin;

/* One variable's columns. */
typedef struct m2_score_side m2_score_side;

/* `margins` is kinds x times. NULL when memory runs out. */
m2_score_side *m2_score_side_create(const m2_score_margin *margins, size_t kinds, size_t times,
                                    m2_arena *arena);

typedef struct {
    const m2_score_side *a, *b;
    size_t s;       /* a's time */
    m2_range times; /* b's */
} m2_score_row;

/* H and H' at |rho| < 1, within 2e-3. The arrays start at the first of the row's times. Both are 0 where a
 * column is constant. */
void m2_score_bridge_row(m2_score_row row, const double *rho, double *value, double *slope);

#endif
