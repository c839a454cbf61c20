/* The classes of --label. */
#ifndef M2_ANALYSIS_CLASSES_H
#define M2_ANALYSIS_CLASSES_H

#include "analysis/sample.h"

/* The rows must be sorted by label and subject. Leaves out a class of one subject. */
M2_MUST_USE m2_status m2_find_classes(const char *reference, m2_log *log, m2_arena *arena, m2_sample *sample,
                                      m2_error *error);

#endif
