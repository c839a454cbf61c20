/* The held subjects' normal scores, split between subjects and days, and what all ranks need of each column.
 */
#ifndef M2_ENGINE_SCORE_TABLE_H
#define M2_ENGINE_SCORE_TABLE_H

#include "effects/patterns.h"
#include "engine/pass.h"
#include "levels/moments.h"
#include "levels/score_bridge.h"

/* A zeroed one may be freed. */
typedef struct {
    m2_split split;
    m2_column_moments columns;
    double *factors; /* draws x held subjects */
    m2_arena arena;
} m2_score_table;

M2_MUST_USE m2_status m2_score_table_create(const m2_context *context, m2_curve_source source, size_t draws,
                                            m2_score_table *table, m2_error *error);

/* Layer 0 gives the sums themselves, and each later one a draw. */
static inline m2_anova m2_anova_layer(const m2_score_table *table, size_t layer) {
    return (m2_anova){&table->split, layer ? table->factors + (layer - 1) * table->split.subjects : NULL,
                      table->columns.scale};
}

/* A variable's side of the scores' bridge, with a kind of curve for each pattern. Local. NULL when memory
 * runs out. */
const m2_score_side *m2_score_side_of(m2_curve_source source, const m2_patterns *patterns, size_t variable,
                                      m2_arena *arena);

#endif
