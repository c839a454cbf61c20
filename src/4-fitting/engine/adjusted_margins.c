/* With covariates a column's latent values are no longer standard normal, but a mixture over the means of the
 * curves that were seen there. Each margin keeps its shares, and its places move to that mixture's quantiles.
 */
#include "engine/effects.h"

#include "effects/mixture.h"
#include "engine/bounds.h"
#include "engine/columns.h"

#include <string.h>

typedef struct {
    const m2_data *data;
    const m2_margin_table *margins;
    const bool *ready;
    double *means;
} mover;

/* A margin that is smooth in time stands for the curves that are seen near its time. Those are taken to be
 * all, which keeps it smooth, unless the ones seen here differ by more than chance. Returns how many there
 * are. */
static size_t list_means(const mover *m, m2_range curves, size_t column, const double *packed) {
    const double telling_errors = 3;
    double count = (double)m2_length(curves);
    double sum = 0;
    double squares = 0;
    double seen = 0;
    double seen_sum = 0;
    for (size_t i = 0; i < m2_length(curves); i++) {
        double mean = m->means[i] = m2_curve_mean(m->data, m->margins, curves.begin + i, column);
        bool placed = m2_is_placed(packed[curves.begin + i]);
        sum += mean;
        squares += mean * mean;
        seen += placed;
        seen_sum += placed ? mean : 0;
    }
    double chance = sqrt(fmax(0, squares - sum * sum / count) * seen * (count - seen)) / count;
    if (seen == 0 || (m->margins->widths && fabs(seen_sum - sum * seen / count) <= telling_errors * chance)) {
        return m2_length(curves);
    }
    size_t kept = 0;
    for (size_t i = 0; i < m2_length(curves); i++) {
        m->means[kept] = m->means[i];
        kept += m2_is_placed(packed[curves.begin + i]);
    }
    return kept;
}

static void move_margin(const mover *m, size_t cohort, size_t column, double *packed) {
    m2_range curves = m2_cohort_curves(m->data, cohort);
    m2_mixture mixture;
    m2_mixture_create(m->means, list_means(m, curves, column, packed), &mixture);
    for (size_t curve = curves.begin; curve < curves.end; curve++) {
        packed[curve] = m2_mixture_place(&mixture, packed[curve]);
    }
    m2_margin margin = m2_whole_margin(m->margins, cohort, column);
    for (m2_level *level = (m2_level *)margin.levels; level < margin.levels + margin.count; level++) {
        m2_interval place = level->place;
        level->place.lower = m2_mixture_place(&mixture, place.lower);
        level->place.upper =
            place.upper == place.lower ? level->place.lower : m2_mixture_place(&mixture, place.upper);
    }
}

static void move_column(void *state, size_t column, double *packed) {
    const mover *m = state;
    for (size_t cohort = 0; cohort < m->data->cohort_count; cohort++) {
        if (!(m->ready && m->ready[cohort]) && m2_whole_margin(m->margins, cohort, column).count > 0) {
            move_margin(m, cohort, column, packed);
        }
    }
}

static void share_outlines_again(const m2_data *data, m2_margin_table *margins) {
    if (data->team->node_rank == 0 && margins->outlines.bytes > 0) {
        memset(margins->outlines.memory, 0, margins->outlines.bytes);
    }
    m2_shared_sync(data->team, &margins->outlines);
    m2_fill_outlines(data, margins->whole, margins->outline_start, &margins->outlines);
}

m2_status m2_margins_take_effects(const m2_context *context, const m2_data *data, const double *effect,
                                  const double *centre, const bool *ready, m2_margin_table *margins,
                                  m2_error *error) {
    m2_arena arena = {0};
    mover m = {data, margins, ready, M2_NEW(&arena, double, data->study.curves)};
    double *places = m2_node_row(&margins->places, data->study.held.begin);
    margins->effect = effect;
    margins->term_centre = centre;
    m2_status status = m2_allocated(context, &arena, error);
    status = status == M2_OK
                 ? m2_visit_columns(data, (m2_column_visit){places, places, move_column, &m}, error)
                 : status;
    if (status == M2_OK) {
        m2_shared_sync(&margins->places.team, &margins->places.memory);
        share_outlines_again(data, margins);
    }
    m2_arena_free(&arena);
    return status;
}
