/* Numbers for each curve that a node's ranks hold, in memory that they share, so that any of them can work on
 * any of those curves. Without room for that, each rank has its own curves' alone. */
#ifndef M2_ENGINE_NODE_ROWS_H
#define M2_ENGINE_NODE_ROWS_H

#include "engine/data.h"

/* A zeroed one may be freed. */
typedef struct {
    m2_team team; /* the data's, or its members apart */
    size_t width;
    m2_range *held; /* by each member of the node */
    m2_shared memory;
    m2_arena arena;
} m2_node_rows;

/* Collective. The rows are not zeroed. */
M2_MUST_USE m2_status m2_node_rows_create(const m2_data *data, size_t width, m2_node_rows *rows,
                                          m2_error *error);
void m2_node_rows_free(m2_node_rows *rows);

/* The rows of one holder's curves follow one another. A rank with none may ask for the start of its run. */
double *m2_node_row(const m2_node_rows *rows, size_t curve);

#endif
