/* The names of a result's datasets, and their shapes under each method, for writers and readers alike.
 * docs/results.md says what they hold. Those that outline any study are in store/study_file.h. */
#ifndef M2_RESULTS_LAYOUT_H
#define M2_RESULTS_LAYOUT_H

#include "base/method.h"
#include "base/study.h"
#include "store/shape.h"

/* clang-format off */
typedef enum {
    M2_NO_DATASET,
    M2_SET_VALUES, M2_SET_WEIGHTS, M2_SET_LATENT, M2_SET_LATENT_SD,
    M2_SET_TAU, M2_SET_PAIRS, M2_SET_SURFACES, M2_SET_CORRELATION,
    M2_SET_MODEL, /* the correlation under which curves are predicted */
    M2_SET_TYPICAL_PRECISION, M2_SET_SPECTRUM, M2_SET_SPECTRUM_VECTORS,
    M2_SET_COEFFICIENTS, M2_SET_PENALTIES, M2_SET_SHRINKAGE, M2_SET_BIC_BASIS, M2_SET_BIC,
    M2_SET_EIGENVALUES, M2_SET_EXPLAINED, M2_SET_FUNCTIONS, M2_SET_MEAN, M2_SET_SCORES, M2_SET_SCORE_COVARIANCE,
    M2_SET_MARGIN_COHORTS, M2_SET_MARGIN_OFFSETS, M2_SET_MARGIN_LEVELS, M2_SET_MARGIN_WIDTHS, M2_SET_CENTRE, M2_SET_SCALE,
    M2_SET_CORRELATION_LOWER, M2_SET_CORRELATION_UPPER, M2_SET_EIGENVALUES_LOWER, M2_SET_EIGENVALUES_UPPER,
    M2_SET_FUNCTIONS_LOWER, M2_SET_FUNCTIONS_UPPER,
    M2_SET_PREDICTED, M2_SET_COVARIANCE, M2_SET_PROBABILITIES, M2_SET_LEVELS,
    M2_SET_MARGIN_SAMPLES, M2_SET_SUBJECT_NAMES, M2_SET_SUBJECT_COHORTS, M2_SET_ICC, M2_SET_ICC_LOWER, M2_SET_ICC_UPPER,
    M2_SET_CARRYOVER_LAGS, M2_SET_CARRYOVER, M2_SET_CARRYOVER_PAIRS,
    M2_SET_EFFECT_NAMES, M2_SET_EFFECTS, M2_SET_EFFECTS_LOWER, M2_SET_EFFECTS_UPPER,
    M2_SET_BAND_LOWER, M2_SET_BAND_UPPER, M2_SET_EFFECT_P_VALUES, M2_SET_TERM_CENTRE, M2_SET_TERM_SD,
    M2_SET_OPTION_NAMES, M2_SET_OPTION_VALUES, M2_SET_WARNINGS,
    M2_SET_LEFT_OUT_RULES, M2_SET_LEFT_OUT_UNITS, M2_SET_LEFT_OUT_COUNTS,
    M2_DATASET_END
} m2_dataset;
/* clang-format on */

/* Groups that hold attributes. */
#define M2_GROUP_ROOT "/"
#define M2_GROUP_TUNING "/tuning"
#define M2_GROUP_TIMING "/timing"
#define M2_GROUP_BOOTSTRAP "/bootstrap"

/* A prediction's root attribute: the leading eigenvalue of the fit that made it. */
#define M2_FIT_MARK "fit_eigenvalue"

/* Attributes of the tuning that readers explain. Older files lack them. */
#define M2_TUNING_LOOSENING "loosening"
#define M2_TUNING_REPAIR "largest_repair"
#define M2_TUNING_ABOVE_NOISE "components_above_noise"

/* What an index stands for, by the manual's letters. The study does not fix the length of the last five. */
enum {
    M2_AXIS_CURVE = 'n',
    M2_AXIS_SUBJECT = 'I',
    M2_AXIS_VARIABLE = 'J',
    M2_AXIS_TIME = 'm',
    M2_AXIS_COLUMN = 'N',
    M2_AXIS_COMPONENT = 'L',
    M2_AXIS_LEVEL = 'K',
    M2_AXIS_TERM = 'P',
    M2_AXIS_LAG = 'D',
    M2_AXIS_OTHER = '*'
};

typedef enum { M2_WHOLE, M2_OF_VARIABLE, M2_OF_COHORT } m2_scope;

/* Whose datasets are meant: the whole study's, or one variable's or cohort's own. */
typedef struct {
    const m2_study *study;
    m2_method method;
    m2_range curves;
    size_t count; /* of its components, levels, terms or lags; a reader takes 0 to mean as many as the dataset
                     has */
    m2_scope scope;
    const char *name;
    size_t variable;
    struct m2_result_file *file; /* NULL in writing */
    m2_variation variation;
    size_t subjects; /* 0 if the curves' names were not read */
} m2_part;

m2_part m2_whole_part(const m2_study *study, m2_method method);
m2_part m2_variable_part(const m2_part *whole, size_t variable);
m2_part m2_cohort_part(const m2_part *whole, const char *name, m2_range curves);
/* One level of the whole study or of a cohort. Its M2_SET_CORRELATION is a covariance, and between subjects
 * there is a row for each subject in place of each curve. */
m2_part m2_level_part(const m2_part *total, m2_variation variation);

typedef struct {
    const char *path; /* NULL, with the arena failed, when memory runs out */
    const char *axes;
    m2_shape shape; /* 0 along an M2_AXIS_OTHER */
} m2_location;

m2_location m2_locate(const m2_part *part, m2_dataset dataset, m2_arena *arena);
/* Of a dataset of the whole study that lies in one place under every method. */
const char *m2_path_of(m2_dataset dataset);
/* The group of a part's own datasets; "" for the whole. */
const char *m2_part_group(const m2_part *part, m2_arena *arena);

#endif
