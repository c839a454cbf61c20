/* Counts things for a message, and keeps the names of the first few. */
#ifndef M2_ANALYSIS_TALLY_H
#define M2_ANALYSIS_TALLY_H

#include "base/sizes.h"
#include "text/text.h"

typedef struct {
    size_t count;
    const char *names[6];
} m2_tally;

static inline void m2_tally_add(m2_tally *tally, const char *name) {
    if (tally->count < M2_COUNT(tally->names)) {
        tally->names[tally->count] = name;
    }
    tally->count++;
}

static inline m2_excerpt m2_tally_names(const m2_tally *tally) {
    return m2_show_list(tally->names, tally->count, m2_min(tally->count, M2_COUNT(tally->names)));
}

#endif
