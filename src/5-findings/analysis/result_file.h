/* A file that m2fpca wrote, open for turning into tables. */
#ifndef M2_ANALYSIS_RESULT_FILE_H
#define M2_ANALYSIS_RESULT_FILE_H

#include "base/study.h"
#include "store/reader.h"

typedef struct {
    m2_reader *reader;
    m2_study study; /* without values */
    bool has_cohorts;
    m2_arena arena;
} m2_result_file;

/* Close it even if this fails. */
M2_MUST_USE m2_status m2_result_file_open(const char *path, m2_result_file *file, m2_error *error);
void m2_result_file_close(m2_result_file *file);

/* The curves from `first` on that share its cohort and, if asked, its subject. */
m2_range m2_curves_like(const m2_study *study, size_t first, bool same_subject);

#endif
