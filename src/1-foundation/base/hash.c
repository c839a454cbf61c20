#include "base/hash.h"

#include <endian.h>
#include <string.h>

uint64_t m2_hash_bytes(uint64_t hash, const void *bytes, size_t count) {
    const char *next = bytes;
    hash = m2_hash_mix(hash, count);
    for (size_t done = 0; done < count; done += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, next + done, count - done < sizeof word ? count - done : sizeof word);
        hash = m2_hash_mix(hash, le64toh(word));
    }
    return hash;
}

uint64_t m2_hash_text(uint64_t hash, const char *text) {
    return m2_hash_bytes(hash, text, strlen(text));
}
