/* A margin's pieces follow from which of its levels are points. Its spread is 1 - the sum of p^3 over the
 * shares p of its flats: Kendall's correction of a rank's variance for ties. */
#include "margins/pieces.h"

static bool is_point(const m2_level *level) {
    return level->place.lower == level->place.upper;
}

m2_pieces m2_margin_pieces(m2_margin margin) {
    if (margin.count < 2) {
        return (m2_pieces){.count = 1, .run = M2_NO_RUN};
    }
    const m2_level *first = margin.levels;
    const m2_level *last = margin.levels + margin.count - 1;
    if (!is_point(first) && !is_point(first + 1)) {
        return (m2_pieces){.count = margin.count, .run = M2_NO_RUN, .flats = margin.levels};
    }
    size_t floors = is_point(first) ? 0 : 1;
    size_t ceilings = is_point(last) ? 0 : 1;
    return (m2_pieces){
        .count = floors + 1 + ceilings,
        .run = floors,
        .run_place = {floors ? first->place.upper : -INFINITY, ceilings ? last->place.lower : INFINITY}};
}

double m2_pieces_spread(const m2_pieces *pieces) {
    double spread = 1;
    double below = 0;
    for (size_t i = 0; i < pieces->count; i++) {
        double share = m2_normal_cdf(m2_piece_edge(pieces, i + 1)) - below;
        spread -= i == pieces->run ? 0 : share * share * share;
        below += share;
    }
    return spread;
}
