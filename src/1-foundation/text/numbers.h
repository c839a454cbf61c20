/* Numbers as text that reads back as the same double. */
#ifndef M2_TEXT_NUMBERS_H
#define M2_TEXT_NUMBERS_H

typedef struct {
    char text[32];
} m2_number_label;

/* For people, so with the fewest digits: "0.1", not "0.10000000000000001". */
m2_number_label m2_label_number(double value);

/* For tables: a short decimal as it is, and any other with all 17 digits, which leaves the most room for a
 * parser that rounds loosely. NA unless it is finite. */
m2_number_label m2_format_number(double value);

#endif
