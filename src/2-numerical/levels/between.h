/* Makes a smoothed covariance between subjects positive semi-definite. */
#ifndef M2_LEVELS_BETWEEN_H
#define M2_LEVELS_BETWEEN_H

#include <stddef.h>

/* Days must differ a little, or they could not be told apart from the usual day. */
#define M2_LARGEST_ICC 0.995

/* Lowers all eigenvalues alike and stops them at 0, so that their sum stays, unless it is negative. */
void m2_clip_eigenvalues(double *values, size_t count);

#endif
