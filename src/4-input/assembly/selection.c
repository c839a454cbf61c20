#include "assembly/selection.h"

#include "assembly/curves.h"
#include "assembly/facts.h"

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

/* The first that the curve has no value of, or their count. */
static size_t lacking_covariate(const m2_reading *reading, const m2_curve *curve) {
    size_t q = 0;
    while (q < reading->covariates.count && m2_fact_about(curve, q).text) {
        q++;
    }
    return q;
}

/* Moves those of one subject's curves that are kept to the end of the provenance's list. */
static void select_days(m2_reading *reading, const m2_study *study, m2_provenance *provenance, m2_range days,
                        size_t needed) {
    const m2_reading_request *request = &reading->request;
    size_t *kept = provenance->curve + provenance->held;
    size_t left_out[M2_CURVE_RULES] = {0};
    size_t count = 0;
    for (size_t i = days.begin; i < days.end; i++) {
        const m2_curve *curve = &reading->pass.curves.curve[provenance->curve[i]];
        size_t seen = count_seen(reading, study, provenance, &curve->block, needed);
        size_t lacking = lacking_covariate(reading, curve);
        if (seen < needed) {
            left_out[seen ? M2_MIN_SEEN : M2_NO_VALUE]++;
        } else if (lacking < reading->covariates.count) {
            left_out[M2_NO_COVARIATE + lacking]++;
        } else {
            kept[count++] = provenance->curve[i];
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

static m2_status refuse_lacking(const m2_asked_covariate *asked, m2_error *error) {
    if (asked->from_dates) {
        return m2_fail(error, "the covariate %s needs days that are dates, or a column of that name",
                       asked->name);
    }
    return m2_fail(error, "no curve is left that has a value of the covariate %s%s", asked->name,
                   asked->in_table ? "; are the ids in the first column of --subjects the data's?" : "");
}

static m2_status refuse_none(const m2_reading *reading, const m2_provenance *provenance, m2_error *error) {
    const m2_reading_request *request = &reading->request;
    if (provenance->curves_left_out[M2_MIN_DAYS] > 0) {
        return m2_fail(error,
                       "--min-days %zu leaves no curve: the %zu subjects that remain have %zu between them",
                       request->min_days, provenance->subjects_left_out[M2_MIN_DAYS],
                       provenance->curves_left_out[M2_MIN_DAYS]);
    }
    for (size_t q = reading->covariates.count; q-- > 0;) {
        if (provenance->curves_left_out[M2_NO_COVARIATE + q] > 0) {
            return refuse_lacking(&reading->covariates.asked[q], error);
        }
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
    return study->curves > 0 ? M2_OK : refuse_none(reading, provenance, error);
}
