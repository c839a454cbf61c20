/* The margins of every column in every cohort, and where they put the held curves on the latent line. */
#ifndef M2_ENGINE_MARGIN_TABLE_H
#define M2_ENGINE_MARGIN_TABLE_H

#include "engine/context.h"
#include "engine/node_rows.h"
#include "margins/outline.h"
#include "margins/smoothing.h"

/* A zeroed one may be freed. Lists with an entry for each margin go by cohort, then column. */
typedef struct {
    size_t cohorts, columns;
    int64_t *offset;  /* where each margin would start if all were laid end to end, and one more */
    double *seen;     /* values in each */
    double *distinct; /* how many different ones, unless the margin was known */
    m2_margin *whole; /* those of the columns that this rank owns; the rest are empty */
    size_t *outline_start;
    m2_shared outlines;
    /* NULL unless the margins are smoothed in time: how far, for each cohort and variable; and the outlines
     * of the columns' own margins. */
    double *widths;
    size_t *sample_start;
    m2_shared sample_outlines;
    double *centre, *scale; /* of each column, under the naive method only */
    /* NULL without covariates. Places are then those of (x - term_centre)'effect plus a standard normal. */
    const double *effect, *term_centre; /* terms x columns; terms */
    m2_node_rows places;                /* packed */
    /* For each column that this rank owns, each curve's rank among its cohort's distinct values, or -1. NULL
     * for the others, and for known margins. */
    int32_t **codes;
    m2_arena arena, code_arena;
} m2_margin_table;

/* Margins from an earlier fit. What they point to must outlive the table. */
typedef struct {
    /* Asked of the column's owner only. False if that cohort's are to come from the data. */
    bool (*find)(const void *state, size_t cohort, size_t column, m2_margin *margin);
    const void *state;
    double *centre, *scale;
    bool smooth_others; /* those that come from the data */
} m2_known_margins;

/* `known` may be NULL. */
M2_MUST_USE m2_status m2_margin_table_create(const m2_context *context, const m2_data *data,
                                             const m2_known_margins *known, m2_margin_table *table,
                                             m2_error *error);
void m2_margin_table_free(m2_margin_table *table);

/* Gives every node the outlines of the margins that each rank owns. `outlines` start zeroed. */
void m2_fill_outlines(const m2_data *data, const m2_margin *mine, const size_t *start,
                      const m2_shared *outlines);

/* The outline of any margin. */
static inline m2_margin m2_margin_of(const m2_margin_table *table, size_t cohort, size_t column) {
    const size_t *start = table->outline_start + cohort * table->columns + column;
    return (m2_margin){start[1] - start[0], (const m2_level *)table->outlines.memory + start[0]};
}

/* The same before any smoothing. Tau's ties are the sample's, so the bridge with these leaves less noise. */
static inline m2_margin m2_sample_margin(const m2_margin_table *table, size_t cohort, size_t column) {
    if (!table->sample_start) {
        return m2_margin_of(table, cohort, column);
    }
    const size_t *start = table->sample_start + cohort * table->columns + column;
    return (m2_margin){start[1] - start[0], (const m2_level *)table->sample_outlines.memory + start[0]};
}

static inline m2_margin m2_whole_margin(const m2_margin_table *table, size_t cohort, size_t column) {
    return table->whole[cohort * table->columns + column];
}

/* How many codes any column has. */
static inline size_t m2_level_count(const m2_margin_table *table, size_t cohort, size_t column) {
    return (size_t)table->distinct[cohort * table->columns + column];
}

#endif
