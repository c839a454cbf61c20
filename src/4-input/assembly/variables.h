/* The variables that the files hold and the options ask for. */
#ifndef M2_ASSEMBLY_VARIABLES_H
#define M2_ASSEMBLY_VARIABLES_H

#include "assembly/files.h"

/* What the present pass has found of a variable. */
typedef struct {
    size_t values, values_before_file, files;
    double least, most;
    bool fractional, many_levels;
    size_t cells, word_cells, word_count; /* cells read, even in rows that were left out */
    const char *word[4];    /* the first few; without levels=, a word's code is its position here */
    const char *word_place; /* of the first */
} m2_census;

typedef struct {
    const char *name;
    bool wanted;  /* else it is only a mask, or holds text */
    bool named;   /* by --var itself, not by a glob */
    bool found;   /* in some file */
    bool in_long; /* and in no header, so that its place in the order comes from its name */
    bool is_mask, is_text;
    size_t rank;             /* of the first --var that matches */
    const char *type_reason; /* NULL while the type is open */
    m2_type type;
    m2_aggregate aggregate;
    double cap;
    size_t mask; /* a variable, or M2_ABSENT */
    size_t label_count;
    const char **labels;
    double *label_numbers; /* NaN for a word */
    bool numeric_labels;   /* increasing numbers, which stand for themselves */
    bool stored_labels;    /* from an HDF5 file */
    bool strict_levels;    /* a third value of a binary variable is an error */
    bool plain_text;       /* in this pass, its cells are read as bare numbers */
    bool plain_value;      /* it has no mask, cap or log */
    m2_census census;
} m2_track;

typedef struct {
    size_t count, capacity;
    m2_track *item;
    m2_dictionary by_key, by_spelling;
    bool *option_used;
    size_t name_count;
    const char *names[24]; /* the first that the files hold, for messages */
} m2_variable_set;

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
/* Readies the variable for a pass, or for the part of it that reads only masks. */
void m2_census_reset(m2_track *variable, bool masking);
void m2_variables_free(m2_variable_set *variables);

static inline bool m2_is_discrete(m2_type type) {
    return type == M2_ORDINAL || type == M2_BINARY;
}

#endif
