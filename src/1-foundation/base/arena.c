#include "base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64, TEXT_BLOCK_BYTES = 16384, SHORT_TEXT_BYTES = 256 };

struct m2_arena_block {
    struct m2_arena_block *older;
    char *spare; /* room left for texts; arrays have a block each, so that sanitizers see overruns */
    size_t spare_bytes;
};

void *m2_arena_array(m2_arena *arena, size_t count, size_t size) {
    size_t bytes = 0;
    struct m2_arena_block *block = NULL;
    if (!__builtin_mul_overflow(count, size, &bytes) && bytes < SIZE_MAX / 2) {
        block = calloc(1, sizeof *block + ALIGNMENT + bytes);
    }
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->older = arena->newest;
    arena->newest = block;
    char *start = (char *)(block + 1);
    return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT);
}

static char *text_room(m2_arena *arena, size_t bytes) {
    if (!arena->newest || arena->newest->spare_bytes < bytes) {
        size_t block_bytes = bytes > TEXT_BLOCK_BYTES ? bytes : TEXT_BLOCK_BYTES;
        char *room = M2_NEW(arena, char, block_bytes);
        if (!room) {
            return NULL;
        }
        arena->newest->spare = room;
        arena->newest->spare_bytes = block_bytes;
    }
    char *text = arena->newest->spare;
    arena->newest->spare += bytes;
    arena->newest->spare_bytes -= bytes;
    return text;
}

/* Readers make several texts for each curve, and printf is slow once libquadmath has hooked into it. So a
 * mere copy goes without it, and a short text is formatted only once. */
char *m2_arena_format(m2_arena *arena, const char *format, ...) {
    char draft[SHORT_TEXT_BYTES];
    va_list arguments;
    va_start(arguments, format);
    const char *given = strcmp(format, "%s") == 0 ? va_arg(arguments, const char *) : NULL;
    va_end(arguments);
    va_start(arguments, format);
    size_t bytes = (given ? strlen(given) : (size_t)vsnprintf(draft, sizeof draft, format, arguments)) + 1;
    va_end(arguments);
    char *text = text_room(arena, bytes);
    if (text && (given || bytes <= sizeof draft)) {
        memcpy(text, given ? given : draft, bytes);
    } else if (text) {
        va_start(arguments, format);
        (void)vsnprintf(text, bytes, format, arguments);
        va_end(arguments);
    }
    return text;
}

void m2_arena_free(m2_arena *arena) {
    while (arena->newest) {
        struct m2_arena_block *older = arena->newest->older;
        free(arena->newest);
        arena->newest = older;
    }
    arena->failed = false;
}
