#include "analysis/folds.h"

#include "base/hash.h"
#include "base/sizes.h"

#include <stdlib.h>

typedef struct {
    size_t class;
    uint64_t lot;
    m2_range rows;
} subject;

static int by_class_then_lot(const void *first, const void *second) {
    const subject *a = first;
    const subject *b = second;
    if (a->class != b->class) {
        return a->class < b->class ? -1 : 1;
    }
    return (a->lot > b->lot) - (a->lot < b->lot);
}

m2_status m2_deal_folds(m2_lasso_data *data, const size_t *subject_of, size_t folds, uint64_t seed,
                        m2_arena *arena, m2_error *error) {
    size_t count = subject_of[data->rows - 1] + 1;
    subject *subjects = M2_NEW(arena, subject, count);
    size_t *class_size = M2_NEW(arena, size_t, data->classes);
    data->fold_of = M2_NEW(arena, size_t, data->rows);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    size_t largest = 0;
    for (size_t i = 0; i < data->rows; i++) {
        subject *owner = &subjects[subject_of[i]];
        if (owner->rows.end == 0) {
            *owner = (subject){data->class_of[i], m2_hash_mix(m2_hash_mix(0, seed), subject_of[i]), {i, i}};
            largest = m2_max(largest, ++class_size[owner->class]);
        }
        owner->rows.end++;
    }
    qsort(subjects, count, sizeof *subjects, by_class_then_lot);
    data->folds = m2_max(m2_min(folds, largest), 2);
    for (size_t s = 0; s < count; s++) {
        for (size_t i = subjects[s].rows.begin; i < subjects[s].rows.end; i++) {
            data->fold_of[i] = s % data->folds;
        }
    }
    return M2_OK;
}
