#include "engine/bounds.h"

void m2_load_bounds(const m2_data *data, const m2_margin_table *margins, size_t curve, m2_interval *bounds) {
    size_t cohort = m2_cohort_of(data, curve);
    const double *packed = m2_node_row(&margins->places, curve);
    for (size_t column = 0; column < margins->columns; column++) {
        bounds[column] = m2_unpack_place(m2_margin_of(margins, cohort, column), packed[column]);
    }
    for (size_t p = 0; margins->effect && p < data->terms; p++) {
        double term = data->design[curve * data->terms + p] - margins->term_centre[p];
        const double *effect = margins->effect + p * margins->columns;
        for (size_t column = 0; column < margins->columns; column++) {
            double shift = term * effect[column];
            bounds[column] = (m2_interval){bounds[column].lower - shift, bounds[column].upper - shift};
        }
    }
}
