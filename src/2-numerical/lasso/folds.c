#include "lasso/folds.h"

#include "base/hash.h"
#include "base/sizes.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t class, number;
    uint64_t lot;
} ticket;

static int by_class_then_lot(const void *first, const void *second) {
    const ticket *a = first;
    const ticket *b = second;
    if (a->class != b->class) {
        return a->class < b->class ? -1 : 1;
    }
    return (a->lot > b->lot) - (a->lot < b->lot);
}

m2_status m2_deal_folds(m2_lasso_data *data, m2_arena *arena, m2_error *error) {
    size_t subjects = data->subjects;
    const size_t *subject_of = data->subject_of;
    ticket *tickets = M2_NEW(arena, ticket, subjects);
    size_t *fold = M2_NEW(arena, size_t, subjects);
    size_t *class_rows = M2_NEW(arena, size_t, data->classes);
    size_t *class_subjects = M2_NEW(arena, size_t, data->classes);
    data->fold_of = M2_NEW(arena, size_t, (data->repeats * data->rows));
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    for (size_t i = 0; i < data->rows; i++) {
        class_rows[data->class_of[i]]++;
        tickets[subject_of[i]] = (ticket){data->class_of[i], subject_of[i], 0};
    }
    for (size_t i = 0; i < data->rows; i++) {
        size_t *class = &tickets[subject_of[i]].class;
        *class = class_rows[data->class_of[i]] < class_rows[*class] ? data->class_of[i] : *class;
    }
    size_t largest = 0;
    for (size_t s = 0; s < subjects; s++) {
        largest = m2_max(largest, ++class_subjects[tickets[s].class]);
    }
    data->folds = m2_max(m2_min(data->folds, largest), 2);
    for (size_t repeat = 0; repeat < data->repeats; repeat++) {
        for (size_t s = 0; s < subjects; s++) {
            tickets[s].lot = m2_hash_mix(m2_hash_mix(repeat, data->seed), tickets[s].number);
        }
        qsort(tickets, subjects, sizeof *tickets, by_class_then_lot);
        for (size_t s = 0; s < subjects; s++) {
            fold[tickets[s].number] = repeat * data->folds + s % data->folds;
        }
        for (size_t i = 0; i < data->rows; i++) {
            data->fold_of[repeat * data->rows + i] = fold[subject_of[i]];
        }
    }
    return M2_OK;
}

m2_lasso_data m2_training_rows(const m2_lasso_data *data, size_t fold, m2_arena *arena) {
    m2_lasso_data part = {.terms = data->terms,
                          .classes = data->classes,
                          .unpenalised = data->unpenalised,
                          .x = M2_NEW(arena, double, (data->rows * data->terms)),
                          .class_of = M2_NEW(arena, size_t, data->rows),
                          .outcome = data->outcome ? M2_NEW(arena, double, data->rows) : NULL,
                          .subject_of = M2_NEW(arena, size_t, data->rows),
                          .repeats = 1,
                          .seed = m2_hash_mix(data->seed, fold)};
    size_t *number = M2_NEW(arena, size_t, data->subjects); /* the new one, from 1 */
    for (size_t i = 0; !arena->failed && i < data->rows; i++) {
        if (m2_is_held_out(data, fold, i)) {
            continue;
        }
        size_t *own = &number[data->subject_of[i]];
        *own = *own ? *own : ++part.subjects;
        memcpy(part.x + part.rows * data->terms, data->x + i * data->terms, data->terms * sizeof *part.x);
        if (data->outcome) {
            part.outcome[part.rows] = data->outcome[i];
        }
        part.class_of[part.rows] = data->class_of[i];
        part.subject_of[part.rows++] = *own - 1;
    }
    return part;
}
