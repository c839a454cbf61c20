/* A margin between two columns, and the levels of a binary or ordinal variable. */
#ifndef M2_PREDICTION_BLEND_H
#define M2_PREDICTION_BLEND_H

#include "base/level_set.h"
#include "margins/margin.h"

typedef struct {
    m2_margin left, right;
    double share; /* of the right one */
} m2_blend;

/* An empty margin leaves all to the other. */
m2_blend m2_blend_of(m2_margin left, m2_margin right, double share);

static inline double m2_mix(double left, double right, double share) {
    return share == 1 ? right : left + share * (right - left);
}

/* A continuous or truncated variable's value is the mix of its two margins' values at these latent ones. The
 * margins' outlines are enough to find them. */
void m2_blend_latents(m2_blend blend, double latent, double sides[2]);

/* The latent value below which a binary or ordinal variable is at most `level`; NaN if both margins are
 * empty. */
double m2_blend_cutoff(m2_blend blend, double level);

#endif
