#ifndef M2_BASE_NUMBER_LABEL_H
#define M2_BASE_NUMBER_LABEL_H

/* A number as short text that reads back exactly: "0.1", not "0.10000000000000001". */
typedef struct {
    char text[32];
} m2_number_label;
m2_number_label m2_label_number(double value);

#endif
