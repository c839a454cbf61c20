#include "resampling/resample.h"

#include "base/hash.h"
#include "resampling/subjects.h"

#include <string.h>

/* Lists every subject with its number of copies, and returns how many subjects there are. */
static size_t draw_subjects(const m2_data *data, uint64_t seed, m2_range *subject, size_t *copies,
                            m2_resample *resample) {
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
                resample->repeats.repeat[repeated++] = (m2_repeat){{curves, curves + days}, copies[i]};
            }
            curves += copies[i] * days;
        }
        listed += count;
        resample->data.cohort_start[cohort + 1] = curves;
        resample->repeats.cohort_start[cohort + 1] = repeated;
    }
    resample->data.study.curves = resample->repeats.curves = curves;
    return listed;
}

static void gather(const m2_team *team, const m2_data *data, const m2_ranking *ranking, const size_t *origin,
                   m2_resample *resample) {
    size_t columns = m2_study_columns(&data->study);
    size_t curves = resample->data.study.curves;
    resample->data.study.values = resample->data.memory.memory;
    resample->data.subject_key = (uint64_t *)resample->data.memory.memory + curves * columns;
    resample->repeats.codes = resample->ranking.codes = resample->ranking.memory.memory;
    m2_range mine = m2_share(curves, team->node_rank, team->node_size);
    for (size_t curve = mine.begin; curve < mine.end; curve++) {
        memcpy(resample->data.study.values + curve * columns, data->study.values + origin[curve] * columns,
               columns * sizeof(double));
        resample->data.subject_key[curve] = data->subject_key[origin[curve]];
    }
    mine = m2_share(columns, team->node_rank, team->node_size);
    for (size_t column = mine.begin; column < mine.end; column++) {
        const int32_t *codes = ranking->codes + column * data->study.curves;
        for (size_t curve = 0; curve < curves; curve++) {
            resample->ranking.codes[column * curves + curve] = codes[origin[curve]];
        }
    }
    m2_shared_sync(team, &resample->data.memory);
    m2_shared_sync(team, &resample->ranking.memory);
}

static void list_origins(const m2_range *subject, const size_t *copies, size_t subjects, size_t *origin) {
    for (size_t i = 0; i < subjects; i++) {
        size_t days = m2_length(subject[i]);
        for (size_t place = 0; place < copies[i] * days; place++) {
            *origin++ = subject[i].begin + place % days;
        }
    }
}

m2_status m2_resample_draw(const m2_team *team, const m2_data *data, const m2_ranking *ranking, uint64_t seed,
                           m2_resample *resample, m2_error *error) {
    *resample = (m2_resample){.data = {.study = data->study,
                                       .binned = data->binned,
                                       .cohort_count = data->cohort_count,
                                       .cohort_name = data->cohort_name},
                              .ranking = {.code_limit = ranking->code_limit},
                              .repeats = {.times = data->study.times}};
    m2_data *drawn = &resample->data;
    drawn->study.subject = drawn->study.day = drawn->study.cohort = NULL;
    drawn->cohort_start = M2_NEW(&drawn->arena, size_t, data->cohort_count + 1);
    resample->repeats.cohort_start = M2_NEW(&drawn->arena, size_t, data->cohort_count + 1);
    resample->repeats.repeat = M2_NEW(&drawn->arena, m2_repeat, data->study.curves / 2);
    m2_arena arena = {.failed = drawn->arena.failed};
    m2_range *subject = M2_NEW(&arena, m2_range, data->study.curves);
    size_t *copies = M2_NEW(&arena, size_t, data->study.curves);
    size_t subjects = arena.failed ? 0 : draw_subjects(data, seed, subject, copies, resample);
    size_t *origin = M2_NEW(&arena, size_t, drawn->study.curves);
    size_t values = drawn->study.curves * m2_study_columns(&data->study);
    bool ready = m2_agree(team, m2_arena_status(&arena, error), error) == M2_OK &&
                 m2_shared_create(team, (values + drawn->study.curves) * sizeof(double), &drawn->memory,
                                  error) == M2_OK &&
                 m2_shared_create(team, values * sizeof(int32_t), &resample->ranking.memory, error) == M2_OK;
    if (ready) {
        list_origins(subject, copies, subjects, origin);
        gather(team, data, ranking, origin, resample);
    }
    m2_arena_free(&arena);
    return ready ? M2_OK : M2_FAILED;
}

void m2_resample_free(m2_resample *resample) {
    m2_data_free(&resample->data);
    m2_ranking_free(&resample->ranking);
}
