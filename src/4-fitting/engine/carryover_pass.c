#include "engine/carryover_pass.h"

#include "engine/bounds.h"
#include "levels/score_bridge.h"

m2_status m2_measure_carryover(const m2_context *context, m2_curve_source source, const double *day,
                               m2_carryover *sums, m2_error *error) {
    const m2_data *data = source.data;
    const m2_study *study = &data->study;
    size_t columns = source.margins->columns;
    m2_range subjects = m2_subjects_in(data, study->held);
    size_t most_days = 0;
    for (size_t i = subjects.begin; i < subjects.end; i++) {
        most_days = m2_max(most_days, m2_length(m2_subject_curves(data, i)));
    }
    m2_arena arena = {0};
    m2_interval *bounds = M2_NEW(&arena, m2_interval, columns);
    double *scores = M2_NEW(&arena, double, most_days *columns);
    double *scratch = M2_NEW(&arena, double, 3 * study->times);
    m2_status status = m2_allocated(context, &arena, error);
    for (size_t i = subjects.begin; status == M2_OK && i < subjects.end; i++) {
        m2_range curves = m2_subject_curves(data, i);
        for (size_t curve = curves.begin; curve < curves.end; curve++) {
            m2_load_bounds(data, source.margins, curve, bounds);
            m2_score_bounds(bounds, columns, scores + (curve - curves.begin) * columns);
        }
        for (size_t j = 0; j < study->variables; j++) {
            m2_carryover_add(&sums[j],
                             (m2_day_series){scores + j * study->times,
                                             day + curves.begin - study->held.begin, m2_length(curves),
                                             study->times, columns},
                             scratch);
        }
    }
    if (status == M2_OK) {
        m2_team_sum(context->team, sums->found, study->variables * (sizeof *sums / sizeof(double)));
    }
    m2_arena_free(&arena);
    return status;
}
