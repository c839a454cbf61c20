#include "engine/data.h"

#include "base/hash.h"

#include <string.h>

/* The last of `count` rising starts that is at most `place`. */
static size_t find_run(const size_t *start, size_t count, size_t place) {
    size_t found = 0;
    for (size_t left = count; left > 1; left -= left / 2) {
        found += start[found + left / 2] <= place ? left / 2 : 0;
    }
    return found;
}

size_t m2_cohort_of(const m2_data *data, size_t curve) {
    return find_run(data->cohort_start, data->cohort_count, curve);
}

size_t m2_holder_of(const m2_data *data, size_t curve) {
    return find_run(data->rank_start, data->team->size, curve);
}

/* For each cohort among the held curves, its first curve and then its name. Returns the bytes. */
static size_t pack_cohorts(const m2_study *study, char *parcel) {
    size_t bytes = 0;
    for (size_t i = 0; i < m2_length(study->held); i++) {
        if (i == 0 || strcmp(study->cohort[i], study->cohort[i - 1]) != 0) {
            size_t curve = study->held.begin + i;
            if (parcel) {
                memcpy(parcel + bytes, &curve, sizeof curve);
                (void)stpcpy(parcel + bytes + sizeof curve, study->cohort[i]);
            }
            bytes += sizeof curve + strlen(study->cohort[i]) + 1;
        }
    }
    return bytes;
}

static m2_status share_cohorts(m2_data *data, m2_error *error) {
    size_t bytes = pack_cohorts(&data->study, NULL);
    char *mine = M2_NEW(&data->arena, char, bytes);
    m2_parcels all;
    (void)pack_cohorts(&data->study, mine);
    if (m2_team_publish(data->team, mine, bytes, &all, &data->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    const char *end = all.bytes + all.start[data->team->size];
    size_t most = (size_t)(end - all.bytes) / sizeof(size_t);
    data->cohort_start = M2_NEW(&data->arena, size_t, most + 1);
    data->cohort_name = M2_NEW(&data->arena, const char *, most);
    if (m2_agree(data->team, m2_arena_status(&data->arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    for (const char *at = all.bytes; at < end;) {
        const char *name = at + sizeof(size_t);
        if (data->cohort_count == 0 || strcmp(name, data->cohort_name[data->cohort_count - 1]) != 0) {
            memcpy(&data->cohort_start[data->cohort_count], at, sizeof(size_t));
            data->cohort_name[data->cohort_count++] = name;
        }
        at = name + strlen(name) + 1;
    }
    data->cohort_start[data->cohort_count] = data->study.curves;
    return M2_OK;
}

static void find_subjects(m2_data *data) {
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        m2_range curves = m2_cohort_curves(data, cohort);
        for (size_t i = curves.begin; i < curves.end; i++) {
            if (i == curves.begin || data->subject_key[i] != data->subject_key[i - 1]) {
                data->subject_start[data->subjects++] = i;
            }
        }
    }
    data->subject_start[data->subjects] = data->study.curves;
}

static m2_status share_design(m2_data *data, m2_error *error) {
    m2_range held = data->study.held;
    data->terms = m2_count_terms(&data->study.covariates);
    data->design = M2_NEW(&data->arena, double, data->study.curves * data->terms);
    if (m2_agree(data->team, m2_arena_status(&data->arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t curve = held.begin; curve < held.end; curve++) {
        m2_fill_terms(&data->study.covariates, curve - held.begin, data->design + curve * data->terms);
    }
    m2_team_sum(data->team, data->design, data->study.curves * data->terms);
    return M2_OK;
}

m2_status m2_data_create(const m2_team *team, const m2_study *study, m2_data *data, m2_error *error) {
    *data = (m2_data){.study = *study, .team = team};
    size_t held = m2_length(study->held);
    uint64_t *keys = M2_NEW(&data->arena, uint64_t, held);
    data->column_key = M2_NEW(&data->arena, uint64_t, m2_study_columns(study));
    for (size_t i = 0; keys && i < held; i++) {
        keys[i] = m2_hash_text(0, study->subject[i]);
    }
    m2_parcels all;
    if (m2_team_publish(team, keys, held * sizeof *keys, &all, &data->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    data->subject_key = (uint64_t *)all.bytes;
    data->rank_start = all.start;
    for (size_t rank = 0; rank <= team->size; rank++) {
        data->rank_start[rank] /= sizeof *keys;
    }
    data->study.held = m2_curves_of_rank(data, team->rank);
    for (size_t column = 0; column < m2_study_columns(study); column++) {
        data->column_key[column] =
            m2_hash_mix(m2_hash_text(0, study->variable[column / study->times].name), column % study->times);
    }
    data->subject_start = M2_NEW(&data->arena, size_t, study->curves + 1);
    m2_status status = share_cohorts(data, error);
    if (status == M2_OK) {
        find_subjects(data);
    }
    return status == M2_OK && study->covariates.count > 0 ? share_design(data, error) : status;
}

void m2_data_free(m2_data *data) {
    m2_arena_free(&data->arena);
}

m2_data m2_data_stacked(const m2_data *data, size_t bounds[2]) {
    static const char *no_name[] = {""};
    m2_data stacked = *data;
    bounds[0] = 0;
    bounds[1] = data->study.curves;
    stacked.cohort_count = 1;
    stacked.cohort_start = bounds;
    stacked.cohort_name = no_name;
    stacked.arena = (m2_arena){0};
    return stacked;
}

m2_range m2_subjects_in(const m2_data *data, m2_range curves) {
    return (m2_range){find_run(data->subject_start, data->subjects + 1, curves.begin),
                      find_run(data->subject_start, data->subjects + 1, curves.end)};
}

size_t m2_list_subjects(const m2_data *data, size_t cohort, m2_range *curves) {
    m2_range subjects = m2_subjects_in(data, m2_cohort_curves(data, cohort));
    for (size_t i = subjects.begin; curves && i < subjects.end; i++) {
        *curves++ = m2_subject_curves(data, i);
    }
    return m2_length(subjects);
}

uint64_t m2_data_hash(const m2_data *data) {
    const m2_study *study = &data->study;
    size_t columns = m2_study_columns(study);
    /* The curves' hashes are added in quarters, which doubles hold exactly on any number of ranks. */
    double sums[4] = {0};
    for (size_t curve = study->held.begin; curve < study->held.end; curve++) {
        uint64_t hash =
            m2_hash_bytes(m2_hash_mix(data->subject_key[curve], curve),
                          study->values + (curve - study->held.begin) * columns, columns * sizeof(double));
        for (size_t i = 0; i < M2_COUNT(sums); i++) {
            sums[i] += (uint16_t)(hash >> (16 * i));
        }
    }
    m2_team_sum(data->team, sums, M2_COUNT(sums));
    uint64_t hash = m2_hash_bytes(0, sums, sizeof sums);
    if (data->terms > 0) {
        hash = m2_hash_bytes(hash, data->design, study->curves * data->terms * sizeof(double));
    }
    for (size_t j = 0; j < study->variables; j++) {
        hash = m2_hash_mix(m2_hash_text(hash, study->variable[j].name), study->variable[j].type);
    }
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        hash = m2_hash_mix(m2_hash_text(hash, data->cohort_name[cohort]), data->cohort_start[cohort]);
    }
    return m2_hash_bytes(m2_hash_mix(hash, study->bin_edges != NULL), study->grid,
                         study->times * sizeof(double));
}
