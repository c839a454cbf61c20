/* A margin as the bridge sees it: the latent line cut into flats, where all values tie, and at most one run.
 */
#ifndef M2_MARGINS_PIECES_H
#define M2_MARGINS_PIECES_H

#include "margins/margin.h"

#include <stdint.h>

#define M2_NO_RUN SIZE_MAX

typedef struct {
    size_t count;
    size_t run;            /* which piece is the run, or M2_NO_RUN */
    const m2_level *flats; /* without a run: a level for each piece */
    m2_interval run_place; /* with one: there is a flat beyond each finite end */
} m2_pieces;

m2_pieces m2_margin_pieces(m2_margin margin);

/* Piece i lies between edges i and i + 1. */
static inline double m2_piece_edge(const m2_pieces *pieces, size_t i) {
    if (i == 0 || i == pieces->count) {
        return i == 0 ? -INFINITY : INFINITY;
    }
    if (pieces->run == M2_NO_RUN) {
        return pieces->flats[i].place.lower;
    }
    return i == pieces->run ? pieces->run_place.lower : pieces->run_place.upper;
}

/* The variance of a curve's mid-rank, from 1 without ties down to 0 for a constant column. */
double m2_pieces_spread(const m2_pieces *pieces);

#endif
