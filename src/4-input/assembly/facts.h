/* What the rows say of each curve's covariates. */
#ifndef M2_ASSEMBLY_FACTS_H
#define M2_ASSEMBLY_FACTS_H

#include "assembly/reading.h"
#include "assembly/wire.h"

/* `label` is that of the cell's code, or NULL. The text is NULL if the cell is missing or the arena fails. */
m2_fact m2_fact_of(const m2_reading_request *request, m2_text cell, const char *label, m2_marks *marks,
                   m2_arena *arena);
m2_fact m2_fact_of_number(double number, m2_arena *arena);

/* Keeps the first and the last of the texts in natural order, so that the order of rows does not matter. The
 * arena gets copies. */
void m2_join_fact(m2_fact *known, m2_fact fact, m2_arena *arena);

/* These give false if memory runs out. */
bool m2_note_fact(m2_reading *reading, size_t curve, size_t covariate, bool wrapped, m2_fact fact);
/* All that the current row of a file says, be it text or HDF5. The curve may be one that is left out. */
bool m2_note_facts_in_row(m2_reading *reading, m2_file *file, size_t curve, bool wrapped);

/* A row past midnight may be speaking of the next day, and counts only if no other does. */
m2_fact m2_fact_about(const m2_curve *curve, size_t covariate);

void m2_put_fact(m2_wire *wire, m2_fact fact);
/* Its texts last as long as the parcels do. */
m2_fact m2_take_fact(m2_delivery *from);
void m2_put_facts(m2_wire *wire, const m2_reading *reading, const m2_curve *curve);
bool m2_take_facts(m2_delivery *from, m2_reading *reading, size_t curve);

#endif
