#include "commands/model_options.h"

#include "surfaces/basis.h"

#include <string.h>

const m2_option m2_model_options[] = {
    {"method", "full|ps|naive",
     "M2FPCA (the default), its partially separable form, or MFPCA of the raw values"},
    {"multilevel", NULL, "separate each subject's usual day from the days' departures from it"},
    {"surface", "auto|paper", "our best estimator of the correlation (the default), or the paper's exactly"},
    {"basis", "K|bic", "splines along each axis, from 4 to 40; bic is the paper's rule and its default"},
    {"effect-basis", "K", "splines for the effects of covariates (default: from 8 to 24, by the grid)"},
    {"margins", "smooth|empirical", "smoothed in time (the default with --surface auto), or each time's own"},
    {"min-pairs", "C0", "leave out cells with at most this many pairs of curves (default 0)"},
    {"floor", "EPS", "the least eigenvalue (default: 0.001 for paper, else chosen from the data)"},
    {"refine", "STEPS", "EM steps after smoothing (default: chosen from the data)"},
    {"latent", "auto|exact|fast",
     "the most accurate route to the latent curves, or the fast one (default: by cost)"},
    {NULL, NULL, NULL},
};

const m2_option m2_component_options[] = {
    {"explained", "SHARE", "keep the components that explain this much (default 0.95)"},
    {"components", "L", "keep this many components instead"},
    {"components-of", "predictions|correlation",
     "what to decompose; correlation suits sparse data (default predictions)"},
    {NULL, NULL, NULL},
};

static m2_status read_choices(const m2_arguments *arguments, m2_model_settings *settings, m2_error *error) {
    static const char *const surfaces[] = {"auto", "paper", NULL};
    static const char *const routes[] = {"auto", "exact", "fast", NULL};
    static const char *const sources[] = {"predictions", "correlation", NULL};
    static const char *const margins[] = {"smooth", "empirical", NULL};
    size_t margin = 0;
    size_t method = 0;
    size_t surface = 0;
    size_t route = 0;
    size_t source = 0;
    if (m2_argument_choice(arguments, "method", m2_method_names, &method, error) != M2_OK ||
        m2_argument_choice(arguments, "surface", surfaces, &surface, error) != M2_OK ||
        m2_argument_choice(arguments, "margins", margins, &margin, error) != M2_OK ||
        m2_argument_choice(arguments, "latent", routes, &route, error) != M2_OK ||
        m2_argument_choice(arguments, "components-of", sources, &source, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    *settings = (m2_model_settings){.paper = surface == 1,
                                    .multilevel = m2_argument(arguments, "multilevel") != NULL,
                                    .empirical_margins = margin == 1,
                                    .route = (m2_route)route,
                                    .components_of_correlation = source == 1,
                                    .explained = 0.95};
    (void)m2_method_from_name(m2_method_names[method], &settings->method);
    if (m2_argument(arguments, "margins") && margin == 0 && (settings->paper || settings->method.raw)) {
        return m2_misuse(error, "--margins smooth needs --method full or ps, and --surface auto");
    }
    return M2_OK;
}

m2_status m2_read_model_options(const m2_arguments *arguments, m2_model_settings *settings, m2_error *error) {
    if (read_choices(arguments, settings, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    const char *basis = m2_argument(arguments, "basis");
    settings->by_bic = basis ? strcmp(basis, "bic") == 0 : settings->paper && !settings->multilevel;
    settings->fixed_refinements = m2_argument(arguments, "refine") != NULL;
    if ((!settings->by_bic && m2_argument_count(arguments, "basis", M2_SPLINE_ORDER, M2_LARGEST_BASIS,
                                                &settings->basis, error) != M2_OK) ||
        m2_argument_count(arguments, "effect-basis", M2_SPLINE_ORDER, 200, &settings->effect_basis, error) !=
            M2_OK ||
        m2_argument_number(arguments, "min-pairs", 0, 1e15, &settings->min_pairs, error) != M2_OK ||
        m2_argument_number(arguments, "floor", 1e-8, 1, &settings->floor, error) != M2_OK ||
        m2_argument_count(arguments, "refine", 0, 100, &settings->refinements, error) != M2_OK ||
        m2_argument_number(arguments, "explained", 1e-6, 1, &settings->explained, error) != M2_OK ||
        m2_argument_count(arguments, "components", 1, INT32_MAX, &settings->components, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    if (settings->multilevel && (settings->method.raw || settings->by_bic)) {
        return m2_misuse(error, "--multilevel needs %s",
                         settings->method.raw
                             ? "--method full or ps"
                             : "a number for --basis, or none: the paper's criterion has one level");
    }
    if (m2_argument(arguments, "covariate") && (settings->method.raw || settings->paper)) {
        return m2_misuse(error, "--covariate needs --method full or ps, and --surface auto: %s",
                         settings->paper ? "the paper's estimator has no covariates"
                                         : "its effects are on the latent scale");
    }
    if (settings->refinements > 0 && (!m2_method_is_joint(settings->method) || settings->paper)) {
        return m2_misuse(error, "--refine needs --method full and --surface auto");
    }
    return M2_OK;
}
