/* A variable while it is being read. */
#ifndef M2_ASSEMBLY_TRACK_H
#define M2_ASSEMBLY_TRACK_H

#include "assembly/file.h"
#include "assembly/imprint.h"
#include "assembly/word_order.h"

/* Cells that are no plain numbers, and what they came to. A variable has few, so each is worked out once. */
enum { M2_MEANING_BITS = 6, M2_MEANINGS_TRIED = 4 };
typedef struct {
    m2_imprint cell;
    double value;
    bool is_word; /* it counts among the census's */
} m2_meaning;

/* What the present pass has found of a variable. */
typedef struct {
    size_t values, masked, nonwear; /* kept; struck out by mask= or unless=; by nonwear= */
    size_t values_before_file, files, first_file, last_file;
    double least, most;
    bool fractional, many_levels;
    size_t cells, word_cells, word_count; /* cells read, even in rows that were left out */
    const char
        *word[M2_LONGEST_SCALE + 1]; /* the first few; without levels=, a word's code is its position here */
    m2_example first_word;
} m2_census;

typedef struct {
    const char *name, *key;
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
    size_t mask, unless; /* variables, or M2_ABSENT */
    double nonwear;      /* minutes, or 0 */
    m2_codes codes;      /* its own and those of --na */
    m2_codes mapped;     /* what map= replaces */
    const double *mapped_to;
    const char *label;
    size_t label_count;
    const char **labels;
    double *label_numbers;     /* NaN for a word */
    bool numeric_labels;       /* increasing numbers, which stand for themselves */
    bool stored_labels;        /* from an HDF5 file */
    const m2_variable *stored; /* as such a file, or the fit, has it; else NULL */
    bool stored_type;
    bool doubtful_order;  /* its labels came from --levels, unordered and by the alphabet */
    bool strict_levels;   /* a third value of a binary variable is an error */
    bool plain_text;      /* in this pass, its cells are read as bare numbers */
    bool bare;            /* and it has no codes, nor a mask that may be in the same row */
    bool plain_value;     /* it has no cap or log */
    m2_meaning *meanings; /* a hash table for this sweep, or NULL */
    m2_census census;
    size_t cell;  /* its place among this rank's cells of one time */
    bool flipped; /* this rank met its two words in the other order than the census has them */
} m2_track;

typedef struct {
    size_t count, capacity;
    m2_track *item;
    m2_dictionary by_key, by_spelling;
    size_t cells; /* of one time */
    size_t spelling_count,
        spelling_capacity; /* those in rows that this rank has not yet told the others of */
    m2_text *spelling;
    bool *option_used;
    size_t name_count;
    const char *names[24]; /* the first that the files hold, for messages */
} m2_variable_set;

static inline bool m2_is_discrete(m2_type type) {
    return type == M2_ORDINAL || type == M2_BINARY;
}

#endif
