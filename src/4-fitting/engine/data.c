#include "engine/data.h"

#include "base/hash.h"

#include <string.h>

typedef struct {
    size_t curves, variables, times, cohorts, text_bytes;
    bool clock, binned;
} outline;

static bool starts_cohort(const m2_study *study, size_t curve) {
    return curve == 0 || strcmp(study->cohort[curve], study->cohort[curve - 1]) != 0;
}

static outline outline_of(const m2_study *study) {
    outline sizes = {study->curves, study->variables,        study->times, 0, 0,
                     study->clock,  study->bin_edges != NULL};
    for (size_t j = 0; j < study->variables; j++) {
        sizes.text_bytes += 2 + strlen(study->variable[j].name);
    }
    for (size_t curve = 0; curve < study->curves; curve++) {
        if (starts_cohort(study, curve)) {
            sizes.cohorts++;
            sizes.text_bytes += 1 + strlen(study->cohort[curve]);
        }
    }
    return sizes;
}

/* The text is each variable's type and name, then each cohort's name. */
static void pack(const m2_study *study, m2_data *data, char *text) {
    for (size_t j = 0; j < study->variables; j++) {
        *text++ = (char)study->variable[j].type;
        text = stpcpy(text, study->variable[j].name) + 1;
    }
    for (size_t curve = 0, cohort = 0; curve < study->curves; curve++) {
        if (starts_cohort(study, curve)) {
            data->cohort_start[cohort++] = curve;
            text = stpcpy(text, study->cohort[curve]) + 1;
        }
        data->subject_key[curve] = m2_hash_text(0, study->subject[curve]);
    }
    data->cohort_start[data->cohort_count] = study->curves;
    memcpy(data->study.grid, study->grid, study->times * sizeof(double));
    memcpy(data->study.values, study->values, study->curves * m2_study_columns(study) * sizeof(double));
}

static void unpack(const char *text, m2_data *data) {
    for (size_t j = 0; j < data->study.variables; j++) {
        data->study.variable[j] = (m2_variable){.type = (m2_type)text[0], .name = text + 1};
        text += 2 + strlen(text + 1);
    }
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        data->cohort_name[cohort] = text;
        text += 1 + strlen(text);
    }
}

m2_status m2_data_share(const m2_team *team, const m2_study *study, m2_data *data, m2_error *error) {
    outline sizes = team->rank == 0 ? outline_of(study) : (outline){0};
    m2_team_broadcast(team, &sizes, sizeof sizes, 0);
    *data = (m2_data){.study = {.curves = sizes.curves,
                                .variables = sizes.variables,
                                .times = sizes.times,
                                .clock = sizes.clock},
                      .binned = sizes.binned,
                      .cohort_count = sizes.cohorts};
    size_t values = sizes.curves * m2_study_columns(&data->study);
    data->study.variable = M2_NEW(&data->arena, m2_variable, sizes.variables);
    data->study.grid = M2_NEW(&data->arena, double, sizes.times);
    data->cohort_start = M2_NEW(&data->arena, size_t, sizes.cohorts + 1);
    data->cohort_name = M2_NEW(&data->arena, const char *, sizes.cohorts);
    char *text = M2_NEW(&data->arena, char, sizes.text_bytes);
    if (m2_agree(team, m2_arena_status(&data->arena, error), error) != M2_OK ||
        m2_shared_create(team, (values + sizes.curves) * sizeof(double), &data->memory, error) != M2_OK) {
        return M2_FAILED;
    }
    data->study.values = data->memory.memory;
    data->subject_key = (uint64_t *)data->memory.memory + values;
    if (team->rank == 0) {
        pack(study, data, text);
    }
    m2_shared_merge(team, &data->memory);
    m2_team_broadcast(team, text, sizes.text_bytes, 0);
    m2_team_broadcast(team, data->study.grid, sizes.times * sizeof(double), 0);
    m2_team_broadcast(team, data->cohort_start, (sizes.cohorts + 1) * sizeof(size_t), 0);
    unpack(text, data);
    if (team->rank == 0) {
        double *shared_values = data->study.values;
        data->study = *study;
        data->study.values = shared_values;
    }
    return M2_OK;
}

void m2_data_free(m2_data *data) {
    m2_shared_free(&data->memory);
    m2_arena_free(&data->arena);
}

size_t m2_cohort_of(const m2_data *data, size_t curve) {
    size_t cohort = 0;
    for (size_t left = data->cohort_count; left > 1; left -= left / 2) {
        cohort += data->cohort_start[cohort + left / 2] <= curve ? left / 2 : 0;
    }
    return cohort;
}

m2_data m2_data_part(const m2_data *data, m2_range curves, size_t bounds[2]) {
    static const char *no_name[] = {""};
    bounds[0] = 0;
    bounds[1] = m2_length(curves);
    m2_data part = {.study = data->study,
                    .binned = data->binned,
                    .cohort_count = 1,
                    .cohort_start = bounds,
                    .cohort_name = no_name,
                    .subject_key = data->subject_key + curves.begin};
    part.study.curves = m2_length(curves);
    part.study.values += curves.begin * m2_study_columns(&data->study);
    part.study.subject = part.study.day = part.study.cohort = NULL;
    return part;
}
