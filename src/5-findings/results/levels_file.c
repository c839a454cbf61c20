#include "results/levels_file.h"

void m2_write_subjects(m2_writer *writer, const m2_part *whole, const m2_data *data,
                       const m2_latent_curves *latent) {
    const m2_study *study = &data->study;
    m2_range held = m2_subjects_in(data, study->held);
    m2_part between = m2_level_part(whole, M2_BETWEEN);
    m2_arena arena = {0};
    const char **names = M2_NEW(&arena, const char *, m2_length(held));
    const char **cohorts = M2_NEW(&arena, const char *, m2_length(held));
    between.subjects = data->subjects;
    if (m2_require_memory(writer, &arena)) {
        for (size_t i = held.begin; i < held.end; i++) {
            names[i - held.begin] = study->subject[data->subject_start[i] - study->held.begin];
            cohorts[i - held.begin] = study->cohort[data->subject_start[i] - study->held.begin];
        }
        m2_write_text_rows(writer, m2_path_of(M2_SET_SUBJECT_NAMES), data->subjects, held, names);
        m2_write_text_rows(writer, m2_path_of(M2_SET_SUBJECT_COHORTS), data->subjects, held, cohorts);
        m2_write_part_rows(writer, &between, M2_SET_LATENT, held, latent->usual);
        m2_write_part_rows(writer, &between, M2_SET_LATENT_SD, held, latent->usual_sd);
    }
    m2_arena_free(&arena);
}

void m2_write_margin_samples(m2_writer *writer, const m2_data *data) {
    m2_arena arena = {0};
    m2_margin_sample *samples = M2_NEW(&arena, m2_margin_sample, data->cohort_count);
    if (m2_require_memory(writer, &arena)) {
        for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
            samples[cohort] = m2_margin_sample_of(data, cohort);
        }
        m2_write_array(writer, m2_path_of(M2_SET_MARGIN_SAMPLES), M2_FLOAT64, M2_SHAPE(data->cohort_count, 2),
                       samples);
    }
    m2_arena_free(&arena);
}

void m2_write_carryover(m2_writer *writer, m2_part whole, const m2_carryover *sums) {
    size_t variables = whole.study->variables;
    double lags[M2_CARRYOVER_LAGS];
    double pairs[M2_CARRYOVER_LAGS];
    m2_arena arena = {0};
    double *correlation = M2_NEW(&arena, double, M2_CARRYOVER_LAGS *variables);
    bool room = m2_require_memory(writer, &arena);
    whole.count = 0;
    for (size_t lag = 1; room && lag <= M2_CARRYOVER_LAGS; lag++) {
        lags[whole.count] = (double)lag;
        pairs[whole.count] = 0;
        for (size_t j = 0; j < variables; j++) {
            correlation[whole.count * variables + j] = m2_carryover_correlation(&sums[j], lag);
            pairs[whole.count] = fmax(pairs[whole.count], sums[j].day_pairs[lag - 1]);
        }
        whole.count += pairs[whole.count] > 0;
    }
    if (whole.count > 0) {
        m2_write_part(writer, &whole, M2_SET_CARRYOVER_LAGS, lags);
        m2_write_part(writer, &whole, M2_SET_CARRYOVER, correlation);
        m2_write_part(writer, &whole, M2_SET_CARRYOVER_PAIRS, pairs);
    }
    m2_arena_free(&arena);
}
