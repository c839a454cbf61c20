#include "analysis/result_file.h"

#include "store/study_file.h"

#include <string.h>

m2_status m2_result_file_open(const char *path, m2_result_file *file, m2_error *error) {
    *file = (m2_result_file){0};
    m2_status status = m2_reader_open_result(path, NULL, &file->reader, error);
    if (status == M2_OK) {
        status = m2_read_study_outline(file->reader, true, &file->arena, &file->study, error);
    }
    for (size_t i = 0; status == M2_OK && i < file->study.curves; i++) {
        file->has_cohorts = file->has_cohorts || *file->study.cohort[i];
    }
    return status;
}

void m2_result_file_close(m2_result_file *file) {
    m2_reader_close(file->reader);
    m2_arena_free(&file->arena);
}

m2_range m2_curves_like(const m2_study *study, size_t first, bool same_subject) {
    size_t end = first + 1;
    while (end < study->curves && strcmp(study->cohort[end], study->cohort[first]) == 0 &&
           (!same_subject || strcmp(study->subject[end], study->subject[first]) == 0)) {
        end++;
    }
    return (m2_range){first, end};
}
