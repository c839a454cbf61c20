#include "results/layout.h"

#include <string.h>

typedef struct {
    const char *name, *axes;
    const char *shared_axes; /* if a separable method's differ */
    const char *own_axes;    /* if a variable's own differ */
    bool in_basis;           /* it lies in the group of the method's components */
    const char *parent;      /* of the variables' groups, if not the usual */
} entry;

static const entry entries[] = {
    [M2_SET_VALUES] = {"/values", .axes = "nJm"},
    [M2_SET_WEIGHTS] = {"/grid_weights", .axes = "m"},
    [M2_SET_LATENT] = {"/latent", .axes = "nJm"},
    [M2_SET_LATENT_SD] = {"/latent_sd", .axes = "nJm"},
    [M2_SET_TAU] = {"/tau/value", .axes = "NN"},
    [M2_SET_PAIRS] = {"/tau/pairs", .axes = "NN"},
    [M2_SET_SURFACES] = {"/surfaces/correlation", .axes = "NN"},
    [M2_SET_CORRELATION] = {"/correlation", "NN", .own_axes = "mm"},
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
    [M2_SET_SCORES] = {"/scores", "nL", "nLJ", "nL", .in_basis = true},
    [M2_SET_SCORE_COVARIANCE] = {"/score_covariance", "LJJ", .in_basis = true},
    [M2_SET_MARGIN_COHORTS] = {"/margins/cohort", .axes = "*"},
    [M2_SET_MARGIN_OFFSETS] = {"/margins/offset", .axes = "*"},
    [M2_SET_MARGIN_LEVELS] = {"/margins/levels", .axes = "**"},
    [M2_SET_CENTRE] = {"/margins/centre", .axes = "N"},
    [M2_SET_SCALE] = {"/margins/scale", .axes = "N"},
    [M2_SET_CORRELATION_LOWER] = {"/bootstrap/correlation_lower", .axes = "NN"},
    [M2_SET_CORRELATION_UPPER] = {"/bootstrap/correlation_upper", .axes = "NN"},
    [M2_SET_EIGENVALUES_LOWER] = {"/bootstrap/eigenvalues_lower", .axes = "L"},
    [M2_SET_EIGENVALUES_UPPER] = {"/bootstrap/eigenvalues_upper", .axes = "L"},
    [M2_SET_FUNCTIONS_LOWER] = {"/bootstrap/eigenfunctions_lower", "LJm", .shared_axes = "Lm"},
    [M2_SET_FUNCTIONS_UPPER] = {"/bootstrap/eigenfunctions_upper", "LJm", .shared_axes = "Lm"},
    [M2_SET_PREDICTED] = {"/predicted", .axes = "nJm"},
    [M2_SET_COVARIANCE] = {"/covariance", .axes = "nNN"},
    [M2_SET_PROBABILITIES] = {"/value", "nmK", .parent = "/probabilities"},
    [M2_SET_LEVELS] = {"/levels", "K", .parent = "/probabilities"},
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
    return (m2_part){
        whole->study, whole->method, whole->curves, 0, M2_OF_VARIABLE, whole->study->variable[variable].name,
        variable,     whole->file};
}

m2_part m2_cohort_part(const m2_part *whole, const char *name, m2_range curves) {
    return (m2_part){whole->study, whole->method, curves, 0, M2_OF_COHORT, name, 0, whole->file};
}

const char *m2_path_of(m2_dataset dataset) {
    return entries[dataset].name;
}

const char *m2_part_group(const m2_part *part, m2_arena *arena) {
    const char *parent = part->scope == M2_OF_COHORT ? "/cohorts" : "/univariate";
    return part->scope == M2_WHOLE ? "" : m2_store_path(arena, parent, part->name, NULL);
}

m2_location m2_locate(const m2_part *part, m2_dataset dataset, m2_arena *arena) {
    /* Only a raw method's model differs from the correlation that it reports. */
    const entry *set = &entries[dataset == M2_SET_MODEL && !part->method.raw ? M2_SET_CORRELATION : dataset];
    bool own = part->scope == M2_OF_VARIABLE;
    const char *group =
        set->parent ? m2_store_path(arena, set->parent, part->name, NULL) : m2_part_group(part, arena);
    const char *basis = part->method.separable ? "/ps" : "/fpca";
    m2_location found = {
        group ? m2_arena_format(arena, "%s%s%s", group, set->in_basis && !own ? basis : "", set->name) : NULL,
        .axes = part->method.separable && set->shared_axes ? set->shared_axes : set->axes};
    found.axes = own && set->own_axes ? set->own_axes : found.axes;

    static const char letters[] = "nJmNLK*";
    const m2_study *study = part->study;
    const size_t sizes[] = {m2_length(part->curves),
                            study->variables,
                            study->times,
                            m2_study_columns(study),
                            part->count,
                            part->count,
                            0};
    for (const char *axis = found.axes; *axis; axis++) {
        found.shape.size[found.shape.dimensions++] = sizes[strchr(letters, *axis) - letters];
    }
    return found;
}
