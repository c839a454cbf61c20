/* Moves values between a distributed matrix and the ranks that make or need them, straight from owner to
 * owner, in rounds of bounded size. All collective. */
#ifndef M2_MATRIX_EXCHANGE_H
#define M2_MATRIX_EXCHANGE_H

#include "matrix/matrix.h"

/* A rectangle of a matrix, in one rank's memory: column c starts at values[(c - columns.begin) *
 * column_step], and its entries are row_step apart. */
typedef struct {
    m2_range rows, columns;
    double *values;
    size_t row_step, column_step;
} m2_patch;

/* Whole columns, one after another. */
static inline m2_patch m2_column_patch(const m2_matrix *matrix, m2_range columns, double *values) {
    return (m2_patch){{0, matrix->rows}, columns, values, 1, matrix->rows};
}

static inline m2_patch m2_patch_mirrored(m2_patch patch) {
    return (m2_patch){patch.columns, patch.rows, patch.values, patch.column_step, patch.row_step};
}

/* Each rank names its own patches, any number of them. */
M2_MUST_USE m2_status m2_matrix_put(m2_matrix *matrix, const m2_patch *patches, size_t count,
                                    m2_error *error);
M2_MUST_USE m2_status m2_matrix_get(const m2_matrix *matrix, const m2_patch *patches, size_t count,
                                    m2_error *error);

M2_MUST_USE m2_status m2_matrix_get_columns(const m2_matrix *matrix, m2_range columns, double *values,
                                            m2_error *error);

/* The same columns to every rank. It needs no memory of its own, so it cannot fail. */
void m2_matrix_broadcast_columns(const m2_matrix *matrix, m2_range columns, double *values);

/* A whole copy on each node. */
M2_MUST_USE m2_status m2_matrix_replicate(const m2_matrix *matrix, m2_shared *copy, m2_error *error);

#endif
