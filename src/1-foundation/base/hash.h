/* Hashes that decide splits and seeds, so they are the same on every machine and in every release. */
#ifndef M2_BASE_HASH_H
#define M2_BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

/* Folds `value` into `hash` with the SplitMix64 finaliser. */
static inline uint64_t m2_hash_mix(uint64_t hash, uint64_t value) {
    uint64_t x = hash * 0xd1342543de82ef95U + value + 0x9e3779b97f4a7c15U;
    x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31U);
}

/* A hash as a number in (0, 1). */
static inline double m2_hash_uniform(uint64_t hash) {
    return ((double)(hash >> 12U) + 0.5) * 0x1p-52;
}

uint64_t m2_hash_bytes(uint64_t hash, const void *bytes, size_t count);
uint64_t m2_hash_text(uint64_t hash, const char *text);

#endif
