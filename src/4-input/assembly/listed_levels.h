/* What --levels says of the variables. Unlike levels= in --var, it chooses none of them. */
#ifndef M2_ASSEMBLY_LISTED_LEVELS_H
#define M2_ASSEMBLY_LISTED_LEVELS_H

#include "assembly/reading.h"

/* Collective. The first rank reads the table. */
M2_MUST_USE m2_status m2_listed_levels_read(m2_reading *reading, m2_error *error);

/* Gives the option the column's levels, unless it codes the words itself. Three or more words that are no
 * scale stay text, unless --var has `chosen` the column. */
void m2_listed_levels_apply(m2_reading *reading, const char *column, bool chosen, m2_var_option *option);

/* Of variables whose levels may be in the alphabet's order only because nobody gave another. */
M2_MUST_USE m2_status m2_listed_levels_warn(m2_reading *reading, m2_error *error);

#endif
