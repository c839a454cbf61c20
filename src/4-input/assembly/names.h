/* Lists of distinct names. */
#ifndef M2_ASSEMBLY_NAMES_H
#define M2_ASSEMBLY_NAMES_H

#include "assembly/curve_set.h"
#include "assembly/wire.h"

/* The arena gets a copy of a new name. These give false if memory runs out. */
bool m2_names_add(m2_names *names, const char *name, m2_arena *arena);
bool m2_names_take(m2_delivery *delivery, m2_names *names, m2_arena *arena);
void m2_names_put(m2_wire *wire, const m2_names *names);
/* Leaves it empty and ready for more. */
void m2_names_free(m2_names *names);

#endif
