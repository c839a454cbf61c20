/* A margin has a level for each distinct value, so a continuous one is as long as its column. Its outline
 * drops the inside of the run, and is enough for the bridge and for latent curves: it has the same flats and
 * the same range. A value's stretch of the latent line then packs into one number. */
#ifndef M2_MARGINS_OUTLINE_H
#define M2_MARGINS_OUTLINE_H

#include "margins/margin.h"

#include <stdint.h>

/* Returns how many levels the outline has and, unless `outline` is NULL, lists them. It keeps all the levels
 * of a binary or ordinal variable. */
size_t m2_margin_outline(m2_type type, m2_margin margin, m2_level *outline);

/* An exact value is itself. A flat is a NaN whose payload counts the outline's levels from 1, and 0 is
 * missing. */
typedef union {
    double value;
    uint64_t bits;
} m2_packed_place;

double m2_pack_place(m2_margin outline, m2_interval place);

static inline bool m2_is_placed(double packed) {
    return !isnan(packed) || (uint32_t)(m2_packed_place){packed}.bits > 0;
}

static inline m2_interval m2_unpack_place(m2_margin outline, double packed) {
    if (!isnan(packed)) {
        return (m2_interval){packed, packed};
    }
    uint32_t level = (uint32_t)(m2_packed_place){packed}.bits;
    return level ? outline.levels[level - 1].place : (m2_interval){-INFINITY, INFINITY};
}

#endif
