/* The slope of the bridge from latent correlation to Kendall's tau, by Price's theorem. */
#ifndef M2_BRIDGE_SLOPE_H
#define M2_BRIDGE_SLOPE_H

#include "margins/pieces.h"

/* For |rho| < 1 and any two margins. */
double m2_bridge_slope(const m2_pieces *a, const m2_pieces *b, double rho);

#endif
