/* The ranks and margins of every column in every cohort, held once a node. */
#ifndef M2_ENGINE_MARGIN_TABLE_H
#define M2_ENGINE_MARGIN_TABLE_H

#include "engine/context.h"
#include "engine/data.h"
#include "margins/margin.h"

/* codes[column * curves + curve] orders a column's values within a cohort. Codes may have gaps, so a resample
 * of curves can reuse them. */
typedef struct {
    int32_t *codes;
    size_t code_limit; /* every code is below it */
    m2_shared memory;
} m2_ranking;

M2_MUST_USE m2_status m2_ranking_create(const m2_context *context, const m2_data *data, m2_ranking *ranking,
                                        m2_error *error);
void m2_ranking_free(m2_ranking *ranking);

typedef struct {
    size_t cohorts, columns;
    int64_t *offset; /* cohorts * columns + 1 places in `levels` */
    m2_level *levels;
    double *centre, *scale; /* of each column, under the naive method only */
    m2_shared memory;
    m2_arena arena;
} m2_margin_table;

M2_MUST_USE m2_status m2_margin_table_create(const m2_context *context, const m2_data *data,
                                             const m2_ranking *ranking, m2_margin_table *table,
                                             m2_error *error);
void m2_margin_table_free(m2_margin_table *table);

static inline m2_margin m2_margin_of(const m2_margin_table *table, size_t cohort, size_t column) {
    const int64_t *offset = table->offset + cohort * table->columns + column;
    return (m2_margin){(size_t)(offset[1] - offset[0]), table->levels + offset[0]};
}

#endif
