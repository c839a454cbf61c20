/* The standard bivariate normal distribution, for |rho| < 1, at many points at once. */
#ifndef M2_BRIDGE_BIVARIATE_H
#define M2_BRIDGE_BIVARIATE_H

#include "base/cpu.h"

enum { M2_POINTS = 16 };

/* One number for each point. */
typedef struct {
    double at[M2_POINTS];
} m2_points;

/* A limit is infinite at every point or at none. */
typedef struct {
    m2_points lower, upper;
} m2_limits;

/* The probability of x times y, within 1e-10. */
m2_points m2_bivariate_rectangle(m2_instructions instructions, const m2_limits *x, const m2_limits *y,
                                 const m2_points *rho);

#endif
