/* The slope of the bridge from latent correlation to Kendall's tau, by Price's theorem. */
#ifndef M2_BRIDGE_SLOPE_H
#define M2_BRIDGE_SLOPE_H

#include "bridge/bivariate.h"
#include "margins/pieces.h"

/* For |rho| < 1 and any two margins. */
m2_points m2_bridge_slope(m2_instructions instructions, const m2_pieces *a, const m2_pieces *b,
                          const m2_points *rho);

#endif
