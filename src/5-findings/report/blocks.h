/* Heat maps of matrices that have a block for each pair of variables. */
#ifndef M2_REPORT_BLOCKS_H
#define M2_REPORT_BLOCKS_H

#include "report/sections.h"

/* The columns that a map shows: as many of each variable, evenly spaced in time. */
typedef struct {
    size_t size;
    size_t *column;
} m2_picks;

m2_picks m2_pick_columns(m2_report *report, size_t most);

/* size x size cells in scratch memory; NULL on failure. */
double *m2_pick_correlation(m2_report *report, const m2_view *view, m2_picks picks);
double *m2_pick_dataset(m2_report *report, const m2_part *part, m2_dataset dataset, m2_picks picks);

typedef struct {
    const char *title;
    const double *cells;
} m2_map;

typedef struct {
    const char *id, *title, *quantity;
    m2_scale range;
    size_t size, count;
    const m2_map *maps;
} m2_map_figure;

/* Opens a figure of maps side by side, which m2_figure_close ends. */
void m2_draw_maps(m2_report *report, const m2_map_figure *figure);

#endif
