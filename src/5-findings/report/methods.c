/* A paragraph for a paper's methods, with this fit's choices. */
#include "report/averages.h"
#include "report/tiers.h"
#include "report/words.h"

#define SAY(...) m2_put_escaped(&report->page, m2_phrase(&report->page, __VA_ARGS__))

static const char *option(const m2_report *report, const char *name) {
    return m2_argument(&report->fit_options, name);
}

static void put_types(m2_report *report) {
    static const m2_type types[] = {M2_CONTINUOUS, M2_TRUNCATED, M2_ORDINAL, M2_BINARY};
    size_t counts[M2_COUNT(types)] = {0};
    size_t kinds = 0;
    for (size_t j = 0; j < report->study->variables; j++) {
        kinds += counts[report->study->variable[j].type]++ == 0;
    }
    SAY("%s (", m2_counted(&report->page, report->study->variables, "variable"));
    for (size_t i = 0, told = 0; i < M2_COUNT(types); i++) {
        if (counts[types[i]] > 0) {
            SAY("%s%s%s", m2_joint(told++, kinds),
                kinds > 1 ? m2_phrase(&report->page, "%zu ", counts[types[i]]) : "", m2_type_name(types[i]));
        }
    }
    SAY(")");
}

static void put_sample(m2_report *report) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    size_t cohorts = 0;
    for (m2_part part = {0}; report->file->has_cohorts && m2_next_part(report->file, M2_OF_COHORT, &part);) {
        cohorts++;
    }
    SAY("We analysed %s from %s%s, with ", m2_counted(page, study->curves, report->curve_noun),
        m2_counted(page, report->fit.subjects, "subject"),
        cohorts > 1 ? m2_phrase(page, " in %zu cohorts%s", cohorts,
                                report->fit.part.method.raw ? "" : ", each with its own margins")
                    : "");
    put_types(report);
    const double *ends = study->bin_edges ? study->bin_edges : study->grid;
    SAY(" %s %s from %s to %s. ", study->bin_edges ? "in" : "at",
        m2_counted(page, study->times, study->bin_edges ? "equal bin" : "time"),
        m2_time_text(report, ends[0]), m2_time_text(report, ends[study->times - !study->bin_edges]));
    if (option(report, "min-seen")) {
        SAY("We left out %ss with values in less than %s of their cells. ", report->curve_noun,
            option(report, "min-seen"));
    }
    if (option(report, "min-days")) {
        SAY("Subjects needed at least %s %ss. ", option(report, "min-days"), report->curve_noun);
    }
    if (option(report, "max-days")) {
        SAY("We kept each subject's first %s. ", option(report, "max-days"));
    }
}

static void put_model(m2_report *report) {
    m2_method method = report->fit.part.method;
    const char *surface =
        m2_read_text_attribute(report->file->reader, M2_GROUP_ROOT, "surface", &report->scratch);
    double basis = m2_report_tuning(report, "basis");
    double floor = m2_report_tuning(report, "floor");
    if (method.raw) {
        SAY("We used multivariate functional principal component analysis of the recorded values, from their "
            "pairwise-complete covariance, in m2fpca " M2_VERSION ". ");
        return;
    }
    const char *version =
        m2_read_text_attribute(report->file->reader, M2_GROUP_ROOT, "program_version", &report->scratch);
    SAY("We used %sfunctional principal component analysis for mixed-type data (Dey, Ghosal, Merikangas and "
        "Zipunnikov, 2026) in m2fpca %s, "
        "which takes each variable for a monotone transform of a latent Gaussian process. ",
        method.separable ? "partially separable " : "", version ? version : M2_VERSION);
    if (m2_reader_has(report->file->reader, m2_path_of(M2_SET_MARGIN_WIDTHS))) {
        SAY("The transforms were smoothed over time by an amount chosen from the data. ");
    }
    if (report->file->has_levels) {
        SAY("The process was the sum of a subject's usual curve and each %s's departure from it; both "
            "covariances were estimated by an analysis of variance of normal scores",
            report->curve_noun);
    } else {
        SAY("The latent correlation was estimated from %s%s",
            report->effects ? "normal scores of the residuals" : "Kendall's tau",
            report->fit.subjects < report->study->curves ? ", taking a subject's curves as independent,"
                                                         : "");
    }
    SAY(" and smoothed by %s splines",
        surface && strcmp(surface, "paper") == 0 ? "tensor-product" : "penalised tensor-product");
    if (basis > 0 && floor >= 0) {
        SAY(" (%.0f an axis), with %s floored at %.3g", basis,
            report->file->has_levels ? "the eigenvalues of the departures' correlation" : "eigenvalues",
            floor);
    }
    SAY(". Latent curves were predicted from each %s's observed values, taking the others as missing at "
        "random. ",
        report->file->has_levels ? "subject" : report->curve_noun);
}

static void put_effects(m2_report *report) {
    const m2_covariates *covariates = &report->study->covariates;
    SAY("The latent mean depended on ");
    for (size_t i = 0; i < covariates->count; i++) {
        SAY("%s%s", m2_joint(i, covariates->count), covariates->item[i].name);
    }
    SAY(", by a cumulative probit model at each time, smoothed over time. Its bands and tests were clustered "
        "by subject, p-values were adjusted by Holm's method, and the components are those of the "
        "residual. ");
}

static void put_components(m2_report *report) {
    SAY("We kept ");
    for (size_t i = 0; i < report->tier_count; i++) {
        const m2_tier *tier = &report->tiers[i];
        double explained = 0;
        for (size_t l = 0; l < tier->components.count; l++) {
            explained += tier->components.explained[l];
        }
        SAY("%s%s%s (%.1f%% of the variance)", m2_joint(i, report->tier_count),
            m2_counted(&report->page, tier->components.count, "component"), tier->whose, 100 * explained);
    }
    const char *source = option(report, "components-of");
    SAY("%s. ",
        source && strcmp(source, "correlation") == 0 ? ", by decomposing the fitted correlation" : "");
    if (option(report, "bootstrap") && m2_reader_has(report->file->reader, M2_GROUP_BOOTSTRAP)) {
        SAY("Their 95%% limits come from %s bootstrap resamples of subjects. ", option(report, "bootstrap"));
    }
}

void m2_report_methods(m2_report *report) {
    m2_put(&report->page, "<p id=\"paragraph\">");
    put_sample(report);
    put_model(report);
    if (report->effects) {
        put_effects(report);
    }
    put_components(report);
    if (report->groups && report->averages->tests > 0) {
        SAY("Groups by %s were compared by t tests of the subjects' means of the recorded values (%s), over "
            "all times%s, with a Bonferroni adjustment for %s.",
            report->groups->column,
            report->groups->within_subjects ? "paired where a subject is in both groups"
                                            : "Welch's, with at least the pooled variance",
            report->averages->parts > 0
                ? m2_phrase(&report->page, " (at 4%%) and in %zu parts of them (at 1%%)",
                            report->averages->parts)
                : "",
            m2_counted(&report->page, report->averages->tests, "comparison"));
    }
    m2_put(&report->page, "</p>\n<p class=\"note\">The reference is arXiv:2603.11385. Add how the data were "
                          "collected, and what was <a href=\"#data\">left out</a>.</p>\n");
}
