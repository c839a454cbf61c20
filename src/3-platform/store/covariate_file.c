#include "store/covariate_file.h"

#include <math.h>
#include <stdio.h>

static const char names_path[] = "/covariates/name", values_path[] = "/covariates/value";

typedef struct {
    char text[48];
} levels_path;

static levels_path path_of(size_t covariate) {
    levels_path path;
    (void)snprintf(path.text, sizeof path.text, "/covariates/levels/%zu", covariate);
    return path;
}

void m2_write_covariates(m2_writer *writer, const m2_study *study) {
    const m2_covariates *covariates = &study->covariates;
    m2_arena arena = {0};
    m2_error error;
    const char **names = M2_NEW(&arena, const char *, covariates->count);
    if (covariates->count > 0 && m2_writer_require(writer, m2_arena_status(&arena, &error), &error) &&
        names) {
        for (size_t q = 0; q < covariates->count; q++) {
            const m2_covariate *covariate = &covariates->item[q];
            names[q] = covariate->name;
            if (covariate->level_count > 0) {
                m2_write_texts(writer, path_of(q).text, covariate->level_count, covariate->levels);
            }
        }
        m2_write_texts(writer, names_path, covariates->count, names);
        m2_write_rows(writer, values_path, M2_FLOAT64, M2_SHAPE(study->curves, covariates->count),
                      study->held, covariates->values);
    }
    m2_arena_free(&arena);
}

static m2_status read_values(const m2_reader *reader, size_t curves, m2_arena *arena,
                             m2_covariates *covariates, m2_error *error) {
    m2_status status = m2_read_doubles(reader, values_path, M2_SHAPE(curves, covariates->count), arena,
                                       &covariates->values, error);
    for (size_t i = 0; status == M2_OK && i < curves * covariates->count; i++) {
        const m2_covariate *covariate = &covariates->item[i % covariates->count];
        double value = covariates->values[i];
        bool is_level = value >= 0 && value < (double)covariate->level_count && value == floor(value);
        if (covariate->level_count ? !is_level : !isfinite(value)) {
            status = m2_fail(error, "%s: %s holds %g, which is no value of %s", m2_reader_path(reader),
                             values_path, value, covariate->name);
        }
    }
    return status;
}

m2_status m2_read_covariates(const m2_reader *reader, bool with_values, m2_arena *arena, m2_study *study,
                             m2_error *error) {
    m2_covariates found = {0};
    const char **names = NULL;
    if (!m2_reader_has(reader, names_path)) {
        return M2_OK;
    }
    if (m2_read_length(reader, names_path, &found.count, error) != M2_OK ||
        m2_read_texts(reader, names_path, found.count, arena, &names, error) != M2_OK) {
        return M2_FAILED;
    }
    found.item = M2_NEW(arena, m2_covariate, found.count);
    m2_status status = m2_arena_status(arena, error);
    for (size_t q = 0; status == M2_OK && q < found.count; q++) {
        m2_covariate *covariate = &found.item[q];
        levels_path path = path_of(q);
        covariate->name = names[q];
        if (m2_reader_has(reader, path.text) &&
            (status = m2_read_length(reader, path.text, &covariate->level_count, error)) == M2_OK) {
            status =
                m2_read_texts(reader, path.text, covariate->level_count, arena, &covariate->levels, error);
        }
    }
    status =
        status == M2_OK && with_values ? read_values(reader, study->curves, arena, &found, error) : status;
    study->covariates = status == M2_OK ? found : (m2_covariates){0};
    return status;
}
