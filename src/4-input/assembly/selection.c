#include "assembly/selection.h"

#include "assembly/curves.h"
#include "assembly/wire.h"

/* Counts no further than `enough`. A curve may have held nothing but a column that turned out to be text. */
static size_t count_seen(const m2_reading *reading, const m2_study *study, const m2_provenance *provenance,
                         const m2_block *block, size_t enough) {
    size_t seen = 0;
    for (size_t t = 0; t < block->times && seen < enough; t++) {
        for (size_t j = 0; j < study->variables; j++) {
            seen += m2_block_cell(block, t, reading->variables.item[provenance->track[j]].cell) != 0;
        }
    }
    return seen;
}

/* New curves are not held to a variable that their files lack. */
static size_t cells_needed(const m2_reading *reading, const m2_study *study,
                           const m2_provenance *provenance) {
    size_t cells = 0;
    for (size_t j = 0; j < study->variables; j++) {
        cells += reading->variables.item[provenance->track[j]].found ? study->times : 0;
    }
    return m2_max(1, (size_t)ceil(reading->request.min_seen * (double)cells * (1 - 1e-12)));
}

/* Moves those of one subject's curves that are kept to the end of the provenance's list. */
static void select_days(m2_reading *reading, const m2_study *study, m2_provenance *provenance, m2_range days,
                        size_t needed) {
    const m2_reading_request *request = &reading->request;
    size_t *kept = provenance->curve + provenance->held;
    size_t left_out[M2_CURVE_RULES] = {0};
    size_t count = 0;
    for (size_t i = days.begin; i < days.end; i++) {
        size_t seen = count_seen(reading, study, provenance,
                                 &reading->pass.curves.curve[provenance->curve[i]].block, needed);
        if (seen >= needed) {
            kept[count++] = provenance->curve[i];
        } else {
            left_out[seen ? M2_MIN_SEEN : M2_NO_VALUE]++;
        }
    }
    if (count < request->min_days) {
        left_out[M2_MIN_DAYS] = count;
    } else if (request->max_days && count > request->max_days) {
        left_out[M2_MAX_DAYS] = count - request->max_days;
    }
    count = m2_length(days);
    for (size_t rule = 0; rule < M2_CURVE_RULES; rule++) {
        count -= left_out[rule];
        provenance->curves_left_out[rule] += left_out[rule];
        provenance->subjects_left_out[rule] += left_out[rule] > 0 && count == 0;
    }
    provenance->held += count;
}

static m2_status refuse_none(const m2_reading_request *request, const m2_provenance *provenance,
                             m2_error *error) {
    if (provenance->curves_left_out[M2_MIN_DAYS] > 0) {
        return m2_fail(error,
                       "--min-days %zu leaves no curve: the %zu subjects that remain have %zu between them",
                       request->min_days, provenance->subjects_left_out[M2_MIN_DAYS],
                       provenance->curves_left_out[M2_MIN_DAYS]);
    }
    return m2_fail(error, "--min-seen %g leaves none of the %zu curves; ask for less, or use fewer bins",
                   request->min_seen, provenance->curves_left_out[M2_MIN_SEEN]);
}

m2_status m2_select_curves(m2_reading *reading, m2_input *input, m2_provenance *provenance, m2_error *error) {
    m2_study *study = &input->study;
    m2_reading_pass *pass = &reading->pass;
    size_t count = 0;
    provenance->curve = m2_list_curves(&pass->curves, &pass->arena, &count);
    if (m2_agree(reading->team, m2_arena_status(&pass->arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    size_t needed = cells_needed(reading, study, provenance);
    for (size_t first = 0, end = 0; first < count; first = end) {
        end = m2_subject_end(&pass->curves, provenance->curve, first, count);
        select_days(reading, study, provenance, (m2_range){first, end}, needed);
    }
    study->curves = provenance->held;
    m2_sum_counts(reading->team, &study->curves, 1);
    m2_sum_counts(reading->team, provenance->curves_left_out, M2_CURVE_RULES);
    m2_sum_counts(reading->team, provenance->subjects_left_out, M2_CURVE_RULES);
    return study->curves > 0 ? M2_OK : refuse_none(&reading->request, provenance, error);
}
