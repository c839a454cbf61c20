#include "rows/codebook.h"

#include "base/grow.h"

#include <stdlib.h>

bool m2_codebook_add_label(m2_codebook *codebook, const char *set_name, m2_text cell, double code,
                           const char *text) {
    m2_text words = m2_trim(m2_text_of(text));
    if (words.length == 0) {
        return true;
    }
    size_t *index = m2_dictionary_at(&codebook->set_by_name, m2_text_of(set_name));
    if (!index || !M2_RESERVE(codebook->set, codebook->set_capacity, codebook->set_count + 1)) {
        return false;
    }
    *index = *index == M2_ABSENT ? codebook->set_count++ : *index;
    m2_label_set *set = &codebook->set[*index];
    const char *decoded = m2_decode(&codebook->arena, words);
    const char *padded = decoded ? m2_arena_format(&codebook->arena, "%s%c%7s", decoded, '\0', "") : NULL;
    size_t *item = m2_dictionary_at(&set->by_cell, cell);
    if (!padded || !item || !M2_RESERVE(set->item, set->capacity, set->count + 1)) {
        return false;
    }
    *item = *item == M2_ABSENT ? set->count++ : *item;
    set->item[*item] = (m2_value_label){code, padded};
    return true;
}

const m2_label_set *m2_codebook_find_set(const m2_codebook *codebook, const char *name) {
    size_t index = m2_dictionary_get(&codebook->set_by_name, m2_text_of(name));
    return index == M2_ABSENT ? NULL : &codebook->set[index];
}

void m2_codebook_free(m2_codebook *codebook) {
    for (size_t i = 0; i < codebook->set_count; i++) {
        free(codebook->set[i].item);
        m2_dictionary_free(&codebook->set[i].by_cell);
    }
    free(codebook->set);
    m2_dictionary_free(&codebook->set_by_name);
    m2_arena_free(&codebook->arena);
    *codebook = (m2_codebook){0};
}

const char *m2_label_of_cell(const m2_label_set *labels, m2_text cell) {
    size_t index = labels ? m2_dictionary_get(&labels->by_cell, cell) : M2_ABSENT;
    return index == M2_ABSENT ? NULL : labels->item[index].text;
}

void m2_codebook_use_words(m2_codebook *codebook, size_t column) {
    if (column < codebook->column_count) {
        codebook->column[column].as_words = codebook->column[column].all_labelled;
    }
}
