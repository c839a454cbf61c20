#include "assembly/typing.h"

#include "assembly/values.h"

const char *m2_type_by_levels(const m2_reading *reading, size_t variable, m2_type *type) {
    const m2_track *track = &reading->variables.item[variable];
    const m2_census *census = &track->census;
    if (track->aggregate != M2_MEAN) {
        return NULL;
    }
    if (track->label_count > 0 || census->word_count > 0) {
        *type = m2_labels_kept(track) > 2 ? M2_ORDINAL : M2_BINARY;
        return track->label_count > 0 ? "its levels are given or known" : "no more than two words";
    }
    const m2_curve_set *curves = &reading->pass.curves;
    size_t most = 0;
    size_t total = 0;
    for (size_t c = 0; c < curves->cohort_count; c++) {
        size_t count =
            variable < curves->cohort[c].level_capacity ? curves->cohort[c].levels[variable].count : 0;
        most = m2_max(most, count);
        total += count;
    }
    /* In a small study, a measurement too has few values, but they neither repeat nor make a scale. */
    bool scale = !census->fractional && census->most - census->least < M2_MOST_AUTOMATIC_LEVELS;
    if (census->many_levels || !(scale || census->values >= 4 * total)) {
        return NULL;
    }
    *type = most > 2 ? M2_ORDINAL : M2_BINARY;
    if (most > 2) {
        return "few distinct values";
    }
    return most == 2 ? "two distinct values" : "a single value";
}

const char *m2_type_by_pile(const m2_track *variable, size_t values, size_t zeros, m2_type *type) {
    const m2_census *census = &variable->census;
    *type = M2_CONTINUOUS;
    if (variable->aggregate == M2_MEAN && !census->fractional && census->least == 0 && census->most == 100) {
        return "a slider from 0 to 100";
    }
    if (census->least == 0 && zeros >= 3 && 100 * zeros >= values) {
        *type = M2_TRUNCATED;
        return "a pile-up at a minimum of 0";
    }
    return "many distinct values";
}
