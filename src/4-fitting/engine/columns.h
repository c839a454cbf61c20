/* Each column has one owner, who sees all of its curves. Short runs of columns are dealt to the ranks in
 * turn, so each rank gets some of every variable, cheap or dear. */
#ifndef M2_ENGINE_COLUMNS_H
#define M2_ENGINE_COLUMNS_H

#include "engine/data.h"

/* It depends on neither the number of curves nor their values. */
size_t m2_column_owner(const m2_study *study, size_t ranks, size_t column);

typedef struct {
    const double *rows; /* held curves x columns */
    double *answers; /* NULL, or the same shape, to get what `visit` leaves in the columns; may be `rows` */
    void (*visit)(void *state, size_t column, double *values); /* one value for each curve of the study */
    void *state;
} m2_column_visit;

/* Shows every column to its owner, a few at a time and in rising order. Collective. */
M2_MUST_USE m2_status m2_visit_columns(const m2_data *data, m2_column_visit job, m2_error *error);

#endif
