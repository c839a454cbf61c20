/* A hash table from bytes to a number. Start from {0}. */
#ifndef M2_ROWS_DICTIONARY_H
#define M2_ROWS_DICTIONARY_H

#include "text/text.h"

#include <stdint.h>

#define M2_ABSENT SIZE_MAX

typedef struct {
    struct m2_dictionary_entry *entry;
    size_t count, capacity;
    char *keys;
    size_t key_bytes, key_capacity;
} m2_dictionary;

size_t m2_dictionary_get(const m2_dictionary *dictionary, m2_text key);
/* Where the key's number is kept, until the next call; M2_ABSENT for a new key. NULL if memory runs out. */
size_t *m2_dictionary_at(m2_dictionary *dictionary, m2_text key);
/* Leaves it empty and ready for more. */
void m2_dictionary_free(m2_dictionary *dictionary);

#define M2_BYTES_OF(object) ((m2_text){(const char *)&(object), sizeof(object)})

#endif
