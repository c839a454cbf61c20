/* The names of biomarkers: [VARIABLE_][between_|within_]fpcK[_mean|_sd]. */
#ifndef M2_ANALYSIS_SCORE_NAMES_H
#define M2_ANALYSIS_SCORE_NAMES_H

#include "results/result_file.h"
#include "text/text.h"

typedef enum { M2_SCORE_ITSELF, M2_SCORE_MEAN, M2_SCORE_SD } m2_score_statistic;

typedef struct {
    m2_text variable; /* empty for a score of all together */
    m2_variation variation;
    size_t component; /* from 1 */
    m2_score_statistic statistic;
} m2_score_name;

/* NULL when memory runs out. */
const char *m2_format_score_name(m2_score_name score, m2_arena *arena);
bool m2_parse_score_name(const char *name, m2_score_name *score);

/* Whether it names one of this result's scores. *variable is that score's, or 0 if it is of all together. */
bool m2_is_score_of(const m2_result_file *file, const char *name, m2_score_name *score, size_t *variable);

/* In words, with the variable's label, if it is one of the result's scores; else the name itself. */
const char *m2_feature_label(const m2_result_file *file, const char *name, m2_arena *arena);

#endif
