/* The scores' covariances within and between subjects, and a column's whole variance, are
 *
 *     D = products / freedom,    M = (usual - D leak) / weights,    T = (M + D)_aa.
 *
 * The surface between subjects is fitted to M / sqrt(T_a T_b). The one within is fitted to the correlation
 * D / K, where K = squares / square freedom. K comes from the same days as D, so their noises cancel as the
 * correlation nears 1, and with K in the weight thin cells pool without bias.
 *
 * A draw gives each subject a random sign. What those sums do to the formulas, to first order, is as large
 * as their noise and as correlated between cells. */
#include "levels/moments.h"

#include <math.h>

/* Any real count or variance is far above this, and rounding far below. */
static const double nothing = 1e-9;
/* With less freedom or weight than this, a cell's own value hides most of its noise, so 0 stands for it. */
static const double thin = 3;
/* How many degrees of freedom a variable's share of variance within subjects counts for at each time. */
static const double borrowed_freedom = 10;

typedef struct {
    double of[M2_SUMS];
} cell_sums;

static cell_sums sums_at(const double *sums, size_t layer, size_t cells, size_t cell) {
    cell_sums found;
    for (size_t sum = 0; sum < M2_SUMS; sum++) {
        found.of[sum] = sums[(layer * M2_SUMS + sum) * cells + cell];
    }
    return found;
}

static double ratio(double above, double below) {
    return below > nothing ? above / below : 0;
}

static double within_of(const cell_sums *sums) {
    return ratio(sums->of[M2_SUM_PRODUCTS], sums->of[M2_SUM_FREEDOM]);
}

static double within_noise(const cell_sums *sums, const cell_sums *draw) {
    const double centre = sums->of[M2_SUM_FREEDOM] < thin ? 0 : within_of(sums);
    return ratio(draw->of[M2_SUM_PRODUCTS] - centre * draw->of[M2_SUM_FREEDOM], sums->of[M2_SUM_FREEDOM]);
}

/* `unit` undoes the departures' scales. */
static double between_of(const cell_sums *sums, double unit) {
    return ratio(sums->of[M2_SUM_USUAL] - unit * within_of(sums) * sums->of[M2_SUM_LEAK],
                 sums->of[M2_SUM_WEIGHTS]);
}

static double between_noise(const cell_sums *sums, const cell_sums *draw, double unit) {
    const double centre = sums->of[M2_SUM_WEIGHTS] < thin ? 0 : between_of(sums, unit);
    const double leaked =
        within_of(sums) * draw->of[M2_SUM_LEAK] + within_noise(sums, draw) * sums->of[M2_SUM_LEAK];
    return ratio(draw->of[M2_SUM_USUAL] - unit * leaked - centre * draw->of[M2_SUM_WEIGHTS],
                 sums->of[M2_SUM_WEIGHTS]);
}

static void scale_variable(const m2_column_moments *moments, const double *sums, m2_range columns) {
    double pooled[2] = {0};
    for (size_t a = columns.begin; a < columns.end; a++) {
        const cell_sums own = sums_at(sums, 0, moments->columns, a);
        const double total = between_of(&own, 1) + within_of(&own);
        moments->total_scale[a] = total > nothing ? 1 / sqrt(total) : 0;
        pooled[0] += ratio(own.of[M2_SUM_PRODUCTS], total);
        pooled[1] += total > nothing ? own.of[M2_SUM_FREEDOM] : 0;
        for (size_t draw = 0; draw < moments->draws; draw++) {
            const cell_sums drawn = sums_at(sums, 1 + draw, moments->columns, a);
            moments->total_noise[draw * moments->columns + a] =
                ratio(between_noise(&own, &drawn, 1) + within_noise(&own, &drawn), total);
        }
    }
    for (size_t a = columns.begin; a < columns.end; a++) {
        const cell_sums own = sums_at(sums, 0, moments->columns, a);
        const double scale = moments->total_scale[a];
        const double share =
            (own.of[M2_SUM_PRODUCTS] * scale * scale + borrowed_freedom * ratio(pooled[0], pooled[1])) /
            (own.of[M2_SUM_FREEDOM] + borrowed_freedom);
        moments->scale[a] = own.of[M2_SUM_PRODUCTS] > nothing ? scale / sqrt(share) : 0;
    }
}

m2_column_moments m2_column_moments_create(const double *sums, size_t variables, size_t times, size_t draws,
                                           m2_arena *arena) {
    const size_t columns = variables * times;
    m2_column_moments moments = {columns, draws, M2_NEW(arena, double, columns),
                                 M2_NEW(arena, double, columns), M2_NEW(arena, double, draws *columns)};
    for (size_t j = 0; !arena->failed && j < variables; j++) {
        scale_variable(&moments, sums, (m2_range){j * times, (j + 1) * times});
    }
    return moments;
}

typedef struct {
    const m2_column_moments *columns;
    const double *sums;
    size_t cells, cell, a, b, array_step;
} place;

static void fill_within(const place *at, const cell_sums *own, double *cell) {
    const double freedom = own->of[M2_SUM_FREEDOM];
    const double square_freedom = own->of[M2_SUM_SQUARE_FREEDOM];
    const double spread = ratio(own->of[M2_SUM_SQUARES], square_freedom);
    if (freedom * spread <= nothing || at->columns->scale[at->a] * at->columns->scale[at->b] == 0) {
        return;
    }
    const double value = within_of(own) / spread;
    cell[M2_CELL_VALUE * at->array_step] = value;
    cell[M2_CELL_WEIGHT * at->array_step] = freedom * spread;
    for (size_t draw = 0; draw < at->columns->draws; draw++) {
        const cell_sums drawn = sums_at(at->sums, 1 + draw, at->cells, at->cell);
        const double spread_noise =
            (drawn.of[M2_SUM_SQUARES] - spread * drawn.of[M2_SUM_SQUARE_FREEDOM]) / square_freedom;
        cell[(M2_CELL_NOISE + draw) * at->array_step] =
            (within_noise(own, &drawn) - (freedom < thin ? 0 : value * spread_noise)) / spread;
    }
}

static void fill_between(const place *at, const cell_sums *own, double *cell) {
    const m2_column_moments *columns = at->columns;
    const double weights = own->of[M2_SUM_WEIGHTS];
    const double freedom = own->of[M2_SUM_FREEDOM];
    const double leak = ratio(own->of[M2_SUM_LEAK], weights);
    const double scale = columns->total_scale[at->a] * columns->total_scale[at->b];
    if (weights <= nothing || scale == 0 || (freedom <= nothing && leak > nothing)) {
        return;
    }
    const double unit = ratio(1, columns->scale[at->a] * columns->scale[at->b]);
    const double value = scale * between_of(own, unit);
    cell[M2_CELL_VALUE * at->array_step] = value;
    cell[M2_CELL_WEIGHT * at->array_step] = 1 / (1 / weights + ratio(leak * leak, freedom));
    for (size_t draw = 0; draw < columns->draws; draw++) {
        const cell_sums drawn = sums_at(at->sums, 1 + draw, at->cells, at->cell);
        const double *total_noise = columns->total_noise + draw * columns->columns;
        cell[(M2_CELL_NOISE + draw) * at->array_step] =
            scale * between_noise(own, &drawn, unit) -
            (weights < thin ? 0 : value * (total_noise[at->a] + total_noise[at->b]) / 2);
    }
}

void m2_moments_of_tile(const m2_column_moments *columns, m2_anova_tile tile, const double *sums,
                        m2_moment_cells cells) {
    place at = {columns, sums, m2_length(tile.a) * m2_length(tile.b), .array_step = cells.array_step};
    for (at.a = tile.a.begin; at.a < tile.a.end; at.a++) {
        for (at.b = tile.b.begin; at.b < tile.b.end; at.b++, at.cell++) {
            const size_t offset = (at.a - tile.a.begin) * cells.row_step + at.b - tile.b.begin;
            const cell_sums own = sums_at(sums, 0, at.cells, at.cell);
            fill_within(&at, &own, cells.within + offset);
            if (cells.between) {
                fill_between(&at, &own, cells.between + offset);
            }
        }
    }
}
