/* From a cell's text to a number: missing codes, words and levels. */
#ifndef M2_ASSEMBLY_VALUES_H
#define M2_ASSEMBLY_VALUES_H

#include "assembly/reading.h"

/* *value is NaN if the cell is missing. `column` is for messages. */
M2_MUST_USE m2_status m2_read_value(m2_reading *reading, m2_file *file, m2_track *variable, m2_text text,
                                    size_t column, double *value, m2_error *error);

/* The same for a cell in the current row of a text file, and quick. */
M2_MUST_USE m2_status m2_read_field(m2_reading *reading, m2_file *file, m2_track *variable, size_t column,
                                    double *value, m2_error *error);

/* A number that was not read from text: NaN if it is a code for missing, else what map= makes of it. */
double m2_recode_number(const m2_track *variable, double number);

/* Compares a cell, which may not be UTF-8 yet, with a word that is. */
bool m2_spells(m2_text text, const char *word);

/* A mask's cell: 0 for 0, no, false and the like. */
M2_MUST_USE m2_status m2_read_mask(const m2_reading *reading, m2_file *file, m2_text text, size_t column,
                                   double *value, m2_error *error);

/* One of the usual codes, or an --na code that is not a number. */
bool m2_is_missing_word(const m2_reading_request *request, m2_text text);

/* Counts the word among the variable's first few, if it is not yet there and there is room. */
void m2_note_word(m2_census *census, m2_text word, m2_arena *arena, size_t *position);

/* The code of the label that the text, or else its value `number`, stands for. */
bool m2_label_code(const m2_track *variable, m2_text text, double number, double *code);
/* The labels up to the cap. */
size_t m2_labels_kept(const m2_track *variable);

/* After a pass: refuses words that have no order, or sets aside as text a column that nobody named. */
M2_MUST_USE m2_status m2_judge_words(m2_reading *reading, m2_error *error);

/* Orders the one or two words that a variable without levels= holds. Gives their count, and whether the word
 * coded 0 is the higher. */
size_t m2_order_words(const m2_census *census, const char *labels[2], bool *reversed);

#endif
