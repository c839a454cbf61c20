/* From a cell's text to a number: missing codes, words and levels. */
#ifndef M2_ASSEMBLY_VALUES_H
#define M2_ASSEMBLY_VALUES_H

#include "assembly/reading.h"

/* *value is NaN if the cell is missing. `column` is for messages. */
M2_MUST_USE m2_status m2_read_value(m2_reading *reading, m2_file *file, m2_track *variable, m2_text text,
                                    size_t column, double *value, m2_error *error);

static inline bool m2_is_missing_number(const m2_reading_request *request, double number) {
    bool missing = false;
    for (size_t i = 0; i < request->code_count; i++) {
        missing |= number == request->code_numbers[i];
    }
    return missing;
}

/* A mask's cell: 0 for 0, no, false and the like. */
M2_MUST_USE m2_status m2_read_mask(const m2_reading *reading, m2_file *file, m2_text text, size_t column,
                                   double *value, m2_error *error);

/* One of the usual codes, or an --na code that is not a number. */
bool m2_is_missing_word(const m2_reading_request *request, m2_text text);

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
