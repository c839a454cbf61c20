/* Which variables' typical days are drawn, and where. */
#include "report/typical.h"

#include "report/words.h"

m2_sheet m2_variable_sheet(const m2_report *report, m2_panel_set set) {
    m2_sheet sheet = {.id = set.id,
                      .panels = set.count,
                      .columns = m2_panel_columns(set.count),
                      .height = set.count > 8 ? 104 : 170,
                      .x_title = report->time_title};
    if (set.leads) {
        sheet.width = M2_LEAD_WIDTH;
        sheet.columns = set.count > 4 ? 3 : m2_min(set.count, 2);
        sheet.height = set.count > 2 ? 148 : 330;
    }
    return sheet;
}

static bool has_thin_slots(const m2_report *report, m2_panel_set set) {
    bool found = false;
    for (size_t i = 0; i < set.count; i++) {
        const m2_running_mean *line = report->averages->overall + set.variables[i] * report->slots.count;
        double fullest = m2_fullest_slot(report, line);
        for (size_t s = 0; s < report->slots.count; s++) {
            found = found || !m2_slot_is_filled(report, line[s].count, fullest);
        }
    }
    return found;
}

const char *m2_panel_remarks(m2_report *report, m2_panel_set set) {
    m2_page *page = &report->page;
    const char *pooled = "";
    if (report->slots.width > 1) {
        pooled = m2_phrase(page, " Every %zu neighbouring times are taken together.", report->slots.width);
    }
    if (has_thin_slots(report, set)) {
        pooled = m2_phrase(page, "%s Times that few subjects have are blank.", pooled);
    }
    const char *choice =
        report->effects ? "that depend most surely on a covariate" : "that change most surely";
    choice = m2_groups_were_asked_for(report) && report->averages->tests > 0
                 ? "on which the groups differ most"
                 : choice;
    return set.count == report->study->variables
               ? pooled
               : m2_phrase(page, "%s Shown are the %zu of %zu variables %s.", pooled, set.count,
                           report->study->variables, choice);
}

/* All variables in their own order if there is room; else the most telling. */
static m2_panel_set choose(m2_report *report, const char *id, size_t most) {
    size_t all = report->study->variables;
    size_t *own_order = M2_NEW(&report->scratch, size_t, all);
    for (size_t j = 0; own_order && j < all; j++) {
        own_order[j] = j;
    }
    return (m2_panel_set){id, all <= most && own_order ? own_order : report->averages->order,
                          m2_min(all, most), false};
}

void m2_report_lead_figure(m2_report *report) {
    m2_panel_set set = choose(report, report->groups ? "group-days" : "typical-day", M2_LEAD_PANELS);
    set.leads = true;
    if (report->groups) {
        m2_draw_group_averages(report, set);
    } else {
        m2_draw_spread(report, set, false);
    }
}

void m2_report_typical_day(m2_report *report) {
    bool more = report->study->variables > M2_LEAD_PANELS;
    if (!report->groups) {
        m2_draw_spread(report, choose(report, "typical-day-of-all", M2_MOST_VARIABLE_PANELS), false);
        return;
    }
    if (more) {
        m2_draw_group_averages(report, choose(report, "group-days-of-all", M2_MOST_VARIABLE_PANELS));
    }
    m2_draw_spread(report, choose(report, "group-spread", M2_LEAD_PANELS), true);
}
