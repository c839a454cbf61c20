/* What a file says of its columns besides their cells: labels for them, and for their codes. */
#ifndef M2_ROWS_CODEBOOK_H
#define M2_ROWS_CODEBOOK_H

#include "rows/dictionary.h"

typedef struct {
    double code;      /* NaN if the codes are text */
    const char *text; /* 8 bytes can be read from its start, as from a field's */
} m2_value_label;

typedef struct {
    size_t count, capacity;
    m2_value_label *item;  /* as the file lists them */
    m2_dictionary by_cell; /* from a code, as its cells spell it, to its item */
} m2_label_set;

typedef struct {
    const char *title;          /* the variable's label, or NULL */
    const m2_label_set *labels; /* NULL unless its codes have some */
    bool all_labelled;          /* every code that it holds has one */
    bool as_words;              /* rows give the labels in place of the codes */
} m2_column_notes;

/* Start from {0}. */
typedef struct {
    size_t column_count;
    m2_column_notes *column;
    bool has_fractions; /* numbers that were stored as such, and so have a decimal point for certain */
    const char *sheet, *other_sheets; /* of a workbook; the second is NULL if there are none */

    m2_arena arena;
    size_t set_count, set_capacity;
    m2_label_set *set;
    m2_dictionary set_by_name;
} m2_codebook;

/* False if memory runs out. Adding a label may move the sets. */
bool m2_codebook_add_label(m2_codebook *codebook, const char *set_name, m2_text cell, double code,
                           const char *text);
/* NULL if there is none. */
const m2_label_set *m2_codebook_find_set(const m2_codebook *codebook, const char *name);
void m2_codebook_free(m2_codebook *codebook);

/* The label of the code in a cell, or NULL. `labels` may be NULL. */
const char *m2_label_of_cell(const m2_label_set *labels, m2_text cell);

/* From here on rows give that column's labels, if it has one for every code. Any column may be named. */
void m2_codebook_use_words(m2_codebook *codebook, size_t column);

static inline m2_column_notes m2_notes_of(const m2_codebook *codebook, size_t column) {
    return column < codebook->column_count ? codebook->column[column] : (m2_column_notes){0};
}

#endif
