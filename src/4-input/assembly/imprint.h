/* Tells whether a short field is one that was seen before, in a few instructions. */
#ifndef M2_ASSEMBLY_IMPRINT_H
#define M2_ASSEMBLY_IMPRINT_H

#include "text/text.h"

#include <endian.h>
#include <stdint.h>

enum { M2_IMPRINT_BYTES = 24 };

/* All of a field's bytes, if there are no more than M2_IMPRINT_BYTES. */
typedef struct {
    uint64_t head, middle, tail;
    size_t length;
} m2_imprint;

/* 8 bytes can be read from the start of any field. */
static inline m2_imprint m2_imprint_of(m2_text field) {
    m2_imprint imprint = {.length = field.length};
    if (field.length >= sizeof(uint64_t)) {
        memcpy(&imprint.head, field.start, sizeof(uint64_t));
        memcpy(&imprint.middle, field.start + (field.length - sizeof(uint64_t)) / 2, sizeof(uint64_t));
        memcpy(&imprint.tail, field.start + field.length - sizeof(uint64_t), sizeof(uint64_t));
    } else if (field.length > 0) {
        memcpy(&imprint.head, field.start, sizeof(uint64_t));
        imprint.head = le64toh(imprint.head) << (64 - 8 * field.length);
    }
    return imprint;
}

/* False for longer fields, even if they are the same. */
static inline bool m2_same_imprint(const m2_imprint *a, const m2_imprint *b) {
    return ((a->head ^ b->head) | (a->middle ^ b->middle) | (a->tail ^ b->tail) | (a->length ^ b->length)) ==
               0 &&
           a->length <= M2_IMPRINT_BYTES;
}

#endif
