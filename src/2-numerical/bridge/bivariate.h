/* The standard bivariate normal distribution, for |rho| < 1. */
#ifndef M2_BRIDGE_BIVARIATE_H
#define M2_BRIDGE_BIVARIATE_H

#include "margins/normal.h"

double m2_bivariate_density(double x, double y, double rho);

/* Within 1e-10. Limits may be infinite. */
double m2_bivariate_cdf(double x, double y, double rho);
double m2_bivariate_rectangle(m2_interval x, m2_interval y, double rho);

#endif
