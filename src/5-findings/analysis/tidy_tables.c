#include "analysis/tidy_lists.h"

#define CURVE M2_AXIS_CURVE
#define COMPONENT M2_AXIS_COMPONENT
#define VARIABLE M2_AXIS_VARIABLE
#define TIME M2_AXIS_TIME
#define COLUMN M2_AXIS_COLUMN
#define LEVEL M2_AXIS_LEVEL
#define GROUP M2_AXIS_GROUP

#define UNIVARIATE .scope = M2_EACH_VARIABLE, .parent = "/univariate"
#define COHORTS .scope = M2_EACH_COHORT, .parent = "/cohorts"

/* clang-format off */
#define LIMITS(name) {"lower", "/bootstrap/" name "_lower"}, {"upper", "/bootstrap/" name "_upper"}

const m2_tidy_table m2_tidy_tables[] = {
    {"variables", .measures = {{NULL, "/variables/name"}}, .write = m2_export_variables},
    {"run", .measures = {{NULL, "/variables/name"}}, .write = m2_export_run},
    {"grid", {TIME}, .measures = {{"weight", "/grid_weights"}}},
    {"observed", {CURVE, VARIABLE, TIME}, {{"value", "/values"}}, .labelled = true, .sparse = true},
    {"latent", {CURVE, VARIABLE, TIME}, .measures = {{"latent", "/latent"}, {"latent_sd", "/latent_sd"}}},
    {"predictions", {CURVE, VARIABLE, TIME}, {{"predicted", "/predicted"}}, .labelled = true},
    {"probabilities", {CURVE, GROUP, TIME, LEVEL}, {{"probability", "value"}},
     .scope = M2_EACH_VARIABLE, .parent = "/probabilities"},
    {"cutoffs", .measures = {{NULL, "/margins/levels"}}, .write = m2_export_cutoffs},
    {"transforms", .measures = {{NULL, "/margins/levels"}}, .write = m2_export_transforms},
    {"correlations", {COLUMN, COLUMN},
     .measures = {{"correlation", "/correlation"}, LIMITS("correlation"), {"surface", "/surfaces/correlation"},
                  {"tau", "/tau/value"}, {"pairs", "/tau/pairs"}}},

    {"eigenvalues", {COMPONENT},
     .measures = {{"eigenvalue", "/fpca/eigenvalues"}, {"explained", "/fpca/explained"}, LIMITS("eigenvalues")}},
    {"eigenvalues", {COMPONENT},
     .measures = {{"eigenvalue", "/ps/eigenvalues"}, {"explained", "/ps/explained"}, LIMITS("eigenvalues")}},
    {"eigenfunctions", {COMPONENT, VARIABLE, TIME},
     .measures = {{"value", "/fpca/eigenfunctions"}, LIMITS("eigenfunctions")}},
    {"eigenfunctions", {COMPONENT, TIME}, .measures = {{"value", "/ps/eigenfunctions"}, LIMITS("eigenfunctions")}},
    {"scores", {CURVE, COMPONENT}, .measures = {{"score", "/fpca/scores"}}},
    {"scores", {CURVE, COMPONENT, VARIABLE}, .measures = {{"score", "/ps/scores"}}},
    {"mean", {VARIABLE, TIME}, .measures = {{"mean", "/fpca/mean"}}},
    {"mean", {VARIABLE, TIME}, .measures = {{"mean", "/ps/mean"}}},
    {"score_covariances", {COMPONENT, VARIABLE, VARIABLE}, .measures = {{"covariance", "/ps/score_covariance"}}},

    {"univariate_correlations", {GROUP, TIME, TIME}, {{"correlation", "correlation"}}, UNIVARIATE},
    {"univariate_eigenvalues", {GROUP, COMPONENT}, {{"eigenvalue", "eigenvalues"}, {"explained", "explained"}},
     UNIVARIATE},
    {"univariate_eigenfunctions", {GROUP, COMPONENT, TIME}, {{"value", "eigenfunctions"}}, UNIVARIATE},
    {"univariate_scores", {CURVE, GROUP, COMPONENT}, {{"score", "scores"}}, UNIVARIATE},
    {"univariate_mean", {GROUP, TIME}, {{"mean", "mean"}}, UNIVARIATE},

    {"cohort_correlations", {GROUP, COLUMN, COLUMN}, {{"correlation", "correlation"}}, COHORTS},
    {"cohort_eigenvalues", {GROUP, COMPONENT},
     {{"eigenvalue", "fpca/eigenvalues"}, {"explained", "fpca/explained"}}, COHORTS},
    {"cohort_eigenvalues", {GROUP, COMPONENT},
     {{"eigenvalue", "ps/eigenvalues"}, {"explained", "ps/explained"}}, COHORTS},
    {"cohort_eigenfunctions", {GROUP, COMPONENT, VARIABLE, TIME}, {{"value", "fpca/eigenfunctions"}}, COHORTS},
    {"cohort_eigenfunctions", {GROUP, COMPONENT, TIME}, {{"value", "ps/eigenfunctions"}}, COHORTS},
    {"cohort_scores", {CURVE, COMPONENT}, {{"score", "fpca/scores"}}, COHORTS},
    {"cohort_scores", {CURVE, COMPONENT, VARIABLE}, {{"score", "ps/scores"}}, COHORTS},
    {"cohort_mean", {GROUP, VARIABLE, TIME}, {{"mean", "fpca/mean"}}, COHORTS},
    {"cohort_mean", {GROUP, VARIABLE, TIME}, {{"mean", "ps/mean"}}, COHORTS},
    {"cohort_score_covariances", {GROUP, COMPONENT, VARIABLE, VARIABLE},
     {{"covariance", "ps/score_covariance"}}, COHORTS},
    {0},
};
/* clang-format on */
