#include "rows/dictionary.h"

#include "base/grow.h"
#include "base/hash.h"
#include "base/sizes.h"

#include <stdlib.h>

typedef struct m2_dictionary_entry {
    size_t value, key_start;
    uint32_t key_length, hash; /* a hash of 0 marks a free entry */
} entry;

static uint32_t hash_of(m2_text key) {
    uint64_t hash = key.length;
    size_t at = 0;
    uint64_t word = 0;
    for (; at + sizeof word < key.length; at += sizeof word) {
        memcpy(&word, key.start + at, sizeof word);
        hash = m2_hash_mix(hash, word);
    }
    if (key.length >= sizeof word) {
        memcpy(&word, key.start + key.length - sizeof word, sizeof word);
    } else {
        for (; at < key.length; at++) {
            word = word << 8U | (unsigned char)key.start[at];
        }
    }
    return (uint32_t)m2_hash_mix(hash, word) | 0x80000000U;
}

/* The key's entry, or the free one where it belongs. */
static entry *probe(const m2_dictionary *dictionary, m2_text key, uint32_t hash) {
    for (size_t i = hash;; i++) {
        entry *e = &dictionary->entry[i & (dictionary->capacity - 1)];
        if (e->hash == 0 || (e->hash == hash &&
                             m2_text_equal(key, (m2_text){dictionary->keys + e->key_start, e->key_length}))) {
            return e;
        }
    }
}

static bool double_capacity(m2_dictionary *dictionary) {
    size_t capacity = m2_max(16, 2 * dictionary->capacity);
    entry *entries = calloc(capacity, sizeof *entries);
    if (!entries) {
        return false;
    }
    for (size_t i = 0; i < dictionary->capacity; i++) {
        entry old = dictionary->entry[i];
        if (old.hash) {
            size_t at = old.hash & (capacity - 1);
            while (entries[at].hash) {
                at = (at + 1) & (capacity - 1);
            }
            entries[at] = old;
        }
    }
    free(dictionary->entry);
    dictionary->entry = entries;
    dictionary->capacity = capacity;
    return true;
}

size_t m2_dictionary_get(const m2_dictionary *dictionary, m2_text key) {
    const entry *e = dictionary->count ? probe(dictionary, key, hash_of(key)) : NULL;
    return e && e->hash ? e->value : M2_ABSENT;
}

size_t *m2_dictionary_at(m2_dictionary *dictionary, m2_text key) {
    if (3 * dictionary->count >= 2 * dictionary->capacity && !double_capacity(dictionary)) {
        return NULL;
    }
    uint32_t hash = hash_of(key);
    entry *e = probe(dictionary, key, hash);
    if (e->hash == 0) {
        if (!M2_RESERVE(dictionary->keys, dictionary->key_capacity, dictionary->key_bytes + key.length + 1)) {
            return NULL;
        }
        memcpy(dictionary->keys + dictionary->key_bytes, key.start, key.length);
        *e = (entry){M2_ABSENT, dictionary->key_bytes, (uint32_t)key.length, hash};
        dictionary->key_bytes += key.length;
        dictionary->count++;
    }
    return &e->value;
}

void m2_dictionary_free(m2_dictionary *dictionary) {
    free(dictionary->entry);
    free(dictionary->keys);
    *dictionary = (m2_dictionary){0};
}
