/* What `classify` found, read back from its table and the notes beside it. */
#ifndef M2_ANALYSIS_CLASSIFICATION_H
#define M2_ANALYSIS_CLASSIFICATION_H

#include "analysis/score_names.h"
#include "base/log.h"

/* One class against the rest, from (0, 0) to (1, 1). */
typedef struct {
    size_t points;
    double *false_rate, *true_rate;
    double auc;
} m2_roc;

typedef struct {
    bool numeric; /* from --outcome: there is one "class", and effects are in the outcome's units */
    size_t classes, features;                  /* the intercept is not among those */
    const char **class_names, **feature_names; /* the reference first */
    double *per_unit;                          /* classes x features, against the reference */
    const char *doubt;                         /* why it may be from another fit; NULL if it is from this */

    bool described; /* the notes were found; without them the rest is zero */
    const char *target;
    size_t subjects;
    size_t *class_sizes; /* in subjects, who may be in several classes */
    double *per_sd;      /* like per_unit */
    double *chosen;      /* for each feature, the share of the folds' fits that use it */
    bool *adjusts;       /* for each feature, whether it comes from --adjust */
    double auc, baseline_auc, r_squared, baseline_r_squared; /* held out; a baseline has --adjust alone */
    m2_roc *roc;                                             /* for each class; NULL if numeric */
    m2_text_list warnings;                                   /* these may name subjects */
} m2_classification;

/* Refuses a table that was made from another fit, and warns if that cannot be checked. */
M2_MUST_USE m2_status m2_read_classification(const char *path, m2_result_file *fit, m2_log *log,
                                             m2_arena *arena, m2_classification *found, m2_error *error);

#endif
