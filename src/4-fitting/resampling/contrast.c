#include "resampling/contrast.h"

#include <math.h>
#include <string.h>

/* With scores u and v, each cohort has these sums for each cell, over the curves that have both. The first
 * three then become the coefficients of the same terms in a curve's influence. */
enum { PRODUCT, ROW_SQUARE, COLUMN_SQUARE, SEEN, SUMS };
enum { LEAST_SEEN = 5, MOST_STEPS = 8 };

m2_contrast m2_contrast_create(const m2_scored_cohort cohorts[2], size_t times, size_t columns,
                               m2_arena *arena) {
    return (m2_contrast){.times = times,
                         .columns = columns,
                         .cohorts = cohorts,
                         .influence = {M2_NEW(arena, double, cohorts[0].subjects *M2_PANES),
                                       M2_NEW(arena, double, cohorts[1].subjects *M2_PANES)},
                         .cells = M2_NEW(arena, double, 2 * times * times * SUMS),
                         .row = M2_NEW(arena, double, 2 * times)};
}

static double *sums_of(const m2_contrast *c, size_t cohort, size_t sum, size_t s) {
    return c->cells + ((cohort * c->times + s) * SUMS + sum) * c->times;
}

static m2_range band_of(const m2_contrast *c, size_t band) {
    if (c->times < M2_BANDS) {
        return (m2_range){m2_min(band, c->times), m2_min(band + 1, c->times)};
    }
    return m2_share(c->times, band, M2_BANDS);
}

/* Marks which of a variable's values a curve has, and returns their scores. */
static const double *load_curve(const m2_contrast *c, size_t cohort, size_t curve, size_t variable) {
    size_t first = curve * c->columns + variable * c->times;
    for (size_t t = 0; t < c->times; t++) {
        c->row[t] = !isnan(c->cohorts[cohort].values[first + t]);
    }
    return c->cohorts[cohort].scores + first;
}

static void add_up(const m2_contrast *c, size_t cohort, size_t j, size_t k) {
    const m2_scored_cohort *from = &c->cohorts[cohort];
    const double *present = c->row;
    size_t times = c->times;
    for (size_t curve = 0; curve < from->curves; curve++) {
        const double *v = load_curve(c, cohort, curve, k);
        for (size_t s = 0, at = curve * c->columns + j * times; s < times; s++, at++) {
            if (isnan(from->values[at])) {
                continue;
            }
            double u = from->scores[at];
            double *sums = sums_of(c, cohort, 0, s);
            size_t first = j == k ? s + 1 : 0;
#pragma omp simd
            for (size_t t = first; t < times; t++) {
                sums[PRODUCT * times + t] += u * v[t];
                sums[ROW_SQUARE * times + t] += u * u * present[t];
                sums[COLUMN_SQUARE * times + t] += v[t] * v[t];
                sums[SEEN * times + t] += present[t];
            }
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

/* Adds a cell's weighted difference in rho, and returns its weight: the inverse of its rough variance. */
static double weigh_cell(const m2_contrast *c, size_t row, size_t column, double *difference) {
    size_t times = c->times;
    cell_view cell[2];
    bool usable = true;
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

/* Adds one curve's influence on the panes of one band of rows. */
static void add_band(const m2_contrast *c, size_t cohort, size_t first, m2_range rows, const double *v,
                     double *panes) {
    const m2_scored_cohort *from = &c->cohorts[cohort];
    size_t times = c->times;
    const double *present = c->row;
    double *total = c->row + times;
    memset(total, 0, times * sizeof(double));
    for (size_t s = rows.begin; s < rows.end; s++) {
        if (isnan(from->values[first + s])) {
            continue;
        }
        double u = from->scores[first + s];
        const double *by = sums_of(c, cohort, 0, s);
#pragma omp simd
        for (size_t t = 0; t < times; t++) {
            total[t] += (by[PRODUCT * times + t] * u + by[COLUMN_SQUARE * times + t] * v[t]) * v[t] +
                        by[ROW_SQUARE * times + t] * u * u * present[t];
        }
    }
    for (size_t band = 0; band < M2_BANDS; band++) {
        for (size_t t = band_of(c, band).begin; t < band_of(c, band).end; t++) {
            panes[band] += total[t];
        }
    }
}

static void find_influence(const m2_contrast *c, size_t cohort, size_t j, size_t k, const double *scale) {
    const m2_scored_cohort *from = &c->cohorts[cohort];
    for (size_t subject = 0; subject < from->subjects; subject++) {
        double panes[M2_PANES] = {0};
        for (size_t curve = from->curves_of[subject].begin; curve < from->curves_of[subject].end; curve++) {
            const double *v = load_curve(c, cohort, curve, k);
            for (size_t band = 0; band < M2_BANDS; band++) {
                add_band(c, cohort, curve * c->columns + j * c->times, band_of(c, band), v,
                         panes + band * M2_BANDS);
            }
        }
        for (size_t pane = 0; pane < M2_PANES; pane++) {
            c->influence[cohort][subject * M2_PANES + pane] = panes[pane] * scale[pane];
        }
    }
}

void m2_contrast_block(m2_contrast *c, size_t j, size_t k) {
    memset(c->cells, 0, 2 * c->times * c->times * SUMS * sizeof(double));
    add_up(c, 0, j, k);
    add_up(c, 1, j, k);
    double scale[M2_PANES];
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
        scale[pane] = weight > 0 ? 1 / weight : 0;
        c->difference[pane] = difference * scale[pane];
        c->weight[pane] = weight;
    }
    find_influence(c, 0, j, k, scale);
    find_influence(c, 1, j, k, scale);
}
