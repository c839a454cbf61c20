/* The analysis of variance of split scores: sums over subjects, and the moments that they give. */
#ifndef M2_LEVELS_ANOVA_H
#define M2_LEVELS_ANOVA_H

#include "base/cpu.h"
#include "levels/split.h"

/* Sums come as so many arrays of cells, one after another. Those of different subjects add. */
typedef enum {
    M2_SUM_PRODUCTS,
    M2_SUM_FREEDOM,
    M2_SUM_SQUARES,
    M2_SUM_SQUARE_FREEDOM,
    M2_SUM_USUAL,
    M2_SUM_WEIGHTS,
    M2_SUM_LEAK,
    M2_SUMS
} m2_anova_sum;

typedef struct {
    const m2_split *split;
    /* NULL for the sums themselves. For a draw of their noise, what each subject counts for: often 0. */
    const double *factor;
    const double *scale; /* of each column's departures; not read for a column with itself */
} m2_anova;

/* Each column with itself, unscaled. */
void m2_anova_add_columns(const m2_anova *anova, double *sums);

/* The cells of columns a, as rows, and columns b. */
typedef struct {
    m2_range a, b;
} m2_anova_tile;

size_t m2_anova_scratch(size_t rows, size_t columns); /* in doubles */
void m2_anova_add_tile(m2_instructions instructions, const m2_anova *anova, m2_anova_tile tile, double *sums,
                       double *scratch);

#endif
