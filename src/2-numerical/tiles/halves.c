#include "tiles/halves.h"

#include "base/hash.h"

#include <stdbool.h>
#include <stdlib.h>

enum { FEW_SUBJECTS = 12 };

static int compare_units(const void *left, const void *right) {
    const m2_split_unit *a = left;
    const m2_split_unit *b = right;
    if (a->order != b->order) {
        return a->order < b->order ? -1 : 1;
    }
    return a->curves.begin < b->curves.begin ? -1 : 1;
}

static size_t list_units(const uint64_t *subject_key, m2_range curves, uint64_t seed, bool by_subject,
                         m2_split_unit *units) {
    size_t count = 0;
    for (size_t curve = curves.begin, day = 0; curve < curves.end; curve++) {
        day = curve > curves.begin && subject_key[curve] == subject_key[curve - 1] ? day + 1 : 0;
        if (day == 0 || !by_subject) {
            units[count++] =
                (m2_split_unit){m2_hash_mix(m2_hash_mix(seed, subject_key[curve]), day), {curve, curve}};
        }
        units[count - 1].curves.end++;
    }
    return count;
}

void m2_split_curves(const uint64_t *subject_key, m2_range curves, uint64_t seed, size_t most,
                     uint32_t *half[2], size_t count[2], m2_split_unit *scratch) {
    size_t units = list_units(subject_key, curves, seed, true, scratch);
    if (units < FEW_SUBJECTS) {
        units = list_units(subject_key, curves, seed, false, scratch);
    }
    qsort(scratch, units, sizeof *scratch, compare_units);
    count[0] = count[1] = 0;
    for (size_t i = 0; i < units && (count[0] + count[1] < most || i < FEW_SUBJECTS); i++) {
        size_t smaller = count[1] < count[0];
        for (size_t curve = scratch[i].curves.begin; curve < scratch[i].curves.end; curve++) {
            half[smaller][count[smaller]++] = (uint32_t)curve;
        }
    }
}
