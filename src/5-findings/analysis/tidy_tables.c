#include "analysis/tidy_lists.h"

/* clang-format off */
#define LIMITS(set) {"lower", set##_LOWER}, {"upper", set##_UPPER}
#define SHARES {"eigenvalue", M2_SET_EIGENVALUES}, {"explained", M2_SET_EXPLAINED}
#define COMPONENTS(prefix, ...) \
    {prefix "eigenvalues", {SHARES, LIMITS(M2_SET_EIGENVALUES)}, __VA_ARGS__}, \
    {prefix "eigenfunctions", {{"value", M2_SET_FUNCTIONS}, LIMITS(M2_SET_FUNCTIONS)}, __VA_ARGS__}, \
    {prefix "scores", {{"score", M2_SET_SCORES}}, __VA_ARGS__}, \
    {prefix "mean", {{"mean", M2_SET_MEAN}}, __VA_ARGS__}, \
    {prefix "score_covariances", {{"covariance", M2_SET_SCORE_COVARIANCE}}, __VA_ARGS__}
#define COVARIANCES(prefix, ...) \
    {prefix "covariances", {{"covariance", M2_SET_CORRELATION}, LIMITS(M2_SET_CORRELATION)}, __VA_ARGS__}
#define LEVEL(...) COVARIANCES(__VA_ARGS__), COMPONENTS(__VA_ARGS__)
#define EFFECTS(prefix, ...) \
    {prefix "effects", {{"estimate", M2_SET_EFFECTS}, LIMITS(M2_SET_EFFECTS), \
                        {"band_lower", M2_SET_BAND_LOWER}, {"band_upper", M2_SET_BAND_UPPER}}, __VA_ARGS__}, \
    {prefix "effect_tests", {{"p_value", M2_SET_EFFECT_P_VALUES}}, __VA_ARGS__}, \
    {prefix "terms", {{"centre", M2_SET_TERM_CENTRE}, {"sd", M2_SET_TERM_SD}}, __VA_ARGS__}

const m2_tidy_table m2_tidy_tables[] = {
    {"variables", .write = m2_export_variables},
    {"run", .write = m2_export_run},
    {"grid", .measures = {{"weight", M2_SET_WEIGHTS}}},
    {"observed", {{"value", M2_SET_VALUES}}, .labelled = true, .sparse = true},
    {"latent", .measures = {{"latent", M2_SET_LATENT}, {"latent_sd", M2_SET_LATENT_SD}}},
    {"predictions", {{"predicted", M2_SET_PREDICTED}}, .labelled = true},
    {"probabilities", {{"probability", M2_SET_PROBABILITIES}}, .scope = M2_OF_VARIABLE},
    {"cutoffs", {{NULL, M2_SET_MARGIN_LEVELS}}, .write = m2_export_cutoffs},
    {"transforms", {{NULL, M2_SET_MARGIN_LEVELS}}, .write = m2_export_transforms},
    {"correlations", .measures = {{"correlation", M2_SET_CORRELATION}, LIMITS(M2_SET_CORRELATION),
                                  {"surface", M2_SET_SURFACES}, {"tau", M2_SET_TAU}, {"pairs", M2_SET_PAIRS}}},

    COMPONENTS("", .scope = M2_WHOLE),

    {"icc", .measures = {{"icc", M2_SET_ICC}, LIMITS(M2_SET_ICC)}},
    {"carryover", .measures = {{"correlation", M2_SET_CARRYOVER}, {"pairs", M2_SET_CARRYOVER_PAIRS}}},
    {"between_latent", {{"latent", M2_SET_LATENT}, {"latent_sd", M2_SET_LATENT_SD}}, .variation = M2_BETWEEN},
    LEVEL("between_", .variation = M2_BETWEEN),
    LEVEL("within_", .variation = M2_WITHIN),

    EFFECTS("", .scope = M2_WHOLE),
    {"covariates", .of_covariates = true, .write = m2_export_covariates},

    {"univariate_correlations", {{"correlation", M2_SET_CORRELATION}}, .scope = M2_OF_VARIABLE},
    {"univariate_eigenvalues", {SHARES}, .scope = M2_OF_VARIABLE},
    {"univariate_eigenfunctions", {{"value", M2_SET_FUNCTIONS}}, .scope = M2_OF_VARIABLE},
    {"univariate_scores", {{"score", M2_SET_SCORES}}, .scope = M2_OF_VARIABLE},
    {"univariate_mean", {{"mean", M2_SET_MEAN}}, .scope = M2_OF_VARIABLE},
    COVARIANCES("univariate_between_", .scope = M2_OF_VARIABLE, .variation = M2_BETWEEN),
    COVARIANCES("univariate_within_", .scope = M2_OF_VARIABLE, .variation = M2_WITHIN),

    {"cohort_correlations", {{"correlation", M2_SET_CORRELATION}}, .scope = M2_OF_COHORT},
    COMPONENTS("cohort_", .scope = M2_OF_COHORT),
    {"cohort_icc", {{"icc", M2_SET_ICC}}, .scope = M2_OF_COHORT},
    LEVEL("cohort_between_", .scope = M2_OF_COHORT, .variation = M2_BETWEEN),
    LEVEL("cohort_within_", .scope = M2_OF_COHORT, .variation = M2_WITHIN),
    EFFECTS("cohort_", .scope = M2_OF_COHORT),
    {0},
};
/* clang-format on */
