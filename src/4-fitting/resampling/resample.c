#include "resampling/resample.h"

#include "base/hash.h"

/* Lists the drawn subjects in `runs`, and returns how many there are. */
static size_t draw_subjects(const m2_data *data, uint64_t seed, m2_range *subject, size_t *copies,
                            m2_range *runs, m2_repeats repeats) {
    size_t listed = 0;
    size_t curves = 0;
    size_t repeated = 0;
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        size_t count = m2_list_subjects(data, cohort, subject + listed);
        for (size_t i = 0; i < count; i++) {
            copies[listed + m2_hash_mix(seed, listed + i) % count]++;
        }
        for (size_t i = listed; i < listed + count; i++) {
            size_t days = m2_length(subject[i]);
            if (copies[i] > 1) {
                repeats.repeat[repeated++] = (m2_repeat){{curves, curves + days}, copies[i]};
            }
            for (size_t copy = 0; copy < copies[i]; copy++, curves += days) {
                *runs++ = subject[i];
            }
        }
        listed += count;
        repeats.cohort_start[cohort + 1] = repeated;
    }
    return listed;
}

m2_status m2_resample_draw(const m2_data *data, const m2_team *crew, const uint64_t *seed, m2_data *resample,
                           m2_error *error) {
    size_t curves = data->study.curves;
    *resample = (m2_data){0};
    m2_repeats repeats = {M2_NEW(&resample->arena, m2_repeat, curves / 2),
                          M2_NEW(&resample->arena, size_t, data->cohort_count + 1)};
    m2_arena arena = {.failed = resample->arena.failed};
    m2_range *subject = M2_NEW(&arena, m2_range, curves);
    m2_range *runs = M2_NEW(&arena, m2_range, curves);
    size_t *copies = M2_NEW(&arena, size_t, curves);
    m2_status status = m2_agree(data->team, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        m2_selection drawn = {seed ? draw_subjects(data, *seed, subject, copies, runs, repeats) : 0, runs};
        status = m2_data_select(data, crew, drawn, resample, error);
        resample->repeats = repeats;
    }
    m2_arena_free(&arena);
    return status;
}
