/* The typical day: medians and quartiles over the curves, or the shares of the levels. */
#include "report/survey.h"
#include "report/typical.h"
#include "report/words.h"

#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_statistics_double.h>

/* Quartiles need their values at hand. Past this many in all, evenly spaced curves stand for the rest. */
enum { MOST_KEPT = 1 << 22 };
enum { LOWER, MEDIAN, UPPER, MEAN, LINES };

typedef struct {
    size_t variable, group; /* M2_NO_GROUP for all curves */
    size_t curves;
    double fullest; /* of its slots, in subjects */
    const m2_running_mean *means;
    size_t room, met, kept; /* of its curves */
    double *values;         /* slots x room */
    double *shares;         /* slots x levels, if the variable has few */
    double *lines;          /* LINES x slots */
} panel;

static panel start_panel(m2_report *report, size_t j, size_t group, size_t room) {
    size_t slots = report->slots.count;
    size_t levels = report->measures[j].level_count;
    panel p = {j, group, report->study->curves, .means = report->averages->overall + j * slots};
    if (group != M2_NO_GROUP) {
        p.curves = report->groups->curves[group];

        p.means = report->averages->by_group + (group * report->study->variables + j) * slots;
    }
    p.fullest = m2_fullest_slot(report, p.means);
    p.room = levels > 0 ? 0 : m2_min(room, p.curves);
    p.values = M2_NEW(&report->scratch, double, slots *p.room);
    p.shares = M2_NEW(&report->scratch, double, slots *levels);
    p.lines = M2_NEW(&report->scratch, double, slots *LINES);
    return p;
}

static void take_curve(const m2_report *report, panel *p, const double *values, m2_total *totals) {
    const m2_measure *measure = &report->measures[p->variable];
    size_t times = report->study->times;
    for (size_t t = 0; measure->level_count > 0 && t < times; t++) {
        double *counts = p->shares + t / report->slots.width * measure->level_count;
        for (size_t k = 0; k < measure->level_count; k++) {
            counts[k] += values[p->variable * times + t] == measure->level[k];
        }
    }
    if (++p->met * p->room / p->curves > p->kept) {
        memset(totals, 0, report->slots.count * sizeof *totals);
        m2_add_to_slots(report, values, p->variable, totals);
        for (size_t s = 0; s < report->slots.count; s++) {
            p->values[s * p->room + p->kept] = m2_total_mean(totals[s]);
        }
        p->kept++;
    }
}

static void summarise(const m2_report *report, panel *p) {
    size_t slots = report->slots.count;
    for (size_t s = 0; s < slots; s++) {
        double *values = p->values + s * p->room;
        bool filled = m2_slot_is_filled(report, p->means[s].count, p->fullest);
        size_t count = 0;
        for (size_t i = 0; filled && i < p->kept; i++) {
            values[count] = values[i];
            count += (size_t)!isnan(values[i]);
        }
        gsl_sort(values, 1, count);
        for (size_t line = LOWER; line <= UPPER; line++) {
            p->lines[line * slots + s] =
                count ? gsl_stats_quantile_from_sorted_data(values, 1, count, (double)(line + 1) / 4) : NAN;
        }
        p->lines[MEAN * slots + s] = filled ? p->means[s].mean : NAN;
    }
}

/* The panels of one variable share it. */
static m2_scale scale_of(const m2_report *report, const panel *panels, size_t count) {
    const m2_measure *measure = &report->measures[panels->variable];
    m2_scale scale = m2_average_scale(measure);
    for (size_t i = 0; i < count; i++) {
        m2_scale_cover(&scale, panels[i].lines, LINES * report->slots.count);
    }
    return measure->level_count > 0 ? (m2_scale){.high = 1, .percent = true} : m2_scale_padded(scale);
}

static void draw_quartiles(const m2_report *report, const m2_plot *plot, const panel *p) {
    size_t slots = report->slots.count;
    const double *x = report->slots.middle;
    const char *colour = m2_group_colour(p->group == M2_NO_GROUP ? 0 : p->group);
    m2_plot_band(plot, x, p->lines + LOWER * slots, p->lines + UPPER * slots, slots, colour);
    m2_plot_line(plot, x, p->lines + MEAN * slots, slots,
                 (m2_pen){.colour = M2_INK, .width = 1, .dashed = true});
    m2_plot_line(plot, x, p->lines + MEDIAN * slots, slots,
                 (m2_pen){.colour = colour, .width = 2.4, .dots = slots <= 8});
}

/* The share of a slot's values that lie below a level; NaN if the slot is not drawn. */
static double share_below(const m2_report *report, const panel *p, size_t slot, size_t level) {
    size_t levels = report->measures[p->variable].level_count;
    m2_total below = {0};
    for (size_t k = 0; k < levels; k++) {
        below.sum += k < level ? p->shares[slot * levels + k] : 0;
        below.count += p->shares[slot * levels + k];
    }
    return m2_slot_is_filled(report, p->means[slot].count, p->fullest) ? m2_total_mean(below) : NAN;
}

static size_t slot_for_labels(const m2_report *report, const panel *p) {
    size_t slots = report->slots.count;
    for (size_t away = 0; away < slots; away++) {
        size_t slot = away % 2 ? slots / 2 - (away + 1) / 2 : slots / 2 + away / 2;
        if (!isnan(share_below(report, p, slot, 0))) {
            return slot;
        }
    }
    return 0;
}

/* Each level is named on its own layer, where that is thick enough. */
static void draw_shares(m2_report *report, const m2_plot *plot, const panel *p) {
    const m2_measure *measure = &report->measures[p->variable];
    const double *edge = report->slots.edge;
    const m2_scale shades = {.high = 1};
    double steps = (double)m2_max(1, measure->level_count - 1);
    for (size_t k = 0; k < measure->level_count; k++) {
        m2_put(plot->page, "<path class=\"share\" fill=\"%s\" d=\"",
               m2_ramp_colour(&shades, 0.14 + 0.76 * (double)k / steps).text);
        for (size_t s = 0; s < report->slots.count; s++) {
            double bottom = share_below(report, p, s, k);
            if (!isnan(bottom)) {
                m2_put(plot->page, "M%.1f %.1fV%.1fH%.1fV%.1fz", m2_plot_x(plot, edge[s]),
                       m2_plot_y(plot, bottom), m2_plot_y(plot, share_below(report, p, s, k + 1)),
                       m2_plot_x(plot, edge[s + 1]), m2_plot_y(plot, bottom));
            }
        }
        m2_put(plot->page, "\"/>\n");
    }
    size_t slot = slot_for_labels(report, p);
    double x = m2_plot_x(plot, report->slots.middle[slot]);
    for (size_t k = 0; k < measure->level_count; k++) {
        double bottom = m2_plot_y(plot, share_below(report, p, slot, k));
        double top = m2_plot_y(plot, share_below(report, p, slot, k + 1));
        m2_lettering style = {
            .size = 11,
            .room = fmax(12, 2 * fmin(x - plot->box.left, plot->box.left + plot->box.width - x)),
            .white = (double)k > 0.5 * steps};
        if (bottom - top >= 12) {
            m2_label(plot->page, x, (top + bottom) / 2, style,
                     m2_value_text(report, p->variable, measure->level[k]));
        }
    }
}

static void gather(m2_report *report, panel *panels, size_t count) {
    m2_total *totals = M2_NEW(&report->scratch, m2_total, report->slots.count);
    m2_row_stream stream = m2_report_stream(report, M2_SET_VALUES);
    for (size_t curve = 0; m2_report_well(report) && curve < report->study->curves; curve++) {
        const double *values = m2_report_row(report, &stream, curve);
        for (panel *p = panels; values && p < panels + count; p++) {
            if (p->group == M2_NO_GROUP || p->group == report->groups->of_curve[curve]) {
                take_curve(report, p, values, totals);
            }
        }
    }
    for (size_t i = 0; m2_report_well(report) && i < count; i++) {
        summarise(report, &panels[i]);
    }
}

static const char *how_to_read(m2_report *report, const panel *panels, size_t count) {
    m2_page *page = &report->page;
    const char *lines = "";
    const char *layers = "";
    const char *sampled = "";
    for (const panel *p = panels; p < panels + count; p++) {
        if (p->room > 0) {
            lines = m2_phrase(page,
                              "The solid line is the median, and the band holds the middle half of the %ss; "
                              "the dashed line is the subjects' average. ",
                              report->curve_noun);
        } else {
            layers = "Layers are the shares of the levels, from the lowest (pale) to the highest (dark). ";
        }
        if (p->room > 0 && p->room < p->curves) {
            sampled = m2_phrase(page, " Quartiles are of %s, evenly spaced.",
                                m2_counted(page, p->room, report->curve_noun));
        }
    }
    const char *both = m2_phrase(page, "%s%s", lines, layers);
    return m2_phrase(page, "%.*s%s", (int)strlen(both) - 1, both, sampled);
}

static const char *variable_title(const m2_report *report, size_t j) {
    return report->measures[j].level_count > 0 ? report->measures[j].name : report->measures[j].title;
}

void m2_draw_spread(m2_report *report, m2_panel_set set, bool by_group) {
    m2_page *page = &report->page;
    size_t each = by_group ? report->groups->count : 1;
    size_t count = set.count * each;
    panel *panels = M2_NEW(&report->scratch, panel, count);
    const char **names = M2_NEW(&report->scratch, const char *, set.count);
    for (size_t i = 0; m2_report_well(report) && i < count; i++) {
        panels[i] = start_panel(report, set.variables[i / each], by_group ? i % each : M2_NO_GROUP,
                                MOST_KEPT / count / report->slots.count);
        names[i / each] = variable_title(report, panels[i].variable);
    }
    gather(report, panels, count);
    if (!m2_report_well(report)) {
        return;
    }
    m2_sheet sheet = m2_variable_sheet(report, set);
    sheet.title = m2_phrase(page, "The typical %s%s", report->curve_noun, by_group ? " of each group" : "");
    sheet.y_titles[0] = "";
    if (by_group) {
        sheet.panels = count;
        sheet.columns = each;
        sheet.height = set.count > 2 ? 120 : 170;
        sheet.row_titles = names;
    }
    for (size_t i = 0; i < count; i += each) {
        m2_sheet_make_room(&sheet, scale_of(report, panels + i, each));
    }
    m2_sheet_open(page, &sheet);
    for (size_t i = 0; i < count; i++) {
        m2_plot plot = m2_sheet_panel(&sheet, i, by_group ? report->groups->name[i % each] : names[i],
                                      report->time, scale_of(report, panels + i - i % each, each));
        if (panels[i].room > 0) {
            draw_quartiles(report, &plot, &panels[i]);
        } else {
            draw_shares(report, &plot, &panels[i]);
        }
    }
    m2_figure_close(
        page, sheet.title,
        m2_phrase(page, "%s%s", how_to_read(report, panels, count), m2_panel_remarks(report, set)));
}
