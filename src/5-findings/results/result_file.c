#include "results/result_file.h"

#include "store/study_file.h"

#include <math.h>
#include <string.h>

m2_status m2_result_file_open(const char *path, m2_wanted_result wanted, m2_result_file *file,
                              m2_error *error) {
    *file = (m2_result_file){.path = path};
    m2_study *study = &file->study;
    bool with_curves = wanted != M2_A_FIT_WITHOUT_CURVES;
    file->is_truth =
        wanted == M2_A_FIT_OR_TRUTH && m2_reader_open_result(path, "truth", &file->reader, error) == M2_OK;
    if ((!file->is_truth && m2_reader_open_result(path, wanted == M2_ANY_RESULT ? NULL : "fit", &file->reader,
                                                  error) != M2_OK) ||
        m2_read_study_outline(file->reader, with_curves, &file->arena, study, error) != M2_OK) {
        return M2_FAILED;
    }
    file->whole = m2_whole_part(study, (m2_method){0});
    file->whole.file = file;
    for (size_t i = 0; with_curves && i < study->curves; i++) {
        file->has_cohorts = file->has_cohorts || *study->cohort[i];
    }
    file->whole.subjects = with_curves ? m2_count_subjects(&file->whole) : 0;
    file->has_levels =
        m2_part_has(&file->whole, M2_SET_ICC) || m2_part_has(&file->whole, M2_SET_SUBJECT_NAMES);
    const char *method = m2_read_text_attribute(file->reader, M2_GROUP_ROOT, "method", &file->arena);
    if (!(method && m2_method_from_name(method, &file->whole.method)) && wanted != M2_ANY_RESULT &&
        !file->is_truth) {
        return m2_fail(error, "%s does not name a known method in its attribute method", path);
    }
    return wanted != M2_ANY_RESULT && study->curves * m2_study_columns(study) == 0
               ? m2_fail(error, "%s holds no curves", path)
               : M2_OK;
}

void m2_result_file_close(m2_result_file *file) {
    m2_reader_close(file->reader);
    m2_arena_free(&file->arena);
}

void m2_describe_damage(const m2_part *part, m2_dataset dataset, const char *fault, m2_error *error) {
    const char *path = m2_locate(part, dataset, &part->file->arena).path;
    m2_error_set(error, "%s is damaged: %s %s; run the fit again", part->file->path, path ? path : "it",
                 fault);
}

m2_range m2_curves_like(const m2_study *study, size_t first, bool same_subject) {
    size_t end = first + 1;
    while (end < study->curves && strcmp(study->cohort[end], study->cohort[first]) == 0 &&
           (!same_subject || strcmp(study->subject[end], study->subject[first]) == 0)) {
        end++;
    }
    return (m2_range){first, end};
}

size_t m2_count_subjects(const m2_part *part) {
    size_t subjects = 0;
    for (size_t i = part->curves.begin; i < part->curves.end; i = m2_curves_like(part->study, i, true).end) {
        subjects++;
    }
    return subjects;
}

bool m2_next_part(const m2_result_file *file, m2_scope scope, m2_part *part) {
    const m2_study *study = &file->study;
    size_t next = scope == M2_OF_COHORT ? part->curves.end : part->variable + (part->study != NULL);
    if (next >=
        (size_t[]){
            [M2_WHOLE] = 1, [M2_OF_VARIABLE] = study->variables, [M2_OF_COHORT] = study->curves}[scope]) {
        return false;
    }
    if (scope == M2_OF_COHORT) {
        *part = m2_cohort_part(&file->whole, study->cohort[next], m2_curves_like(study, next, false));
        part->subjects = m2_count_subjects(part);
    } else {
        *part = scope == M2_WHOLE ? file->whole : m2_variable_part(&file->whole, next);
    }
    return true;
}

bool m2_part_has(const m2_part *part, m2_dataset dataset) {
    return m2_reader_has(part->file->reader, m2_locate(part, dataset, &part->file->arena).path);
}

m2_status m2_part_find(const m2_part *part, m2_dataset dataset, m2_location *found, m2_error *error) {
    *found = m2_locate(part, dataset, &part->file->arena);
    m2_shape stored;
    m2_status status = m2_read_shape(part->file->reader, found->path, &stored, error);
    for (size_t d = 0; d < found->shape.dimensions; d++) {
        if (found->shape.size[d] == 0 && strchr("ILKPD*", found->axes[d])) {
            found->shape.size[d] = d < stored.dimensions ? stored.size[d] : 1;
        }
    }
    return status;
}

static m2_status read_leading(const m2_part *part, m2_dataset dataset, size_t most_rows, m2_arena *arena,
                              double **numbers, m2_error *error) {
    m2_location at;
    if (m2_part_find(part, dataset, &at, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_range rows = {0, m2_min(most_rows, at.shape.size[0])};
    *numbers = m2_arena_array(arena, rows.end, m2_shape_elements(at.shape, 1) * sizeof(double));
    if (m2_arena_status(arena, error) != M2_OK ||
        m2_read_rows(part->file->reader, at.path, M2_FLOAT64, at.shape, rows, *numbers, error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t i = part->file->only_finite ? rows.end * m2_shape_elements(at.shape, 1) : 0; i-- > 0;) {
        if (!isfinite((*numbers)[i])) {
            return m2_damaged(part, dataset, "is not all finite", error);
        }
    }
    return M2_OK;
}

m2_status m2_part_read(const m2_part *part, m2_dataset dataset, m2_arena *arena, double **numbers,
                       m2_error *error) {
    return read_leading(part, dataset, SIZE_MAX, arena, numbers, error);
}

m2_status m2_part_read_row(const m2_part *part, m2_dataset dataset, size_t row, double *numbers,
                           m2_error *error) {
    m2_arena arena = {0};
    m2_location at = m2_locate(part, dataset, &arena);
    m2_status status = m2_read_rows(part->file->reader, at.path, M2_FLOAT64, at.shape,
                                    (m2_range){row, row + 1}, numbers, error);
    m2_arena_free(&arena);
    return status;
}

m2_status m2_part_stream(const m2_part *part, m2_dataset dataset, m2_arena *arena, m2_row_stream *stream,
                         m2_error *error) {
    m2_location at;
    return m2_part_find(part, dataset, &at, error) == M2_OK
               ? m2_row_stream_open(part->file->reader, at.path, at.shape, arena, stream, error)
               : M2_FAILED;
}

m2_status m2_part_components(m2_part *part, size_t most_functions, m2_arena *arena, m2_components *components,
                             m2_error *error) {
    m2_location at;
    if (m2_part_find(part, M2_SET_FUNCTIONS, &at, error) != M2_OK) {
        return M2_FAILED;
    }
    *components = (m2_components){.count = at.shape.size[0], .size = m2_shape_elements(at.shape, 1)};
    part->count = components->count;
    if (components->count == 0 || components->count > components->size) {
        return m2_damaged(part, M2_SET_FUNCTIONS, "has an impossible number of components", error);
    }
    bool well =
        read_leading(part, M2_SET_FUNCTIONS, most_functions, arena, &components->functions, error) == M2_OK &&
        m2_part_read(part, M2_SET_EIGENVALUES, arena, &components->eigenvalues, error) == M2_OK &&
        m2_part_read(part, M2_SET_EXPLAINED, arena, &components->explained, error) == M2_OK &&
        m2_part_read(part, M2_SET_MEAN, arena, &components->mean, error) == M2_OK;
    return well ? M2_OK : M2_FAILED;
}

m2_status m2_result_texts(m2_result_file *file, m2_dataset dataset, m2_text_list *list, m2_error *error) {
    *list = (m2_text_list){0};
    m2_location at;
    if (!m2_part_has(&file->whole, dataset)) {
        return m2_arena_status(&file->arena, error);
    }
    if (m2_part_find(&file->whole, dataset, &at, error) != M2_OK ||
        m2_read_texts(file->reader, at.path, at.shape.size[0], &file->arena, &list->items, error) != M2_OK) {
        return M2_FAILED;
    }
    list->count = at.shape.size[0];
    return M2_OK;
}

const m2_attribute *m2_result_attributes(m2_result_file *file, const char *group) {
    static const m2_attribute none = {0};
    const char **names = NULL;
    size_t count = m2_list_attributes(file->reader, group, &file->arena, &names);
    m2_attribute *list = M2_NEW(&file->arena, m2_attribute, count + 1);
    for (size_t i = 0, kept = 0; list && i < count; i++) {
        const char *text = m2_read_text_attribute(file->reader, group, names[i], &file->arena);
        if (text) {
            list[kept++] =
                (m2_attribute){names[i], text, m2_read_number_attribute(file->reader, group, names[i])};
        }
    }
    return list ? list : &none;
}
