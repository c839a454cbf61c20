/* A cohort or a resample as a study of its own. Each rank asks the holders for the curves that fall to it. */
#include "engine/data.h"

#include <string.h>

/* Sets the keys and the cohorts, and the curve of `data` that each selected one is. */
static void describe(const m2_data *data, m2_selection selection, size_t *origin, m2_data *selected) {
    size_t curve = 0;
    for (size_t i = 0, latest = SIZE_MAX; i < selection.count; i++) {
        m2_range run = selection.runs[i];
        size_t cohort = m2_cohort_of(data, run.begin);
        if (cohort != latest) {
            selected->cohort_start[selected->cohort_count] = curve;
            selected->cohort_name[selected->cohort_count++] = data->cohort_name[latest = cohort];
        }
        for (size_t from = run.begin; from < run.end; from++, curve++) {
            if (from == run.begin || data->subject_key[from] != data->subject_key[from - 1]) {
                selected->subject_start[selected->subjects++] = curve;
            }
            origin[curve] = from;
            for (size_t p = 0; p < data->terms; p++) {
                selected->design[curve * data->terms + p] = data->design[from * data->terms + p];
            }
            selected->subject_key[curve] = data->subject_key[from];
        }
    }
    selected->cohort_start[selected->cohort_count] = selected->subject_start[selected->subjects] = curve;
}

static void deal_subjects(m2_data *selected) {
    size_t curves = selected->study.curves;
    for (size_t rank = 1; rank <= selected->team->size; rank++) {
        size_t cut =
            m2_max(selected->rank_start[rank - 1], m2_share(curves, rank, selected->team->size).begin);
        while (cut > 0 && cut < curves && selected->subject_key[cut] == selected->subject_key[cut - 1]) {
            cut++;
        }
        selected->rank_start[rank] = cut;
    }
    selected->study.held = m2_curves_of_rank(selected, selected->team->rank);
}

/* A subject has one holder, so the curves come back in the order wanted. */
static m2_status fetch(const m2_data *data, size_t *wanted, m2_data *selected, m2_arena *arena,
                       m2_error *error) {
    const m2_team *team = data->team;
    size_t row_bytes = m2_study_columns(&data->study) * sizeof(double);
    m2_parcels asked = {(char *)wanted, M2_NEW(arena, size_t, team->size + 1)};
    m2_parcels orders;
    if (m2_agree(team, m2_arena_status(arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t rank = 0, i = 0; rank < team->size; rank++) {
        while (i < m2_length(selected->study.held) && m2_holder_of(data, wanted[i]) == rank) {
            i++;
        }
        asked.start[rank + 1] = i * sizeof *wanted;
    }
    if (m2_team_exchange(team, asked, &orders, arena, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t count = orders.start[team->size] / sizeof *wanted;
    m2_parcels served = {M2_NEW(arena, char, count *row_bytes), orders.start};
    m2_parcels arrived = {0};
    m2_status status = m2_agree(team, m2_arena_status(arena, error), error);
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        size_t row = ((const size_t *)orders.bytes)[i] - data->study.held.begin;
        memcpy(served.bytes + i * row_bytes, (const char *)data->study.values + row * row_bytes, row_bytes);
    }
    for (size_t rank = 0; rank <= team->size; rank++) {
        served.start[rank] = served.start[rank] / sizeof *wanted * row_bytes;
    }
    status = status == M2_OK ? m2_team_exchange(team, served, &arrived, &selected->arena, error) : status;
    selected->study.values = (double *)arrived.bytes;
    return status;
}

m2_status m2_data_select(const m2_data *data, const m2_team *crew, m2_selection selection, m2_data *selected,
                         m2_error *error) {
    *selected = (m2_data){
        .study = data->study, .team = crew, .column_key = data->column_key, .arena = selected->arena};
    m2_study *study = &selected->study;
    study->subject = study->day = study->cohort = NULL;
    study->covariates.values = NULL;
    study->curves = 0;
    for (size_t i = 0; i < selection.count; i++) {
        study->curves += m2_length(selection.runs[i]);
    }
    selected->cohort_start = M2_NEW(&selected->arena, size_t, data->cohort_count + 1);
    selected->cohort_name = M2_NEW(&selected->arena, const char *, data->cohort_count);
    selected->rank_start = M2_NEW(&selected->arena, size_t, crew->size + 1);
    selected->subject_key = M2_NEW(&selected->arena, uint64_t, study->curves);
    selected->subject_start = M2_NEW(&selected->arena, size_t, study->curves + 1);
    selected->terms = data->terms;
    selected->design = M2_NEW(&selected->arena, double, study->curves * data->terms);
    m2_arena arena = {.failed = selected->arena.failed};
    size_t *origin = M2_NEW(&arena, size_t, study->curves);
    m2_status status = m2_agree(data->team, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        describe(data, selection, origin, selected);
        deal_subjects(selected);
        status = fetch(data, origin + study->held.begin, selected, &arena, error);
    }
    m2_arena_free(&arena);
    return status;
}
