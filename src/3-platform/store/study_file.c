#include "store/study_file.h"

#include "store/covariate_file.h"

#include <stdio.h>

typedef struct {
    char text[48];
} labels_path;

static labels_path path_of(const char *group, size_t variable) {
    labels_path path;
    (void)snprintf(path.text, sizeof path.text, "/variables/%s/%zu", group, variable);
    return path;
}

static void write_variables(m2_writer *writer, const m2_study *study) {
    const m2_team *team = m2_writer_team(writer);
    bool first = team->rank == 0;
    m2_arena arena = {0};
    m2_error error;
    const char **names = M2_NEW(&arena, const char *, study->variables);
    const char **types = M2_NEW(&arena, const char *, study->variables);
    const char **titles = M2_NEW(&arena, const char *, study->variables);
    bool *coded = M2_NEW(&arena, bool, study->variables);
    size_t *label_counts = M2_NEW(&arena, size_t, study->variables);
    if (m2_writer_require(writer, m2_arena_status(&arena, &error), &error)) {
        for (size_t j = 0; first && j < study->variables; j++) {
            names[j] = study->variable[j].name;
            types[j] = m2_type_name(study->variable[j].type);
            label_counts[j] = study->variable[j].label_count;
            titles[j] = study->variable[j].label ? study->variable[j].label : "";
            coded[j] = study->variable[j].codes;
        }
        m2_team_broadcast(team, coded, study->variables * sizeof *coded, 0);
        m2_team_broadcast(team, label_counts, study->variables * sizeof *label_counts, 0);
        m2_write_texts(writer, "/variables/name", study->variables, names);
        m2_write_texts(writer, "/variables/type", study->variables, types);
        m2_write_texts(writer, "/variables/label", study->variables, titles);
        for (size_t j = 0; j < study->variables; j++) {
            if (label_counts[j] > 0) {
                m2_write_texts(writer, path_of("labels", j).text, label_counts[j],
                               first ? study->variable[j].labels : NULL);
            }
            if (coded[j]) {
                m2_write_array(writer, path_of("codes", j).text, M2_FLOAT64, M2_SHAPE(label_counts[j]),
                               first ? study->variable[j].codes : NULL);
            }
        }
    }
    m2_arena_free(&arena);
}

void m2_write_study_outline(m2_writer *writer, const m2_study *study) {
    write_variables(writer, study);
    m2_write_integer_attribute(writer, "/", "clock", study->clock);
    m2_write_array(writer, "/grid", M2_FLOAT64, M2_SHAPE(study->times), study->grid);
    bool binned = study->bin_edges != NULL;
    m2_team_broadcast(m2_writer_team(writer), &binned, sizeof binned, 0);
    if (binned) {
        m2_write_array(writer, "/bin_edges", M2_FLOAT64, M2_SHAPE(study->times + 1), study->bin_edges);
    }
    m2_write_text_rows(writer, "/curves/subject", study->curves, study->held, study->subject);
    m2_write_text_rows(writer, "/curves/day", study->curves, study->held, study->day);
    m2_write_text_rows(writer, "/curves/cohort", study->curves, study->held, study->cohort);
    m2_write_covariates(writer, study);
}

static m2_status read_labels(const m2_reader *reader, size_t index, m2_arena *arena, m2_variable *variable,
                             m2_error *error) {
    labels_path path = path_of("labels", index);
    if (!m2_reader_has(reader, path.text)) {
        return M2_OK;
    }
    m2_status status = m2_read_length(reader, path.text, &variable->label_count, error);
    if (status == M2_OK) {
        status = m2_read_texts(reader, path.text, variable->label_count, arena, &variable->labels, error);
    }
    double *codes = NULL;
    path = path_of("codes", index);
    if (status == M2_OK && m2_reader_has(reader, path.text)) {
        status = m2_read_doubles(reader, path.text, M2_SHAPE(variable->label_count), arena, &codes, error);
    }
    variable->codes = codes;
    return status;
}

static m2_status read_variables(const m2_reader *reader, m2_arena *arena, m2_study *study, m2_error *error) {
    const char **names = NULL;
    const char **types = NULL;
    const char **titles = NULL;
    m2_status status = m2_read_length(reader, "/variables/name", &study->variables, error);
    if (status == M2_OK) {
        status = m2_read_texts(reader, "/variables/name", study->variables, arena, &names, error);
    }
    if (status == M2_OK) {
        status = m2_read_texts(reader, "/variables/type", study->variables, arena, &types, error);
    }
    if (status == M2_OK && m2_reader_content(reader, "/variables/label") == M2_TEXTS) {
        status = m2_read_texts(reader, "/variables/label", study->variables, arena, &titles, error);
    }
    if (status == M2_OK) {
        study->variable = M2_NEW(arena, m2_variable, study->variables);
        status = m2_arena_status(arena, error);
    }
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        study->variable[j].name = names[j];
        study->variable[j].label = titles && titles[j][0] ? titles[j] : NULL;
        status = m2_type_from_name(types[j], &study->variable[j].type)
                     ? read_labels(reader, j, arena, &study->variable[j], error)
                     : m2_fail(error, "%s: /variables/type gives %s the unknown type '%s'",
                               m2_reader_path(reader), names[j], types[j]);
    }
    return status;
}

static m2_status read_grid(const m2_reader *reader, m2_arena *arena, m2_study *study, m2_error *error) {
    study->clock = m2_read_number_attribute(reader, "/", "clock") > 0;
    m2_status status = m2_read_length(reader, "/grid", &study->times, error);
    if (status == M2_OK) {
        status = m2_read_doubles(reader, "/grid", M2_SHAPE(study->times), arena, &study->grid, error);
    }
    if (status == M2_OK && m2_reader_has(reader, "/bin_edges")) {
        status = m2_read_doubles(reader, "/bin_edges", M2_SHAPE(study->times + 1), arena, &study->bin_edges,
                                 error);
    }
    return status;
}

m2_status m2_read_study_outline(const m2_reader *reader, bool with_curves, m2_arena *arena, m2_study *study,
                                m2_error *error) {
    *study = (m2_study){0};
    m2_status status = read_variables(reader, arena, study, error);
    if (status == M2_OK) {
        status = read_grid(reader, arena, study, error);
    }
    if (status == M2_OK && (with_curves || m2_reader_has(reader, "/curves/subject"))) {
        status = m2_read_length(reader, "/curves/subject", &study->curves, error);
    }
    const char *const paths[] = {"/curves/subject", "/curves/day", "/curves/cohort"};
    const char ***const columns[] = {&study->subject, &study->day, &study->cohort};
    for (size_t i = 0; with_curves && status == M2_OK && i < M2_COUNT(paths); i++) {
        status = m2_read_texts(reader, paths[i], study->curves, arena, columns[i], error);
    }
    return status == M2_OK ? m2_read_covariates(reader, with_curves, arena, study, error) : status;
}
