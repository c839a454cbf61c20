/* The fitted correlation, and its bootstrap limits. */
#include "report/blocks.h"
#include "report/tiers.h"

/* Less would not show in the map. */
static const double least_visible_repair = 0.005;

static void draw_limits(m2_report *report) {
    m2_picks picks = m2_pick_columns(report, 400);
    const m2_map maps[] = {
        {"Lower limit", m2_pick_dataset(report, &report->fit.part, M2_SET_CORRELATION_LOWER, picks)},
        {"Upper limit", m2_pick_dataset(report, &report->fit.part, M2_SET_CORRELATION_UPPER, picks)}};
    m2_map_figure figure = {"correlation-limits",
                            "95% limits of the correlation",
                            "Latent correlation",
                            {.low = -1, .high = 1},
                            picks.size,
                            M2_COUNT(maps),
                            maps};
    if (m2_report_well(report)) {
        m2_draw_maps(report, &figure);
        m2_figure_close(&report->page, figure.title,
                        "The limits come from resampling subjects, and hold for each cell by itself. A cell "
                        "that is red in "
                        "both maps, or blue in both, has a clear sign.");
    }
}

static void draw_levels(m2_report *report) {
    m2_picks picks = m2_pick_columns(report, 400);
    const m2_map maps[] = {
        {"Between subjects", m2_pick_dataset(report, &report->tiers[0].part, M2_SET_CORRELATION, picks)},
        {"Within subjects", m2_pick_dataset(report, &report->tiers[1].part, M2_SET_CORRELATION, picks)}};
    m2_map_figure figure = {"level-covariances",
                            "Latent covariance at each level",
                            "Covariance",
                            {.low = -1, .high = 1},
                            picks.size,
                            M2_COUNT(maps),
                            maps};
    if (m2_report_well(report)) {
        m2_draw_maps(report, &figure);
        m2_figure_close(&report->page, figure.title,
                        "The two add up to the correlation. On the left is how subjects' usual days differ, "
                        "and on the right how one subject's days do.");
    }
}

void m2_report_correlation(m2_report *report) {
    const m2_view *fit = &report->fit;
    m2_picks picks = m2_pick_columns(report, 800);
    m2_map map = {"", m2_pick_correlation(report, fit, picks)};
    const char *title = fit->part.method.raw ? "Correlation of the recorded values" : "Latent correlation";
    title = report->effects ? m2_phrase(&report->page, "%s, less the covariates' effects", title) : title;
    double repair = m2_report_tuning(report, M2_TUNING_REPAIR);
    if (!m2_report_well(report)) {
        return;
    }
    m2_draw_maps(
        report,
        &(m2_map_figure){"correlation", title, "Correlation", {.low = -1, .high = 1}, picks.size, 1, &map});
    m2_figure_close(
        &report->page, title,
        m2_phrase(
            &report->page, "%s Red cells rise and fall together, and blue ones move in opposite ways.%s%s%s",
            report->study->variables == 1
                ? "Each cell pairs two times, which run rightwards and downwards."
                : "Each block pairs two variables, and within it time runs rightwards and downwards. A "
                  "band off a "
                  "block's diagonal means that one variable follows the other after a delay.",
            picks.size < m2_study_columns(report->study) ? " Evenly spaced times are shown." : "",
            repair >= least_visible_repair ? m2_phrase(&report->page,
                                                       " The eigenvalue floor, which makes the estimate a "
                                                       "valid correlation, moved cells by up to %.2f.",
                                                       repair)
                                           : "",
            !fit->rebuilt
                ? ""
                : " The file holds no full matrix, so this one is rebuilt from the kept components, "
                  "which makes it a little smoother and stronger."));
    if (!fit->part.method.raw && m2_part_has(&fit->part, M2_SET_CORRELATION_LOWER)) {
        draw_limits(report);
    }
    if (report->file->has_levels && m2_part_has(&report->tiers->part, M2_SET_CORRELATION)) {
        draw_levels(report);
    }
}
