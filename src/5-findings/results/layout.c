#include "results/layout.h"

#include <string.h>

typedef struct {
    const char *name, *axes;
    const char *shared_axes;     /* if a separable method's differ */
    const char *own_axes;        /* if a variable's own differ */
    bool in_basis;               /* it lies in the group of the method's components */
    const char *parent;          /* of the variables' groups, if not the usual */
    const char *level_name;      /* if a level's differs */
    const char *between_axes[2]; /* if they differ between subjects; then under a separable method */
} entry;

static const entry entries[] = {
    [M2_SET_VALUES] = {"/values", .axes = "nJm"},
    [M2_SET_WEIGHTS] = {"/grid_weights", .axes = "m"},
    [M2_SET_LATENT] = {"/latent", "nJm", .between_axes = {"IJm", "IJm"}},
    [M2_SET_LATENT_SD] = {"/latent_sd", "nJm", .between_axes = {"IJm", "IJm"}},
    [M2_SET_TAU] = {"/tau/value", .axes = "NN"},
    [M2_SET_PAIRS] = {"/tau/pairs", .axes = "NN"},
    [M2_SET_SURFACES] = {"/surfaces/correlation", .axes = "NN"},
    [M2_SET_CORRELATION] = {"/correlation", "NN", .own_axes = "mm", .level_name = "/covariance"},
    [M2_SET_MODEL] = {"/model/correlation", .axes = "NN"},
    [M2_SET_TYPICAL_PRECISION] = {"/model/typical_precision", .axes = "N"},
    [M2_SET_SPECTRUM] = {"/spectrum/eigenvalues", .axes = "N"},
    [M2_SET_SPECTRUM_VECTORS] = {"/spectrum/eigenvectors", .axes = "LN"},
    [M2_SET_COEFFICIENTS] = {"/surfaces/coefficients", .axes = "**"},
    [M2_SET_PENALTIES] = {"/surfaces/penalties", .axes = "**"},
    [M2_SET_SHRINKAGE] = {"/surfaces/shrinkage", .axes = "**"},
    [M2_SET_BIC_BASIS] = {"/bic/basis", .axes = "*"},
    [M2_SET_BIC] = {"/bic/criterion", .axes = "*"},
    [M2_SET_EIGENVALUES] = {"/eigenvalues", "L", .in_basis = true},
    [M2_SET_EXPLAINED] = {"/explained", "L", .in_basis = true},
    [M2_SET_FUNCTIONS] = {"/eigenfunctions", "LJm", "Lm", "Lm", .in_basis = true},
    [M2_SET_MEAN] = {"/mean", "Jm", "Jm", "m", .in_basis = true},
    [M2_SET_SCORES] = {"/scores", "nL", "nLJ", "nL", .in_basis = true, .between_axes = {"IL", "ILJ"}},
    [M2_SET_SCORE_COVARIANCE] = {"/score_covariance", "LJJ", .in_basis = true},
    [M2_SET_MARGIN_COHORTS] = {"/margins/cohort", .axes = "*"},
    [M2_SET_MARGIN_OFFSETS] = {"/margins/offset", .axes = "*"},
    [M2_SET_MARGIN_LEVELS] = {"/margins/levels", .axes = "**"},
    [M2_SET_MARGIN_WIDTHS] = {"/margins/widths", .axes = "*J*"},
    [M2_SET_MARGIN_SAMPLES] = {"/margins/sample", .axes = "**"},
    [M2_SET_CENTRE] = {"/margins/centre", .axes = "N"},
    [M2_SET_SCALE] = {"/margins/scale", .axes = "N"},
    [M2_SET_CORRELATION_LOWER] = {"/bootstrap/correlation_lower", "NN",
                                  .level_name = "/bootstrap/covariance_lower"},
    [M2_SET_CORRELATION_UPPER] = {"/bootstrap/correlation_upper", "NN",
                                  .level_name = "/bootstrap/covariance_upper"},
    [M2_SET_EIGENVALUES_LOWER] = {"/bootstrap/eigenvalues_lower", .axes = "L"},
    [M2_SET_EIGENVALUES_UPPER] = {"/bootstrap/eigenvalues_upper", .axes = "L"},
    [M2_SET_FUNCTIONS_LOWER] = {"/bootstrap/eigenfunctions_lower", "LJm", .shared_axes = "Lm"},
    [M2_SET_FUNCTIONS_UPPER] = {"/bootstrap/eigenfunctions_upper", "LJm", .shared_axes = "Lm"},
    [M2_SET_PREDICTED] = {"/predicted", .axes = "nJm"},
    [M2_SET_COVARIANCE] = {"/covariance", .axes = "nNN"},
    [M2_SET_PROBABILITIES] = {"/value", "nmK", .parent = "/probabilities"},
    [M2_SET_LEVELS] = {"/levels", "K", .parent = "/probabilities"},
    [M2_SET_SUBJECT_NAMES] = {"/subjects/name", .axes = "I"},
    [M2_SET_SUBJECT_COHORTS] = {"/subjects/cohort", .axes = "I"},
    [M2_SET_ICC] = {"/icc", .axes = "Jm"},
    [M2_SET_ICC_LOWER] = {"/bootstrap/icc_lower", .axes = "Jm"},
    [M2_SET_ICC_UPPER] = {"/bootstrap/icc_upper", .axes = "Jm"},
    [M2_SET_CARRYOVER_LAGS] = {"/carryover/lag", .axes = "D"},
    [M2_SET_CARRYOVER] = {"/carryover/correlation", .axes = "DJ"},
    [M2_SET_CARRYOVER_PAIRS] = {"/carryover/pairs", .axes = "D"},
    [M2_SET_EFFECT_NAMES] = {"/effects/name", .axes = "P"},
    [M2_SET_EFFECTS] = {"/effects/estimate", .axes = "PJm"},
    [M2_SET_EFFECTS_LOWER] = {"/effects/lower", .axes = "PJm"},
    [M2_SET_EFFECTS_UPPER] = {"/effects/upper", .axes = "PJm"},
    [M2_SET_BAND_LOWER] = {"/effects/band_lower", .axes = "PJm"},
    [M2_SET_BAND_UPPER] = {"/effects/band_upper", .axes = "PJm"},
    [M2_SET_EFFECT_P_VALUES] = {"/effects/p_value", .axes = "PJ"},
    [M2_SET_TERM_CENTRE] = {"/effects/centre", .axes = "P"},
    [M2_SET_TERM_SD] = {"/effects/sd", .axes = "P"},
    [M2_SET_OPTION_NAMES] = {"/options/name", .axes = "*"},
    [M2_SET_OPTION_VALUES] = {"/options/value", .axes = "*"},
    [M2_SET_WARNINGS] = {"/warnings", .axes = "*"},
    [M2_SET_LEFT_OUT_RULES] = {"/left_out/rule", .axes = "*"},
    [M2_SET_LEFT_OUT_UNITS] = {"/left_out/unit", .axes = "*"},
    [M2_SET_LEFT_OUT_COUNTS] = {"/left_out/count", .axes = "*"},
};

m2_part m2_whole_part(const m2_study *study, m2_method method) {
    return (m2_part){study, method, {0, study->curves}, .name = ""};
}

m2_part m2_variable_part(const m2_part *whole, size_t variable) {
    m2_part part = *whole;
    part.count = 0;
    part.scope = M2_OF_VARIABLE;
    part.name = whole->study->variable[variable].name;
    part.variable = variable;
    return part;
}

m2_part m2_cohort_part(const m2_part *whole, const char *name, m2_range curves) {
    return (m2_part){whole->study, whole->method, curves, 0, M2_OF_COHORT, name, .file = whole->file};
}

m2_part m2_level_part(const m2_part *total, m2_variation variation) {
    m2_part part = *total;
    part.count = 0;
    part.variation = variation;
    return part;
}

const char *m2_path_of(m2_dataset dataset) {
    return entries[dataset].name;
}

const char *m2_part_group(const m2_part *part, m2_arena *arena) {
    const char *parent = part->scope == M2_OF_COHORT ? "/cohorts" : "/univariate";
    return part->scope == M2_WHOLE ? "" : m2_store_path(arena, parent, part->name, NULL);
}

static const char *axes_of(const entry *set, const m2_part *part) {
    if (part->scope == M2_OF_VARIABLE && set->own_axes) {
        return set->own_axes;
    }
    if (part->variation == M2_BETWEEN && set->between_axes[0]) {
        return set->between_axes[part->method.separable];
    }
    return part->method.separable && set->shared_axes ? set->shared_axes : set->axes;
}

m2_location m2_locate(const m2_part *part, m2_dataset dataset, m2_arena *arena) {
    /* Only a raw method's model differs from the correlation that it reports. */
    const entry *set = &entries[dataset == M2_SET_MODEL && !part->method.raw ? M2_SET_CORRELATION : dataset];
    bool own = part->scope == M2_OF_VARIABLE;
    const char *group =
        set->parent ? m2_store_path(arena, set->parent, part->name, NULL) : m2_part_group(part, arena);
    const char *level = (const char *[]){[M2_TOTAL] = "", "/between", "/within"}[part->variation];
    const char *basis = part->method.separable ? "/ps" : *level ? "" : "/fpca";
    m2_location found = {group ? m2_arena_format(arena, "%s%s%s%s", group, level,
                                                 set->in_basis && !own ? basis : "",
                                                 *level && set->level_name ? set->level_name : set->name)
                               : NULL,
                         .axes = axes_of(set, part)};

    static const char letters[] = "nIJmNLKPD*";
    const m2_study *study = part->study;
    const size_t sizes[] = {m2_length(part->curves),
                            part->subjects,
                            study->variables,
                            study->times,
                            m2_study_columns(study),
                            part->count,
                            part->count,
                            part->count,
                            part->count,
                            0};
    for (const char *axis = found.axes; *axis; axis++) {
        found.shape.size[found.shape.dimensions++] = sizes[strchr(letters, *axis) - letters];
    }
    return found;
}
