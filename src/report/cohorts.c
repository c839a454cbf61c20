/* Each cohort's own fit, side by side. */
#include "report/blocks.h"

enum { MOST_MAPS = 12 };

static void draw_correlations(m2_report *report) {
    size_t count = m2_min(report->cohort_count, MOST_MAPS);
    m2_picks picks = m2_pick_columns(report, 300);
    m2_map maps[MOST_MAPS];
    for (size_t i = 0; i < count; i++) {
        maps[i] = (m2_map){report->cohorts[i].name, m2_pick_correlation(report, &report->cohorts[i], picks)};
    }
    m2_map_figure figure = {"cohort-correlations",
                            "Correlation in each cohort",
                            "Correlation",
                            {.low = -1, .high = 1},
                            picks.size,
                            count,
                            maps};
    if (m2_report_well(report)) {
        m2_draw_maps(report, &figure);
        m2_figure_close(
            &report->page, figure.title,
            m2_phrase(&report->page,
                      "Each map is fitted to one cohort alone. What appears in all of them has "
                      "replicated; a small cohort's map is noisier, and grey marks what a cohort lacks.%s",
                      count < report->cohort_count
                          ? m2_phrase(&report->page, " The first %zu cohorts are shown.", count)
                          : ""));
    }
}

void m2_report_cohorts(m2_report *report) {
    draw_correlations(report);
}
