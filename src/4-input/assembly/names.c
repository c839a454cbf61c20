#include "assembly/names.h"

#include <stdlib.h>

bool m2_names_add(m2_names *names, const char *name, m2_arena *arena) {
    size_t *known = m2_dictionary_at(&names->known, m2_text_of(name));
    if (!known || !M2_RESERVE(names->name, names->capacity, names->count + 1)) {
        return false;
    }
    if (*known == M2_ABSENT) {
        names->name[names->count] = m2_arena_format(arena, "%s", name);
        *known = names->count++;
    }
    return !arena->failed;
}

bool m2_names_take(m2_delivery *delivery, m2_names *names, m2_arena *arena) {
    bool room = true;
    for (size_t left = m2_take_size(delivery); left > 0; left--) {
        room = m2_names_add(names, m2_take_string(delivery), arena) && room;
    }
    return room;
}

void m2_names_put(m2_wire *wire, const m2_names *names) {
    m2_put_size(wire, names->count);
    for (size_t i = 0; i < names->count; i++) {
        m2_put_string(wire, names->name[i]);
    }
}

void m2_names_free(m2_names *names) {
    m2_dictionary_free(&names->known);
    free(names->name);
    *names = (m2_names){0};
}
