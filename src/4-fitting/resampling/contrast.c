#include "resampling/contrast.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

/* With scores u and v, each cohort has these sums for each cell, over the curves that have both. The first
 * three then become the coefficients of the same terms in a curve's influence. */
enum { PRODUCT, ROW_SQUARE, COLUMN_SQUARE, SEEN, SUMS };
static const size_t row_power[SUMS] = {1, 2, 0, 0};
static const size_t column_power[SUMS] = {1, 0, 2, 0};
enum { LEAST_SEEN = 5, MOST_STEPS = 8, POWERS = 3, STRIP = 256 };

m2_contrast m2_contrast_create(const m2_team *team, const m2_scored_cohort cohorts[2], size_t times,
                               size_t columns, m2_arena *arena) {
    return (m2_contrast){.team = team,
                         .times = times,
                         .columns = columns,
                         .cohorts = cohorts,
                         .influence = {M2_NEW(arena, double, cohorts[0].subjects *M2_PANES),
                                       M2_NEW(arena, double, cohorts[1].subjects *M2_PANES)},
                         .cells = M2_NEW(arena, double, 2 * times * times * SUMS),
                         .powers = M2_NEW(arena, double, 2 * times * POWERS * STRIP),
                         .product = M2_NEW(arena, double, times *STRIP)};
}

static double *sums_of(const m2_contrast *c, size_t cohort, size_t sum, size_t s) {
    return c->cells + ((cohort * c->times + s) * SUMS + sum) * c->times;
}

/* Strip x times, of the block's row variable or, on side 1, its column variable. */
static double *power_of(const m2_contrast *c, size_t side, size_t power) {
    return c->powers + (side * POWERS + power) * STRIP * c->times;
}

static m2_range band_of(const m2_contrast *c, size_t band) {
    if (c->times < M2_BANDS) {
        return (m2_range){m2_min(band, c->times), m2_min(band + 1, c->times)};
    }
    return m2_share(c->times, band, M2_BANDS);
}

/* Every power of a missing score is 0. Returns how many curves the strip has. */
static size_t load_strip(const m2_contrast *c, size_t cohort, size_t first, size_t j, size_t k) {
    size_t count = m2_min(STRIP, c->cohorts[cohort].curves - first);
    for (size_t side = 0; side < 2; side++) {
        double *const powers[] = {power_of(c, side, 0), power_of(c, side, 1), power_of(c, side, 2)};
        for (size_t i = 0, at = 0; i < count; i++) {
            const double *scores =
                c->cohorts[cohort].scores + (first + i) * c->columns + (side ? k : j) * c->times;
            for (size_t t = 0; t < c->times; t++, at++) {
                powers[0][at] = !isnan(scores[t]);
                powers[1][at] = isnan(scores[t]) ? 0 : scores[t];
                powers[2][at] = powers[1][at] * powers[1][at];
            }
        }
    }
    return count;
}

/* Within one variable, the panes left of the diagonal are never used. */
static void add_up(const m2_contrast *c, size_t cohort, size_t j, size_t k) {
    size_t times = c->times;
    for (size_t first = 0; first < c->cohorts[cohort].curves; first += STRIP) {
        size_t count = load_strip(c, cohort, first, j, k);
        for (size_t i = 0; i < m2_min(times, M2_BANDS) * SUMS; i++) {
            size_t sum = i % SUMS;
            m2_range rows = band_of(c, i / SUMS);
            size_t left = j == k ? rows.begin : 0;
            m2_multiply(m2_length(rows), times - left, count,
                        m2_transposed(power_of(c, 0, row_power[sum]) + rows.begin, times),
                        m2_plain(power_of(c, 1, column_power[sum]) + left, times), 1,
                        sums_of(c, cohort, sum, rows.begin) + left, SUMS * times);
        }
    }
}

/* One cell in one cohort. */
typedef struct {
    const m2_score_series *row, *column;
    double seen, correlation;
    m2_score_bridge bridge;
} cell_view;

/* Leaves the bridges at the one rho that suits both cohorts best. False if that is too near 1 to trust them.
 */
static bool find_common_rho(cell_view cell[2]) {
    double rho = 0;
    for (size_t steps = 0; steps < MOST_STEPS; steps++) {
        double gain = 0;
        double information = 0;
        for (cell_view *own = cell; own < cell + 2; own++) {
            own->bridge = m2_score_bridge_at(own->row, own->column, rho);
            gain += own->seen * own->bridge.slope * (own->correlation - own->bridge.value);
            information += own->seen * own->bridge.slope * own->bridge.slope;
        }
        double next = fmax(-M2_LARGEST_SCORE_RHO, fmin(M2_LARGEST_SCORE_RHO, rho + gain / information));
        if (fabs(next - rho) < 1e-3) {
            break;
        }
        rho = next;
    }
    return fabs(rho) < M2_LARGEST_SCORE_RHO && cell[0].bridge.slope > 0 && cell[1].bridge.slope > 0;
}

/* A correlation that is high by chance also looks precise. This undoes that, as Fisher's transform would. */
static double spread_under_null(const cell_view *cell) {
    double room = 1 - cell->bridge.value * cell->bridge.value;
    return room / fmax(1 - cell->correlation * cell->correlation, room / 2);
}

/* Adds a cell's weighted difference in rho, and returns its weight: the inverse of its rough variance. The
 * ranks take rows in turn, and leave zeros in the others. */
static double weigh_cell(const m2_contrast *c, size_t row, size_t column, double *difference) {
    size_t times = c->times;
    cell_view cell[2];
    bool usable = row < column && row % c->team->size == c->team->rank;
    for (size_t i = 0; i < 2; i++) {
        const double *sums = sums_of(c, i, 0, row % times) + column % times;
        double squares = sums[ROW_SQUARE * times] * sums[COLUMN_SQUARE * times];
        usable = usable && sums[SEEN * times] >= LEAST_SEEN && squares > 0;
        cell[i] = (cell_view){&c->cohorts[i].series[row],
                              &c->cohorts[i].series[column],
                              sums[SEEN * times],
                              usable ? sums[PRODUCT * times] / sqrt(squares) : 0,
                              {0, 0}};
    }
    usable = usable && find_common_rho(cell);
    double variance = 0;
    for (size_t i = 0; usable && i < 2; i++) {
        variance += 1 / (cell[i].seen * cell[i].bridge.slope * cell[i].bridge.slope);
    }
    for (size_t i = 0; i < 2; i++) {
        double *sums = sums_of(c, i, 0, row % times) + column % times;
        if (!usable) {
            sums[PRODUCT * times] = sums[ROW_SQUARE * times] = sums[COLUMN_SQUARE * times] = 0;
            continue;
        }
        double factor = (i ? -1 : 1) / (variance * cell[i].bridge.slope);
        *difference += factor * (cell[i].correlation - cell[i].bridge.value);
        factor *= spread_under_null(&cell[i]);
        sums[PRODUCT * times] = factor / sqrt(sums[ROW_SQUARE * times] * sums[COLUMN_SQUARE * times]);
        sums[ROW_SQUARE * times] = -factor * cell[i].correlation / (2 * sums[ROW_SQUARE * times]);
        sums[COLUMN_SQUARE * times] = -factor * cell[i].correlation / (2 * sums[COLUMN_SQUARE * times]);
    }
    return usable ? 1 / variance : 0;
}

/* Adds a strip's influence, through one of the sums, on the panes of one band of rows. */
static void add_band(const m2_contrast *c, size_t cohort, m2_range curves, size_t band, size_t left,
                     size_t sum) {
    size_t times = c->times;
    m2_range rows = band_of(c, band);
    m2_multiply(m2_length(curves), times - left, m2_length(rows),
                m2_plain(power_of(c, 0, row_power[sum]) + rows.begin, times),
                m2_plain(sums_of(c, cohort, sum, rows.begin) + left, SUMS * times), 0, c->product + left,
                times);
    const double *by = power_of(c, 1, column_power[sum]);
    for (size_t other = left ? band : 0; other < M2_BANDS; other++) {
        m2_range columns = band_of(c, other);
        size_t pane = band * M2_BANDS + other;
        for (size_t curve = curves.begin, at = columns.begin; c->weight[pane] > 0 && curve < curves.end;
             curve++, at += times) {
            c->influence[cohort][c->cohorts[cohort].subject_of[curve] * M2_PANES + pane] +=
                m2_dot(c->product + at, by + at, m2_length(columns)) / c->weight[pane];
        }
    }
}

static void find_influence(const m2_contrast *c, size_t cohort, size_t j, size_t k) {
    memset(c->influence[cohort], 0, c->cohorts[cohort].subjects * M2_PANES * sizeof(double));
    for (size_t first = 0; first < c->cohorts[cohort].curves; first += STRIP) {
        m2_range curves = {first, first + load_strip(c, cohort, first, j, k)};
        for (size_t band = 0; band < m2_min(c->times, M2_BANDS); band++) {
            for (size_t sum = 0; sum < SEEN; sum++) {
                add_band(c, cohort, curves, band, j == k ? band_of(c, band).begin : 0, sum);
            }
        }
    }
}

void m2_contrast_block(m2_contrast *c, size_t j, size_t k) {
    size_t cells = 2 * c->times * c->times * SUMS;
    memset(c->cells, 0, cells * sizeof(double));
    add_up(c, 0, j, k);
    add_up(c, 1, j, k);
    m2_team_sum(c->team, c->cells, cells);
    for (size_t pane = 0; pane < M2_PANES; pane++) {
        m2_range rows = band_of(c, pane / M2_BANDS);
        m2_range columns = band_of(c, pane % M2_BANDS);
        double difference = 0;
        double weight = 0;
        for (size_t s = rows.begin; s < rows.end; s++) {
            for (size_t t = columns.begin; t < columns.end; t++) {
                weight += weigh_cell(c, j * c->times + s, k * c->times + t, &difference);
            }
        }
        c->difference[pane] = difference;
        c->weight[pane] = weight;
    }
    m2_team_sum(c->team, c->cells, cells);
    m2_team_sum(c->team, c->difference, M2_PANES);
    m2_team_sum(c->team, c->weight, M2_PANES);
    for (size_t pane = 0; pane < M2_PANES; pane++) {
        c->difference[pane] /= c->weight[pane] > 0 ? c->weight[pane] : 1;
    }
    find_influence(c, 0, j, k);
    find_influence(c, 1, j, k);
}
