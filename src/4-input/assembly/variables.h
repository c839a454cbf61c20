/* The variables that the files hold and the options ask for. */
#ifndef M2_ASSEMBLY_VARIABLES_H
#define M2_ASSEMBLY_VARIABLES_H

#include "assembly/reading.h"

/* A variable's name as one file has it. */
typedef struct {
    const char *name;
    bool has_role;             /* as id, day, time or cohort: only its own --var takes it */
    bool has_twin;             /* another column differs only in letter case, so case matters */
    bool in_long;              /* it is in a row, not in a header */
    const m2_variable *stored; /* from an HDF5 file, with a type if `typed` */
    bool typed;
} m2_sighting;

/* Sets up masks and, for new curves, the fit's variables. */
M2_MUST_USE m2_status m2_variables_start(m2_reading *reading, m2_error *error);
/* *index is M2_ABSENT if nothing asks for it. */
M2_MUST_USE m2_status m2_variable_meet(m2_reading *reading, m2_sighting sighting, size_t *index,
                                       m2_error *error);
/* The same for the text in a long file's row, and quick. */
M2_MUST_USE m2_status m2_variable_in_row(m2_reading *reading, m2_text name, size_t *index, m2_error *error);
/* Refuses a --var or a mask that matched nothing. */
M2_MUST_USE m2_status m2_variables_check_found(const m2_reading *reading, m2_error *error);
/* Readies one variable, or all, for a sweep over the masks or over the values. */
void m2_variables_ready(m2_variable_set *variables, bool masking);
void m2_census_reset(m2_track *variable, bool masking);

/* How many variables and names were known before a sweep. */
typedef struct {
    size_t count, name_count;
} m2_variable_mark;
/* Takes back what rows have named since, so that all ranks can meet those names in one order. */
void m2_variables_forget(m2_variable_set *variables, m2_variable_mark mark);
void m2_variables_free(m2_variable_set *variables);

#endif
