/* Which fit a table's biomarkers came from. A fit's mark is its leading eigenvalue, which `biomarkers` notes
 * and `classify` passes on. A table that was edited has lost its notes; then one column's shape is the
 * witness. */
#ifndef M2_ANALYSIS_ORIGIN_H
#define M2_ANALYSIS_ORIGIN_H

#include "analysis/about.h"
#include "analysis/classification.h"
#include "analysis/sample.h"

void m2_note_fit(m2_csv_writer *notes, m2_result_file *file);
void m2_note_features_origin(m2_csv_writer *notes, const m2_sample *sample, m2_arena *arena);

/* Fails for another fit's, and sets the doubt if that cannot be told. */
M2_MUST_USE m2_status m2_check_origin(const char *path, const m2_table *notes, m2_result_file *fit,
                                      m2_classification *found, m2_error *error);

#endif
