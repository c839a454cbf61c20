/* Memory that is freed together. Start from {0}, allocate, test `failed` once before any use, and free. */
#ifndef M2_BASE_ARENA_H
#define M2_BASE_ARENA_H

#include "base/error.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    struct m2_arena_block *newest;
    bool failed;
} m2_arena;

/* Zeroed and 64-byte aligned. NULL, with `failed` set, only when memory runs out; a count of 0 is fine. */
void *m2_arena_array(m2_arena *arena, size_t count, size_t size);
#define M2_NEW(arena, type, count) ((type *)m2_arena_array((arena), (count), sizeof(type)))

/* Formatted text; NULL when memory runs out. Short texts share blocks, so millions of them are cheap. */
M2_PRINTF(2) char *m2_arena_format(m2_arena *arena, const char *format, ...);

/* Leaves the arena empty and ready for more. */
void m2_arena_free(m2_arena *arena);

static inline m2_status m2_arena_status(const m2_arena *arena, m2_error *error) {
    return arena->failed ? m2_fail(error, "out of memory; ask for more memory or more nodes") : M2_OK;
}

#endif
