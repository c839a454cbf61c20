#include "analysis/tidy_lists.h"

/* clang-format off */
#define LIMITS(set) {"lower", set##_LOWER}, {"upper", set##_UPPER}
#define SHARES {"eigenvalue", M2_SET_EIGENVALUES}, {"explained", M2_SET_EXPLAINED}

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

    {"eigenvalues", .measures = {SHARES, LIMITS(M2_SET_EIGENVALUES)}},
    {"eigenfunctions", .measures = {{"value", M2_SET_FUNCTIONS}, LIMITS(M2_SET_FUNCTIONS)}},
    {"scores", .measures = {{"score", M2_SET_SCORES}}},
    {"mean", .measures = {{"mean", M2_SET_MEAN}}},
    {"score_covariances", .measures = {{"covariance", M2_SET_SCORE_COVARIANCE}}},

    {"univariate_correlations", {{"correlation", M2_SET_CORRELATION}}, .scope = M2_OF_VARIABLE},
    {"univariate_eigenvalues", {SHARES}, .scope = M2_OF_VARIABLE},
    {"univariate_eigenfunctions", {{"value", M2_SET_FUNCTIONS}}, .scope = M2_OF_VARIABLE},
    {"univariate_scores", {{"score", M2_SET_SCORES}}, .scope = M2_OF_VARIABLE},
    {"univariate_mean", {{"mean", M2_SET_MEAN}}, .scope = M2_OF_VARIABLE},

    {"cohort_correlations", {{"correlation", M2_SET_CORRELATION}}, .scope = M2_OF_COHORT},
    {"cohort_eigenvalues", {SHARES}, .scope = M2_OF_COHORT},
    {"cohort_eigenfunctions", {{"value", M2_SET_FUNCTIONS}}, .scope = M2_OF_COHORT},
    {"cohort_scores", {{"score", M2_SET_SCORES}}, .scope = M2_OF_COHORT},
    {"cohort_mean", {{"mean", M2_SET_MEAN}}, .scope = M2_OF_COHORT},
    {"cohort_score_covariances", {{"covariance", M2_SET_SCORE_COVARIANCE}}, .scope = M2_OF_COHORT},
    {0},
};
/* clang-format on */
