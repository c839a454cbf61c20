#include "margins/outline.h"

size_t m2_margin_outline(m2_type type, m2_margin margin, m2_level *outline) {
    /* Only the first and last levels of the other types can be flats, so two at each end reach the run. */
    const size_t at_each_end = 2;
    bool whole = m2_has_levels(type) || margin.count <= 2 * at_each_end;
    size_t count = whole ? margin.count : 2 * at_each_end;
    for (size_t i = 0; outline && i < count; i++) {
        outline[i] = margin.levels[i < at_each_end ? i : margin.count - count + i];
    }
    return count;
}

double m2_pack_place(m2_margin outline, m2_interval place) {
    if (place.lower == place.upper) {
        return place.lower;
    }
    m2_packed_place packed = {NAN};
    if (m2_is_observed(place)) {
        size_t level = 0;
        for (size_t left = outline.count; left > 1; left -= left / 2) {
            level += outline.levels[level + left / 2].place.upper <= place.upper ? left / 2 : 0;
        }
        packed.bits |= level + 1;
    }
    return packed.value;
}
