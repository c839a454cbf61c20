/* Values that other rows strike out: those under a mask elsewhere, and runs of zeros that mean non-wear.
 *
 * A sweep before the one over the values notes where those variables are 0. Each subject's notes meet on one
 * rank, which finds the times to strike out and tells all the others. */
#ifndef M2_ASSEMBLY_VEILS_H
#define M2_ASSEMBLY_VEILS_H

#include "assembly/reading.h"

/* False if memory runs out. */
bool m2_note_zero(m2_curve *curve, size_t variable, double time, bool zero);

/* Collective, once the sweep's tallies are merged. */
M2_MUST_USE m2_status m2_veils_find(m2_reading *reading, m2_error *error);

typedef enum { M2_WHERE_ZERO, M2_WHERE_NOT_ZERO, M2_NOT_WORN, M2_VEIL_KINDS } m2_veil_kind;

/* Whether, in this curve at this time, the variable is so. Sets pass->arena.failed if memory runs out. */
bool m2_is_veiled(m2_reading_pass *pass, m2_curve *curve, size_t variable, m2_veil_kind kind, double time);

void m2_veils_free(m2_veils *veils);

#endif
