/* How the groups differ: in sentences, as their average days, and as a table. */
#include "report/survey.h"
#include "report/typical.h"
#include "report/words.h"

enum { MOST_SENTENCES = 2, MOST_NAMED = 5, MOST_LISTED = 3, MOST_OPEN_ROWS = 20, MOST_ROWS = 1000 };
/* More bands than this would hide each other, so each group's limits are drawn as whiskers side by side. */
enum { MOST_BANDS = 2, MOST_WHISKERS = 24 };

/* A part of the day is worth a word if the groups differ this many times more in it. */
static const double wider = 1.5;

static void put_group(m2_report *report, size_t group) {
    m2_put_element(&report->page, m2_phrase(&report->page, "span style=\"color:%s\"", m2_group_colour(group)),
                   report->groups->name[group]);
}

static double precision_of(const m2_difference *d) {
    m2_contrast c = d->contrast;
    return isnan(c.half_interval) ? fmax(fabs(c.first), fabs(c.second)) / 10
                                  : fmax(c.half_interval, fmin(fabs(m2_gap(d)), 10 * c.half_interval));
}

/* Of the second group less the first; shares differ by points. */
static const char *gap_text(m2_report *report, const m2_difference *d, double half_intervals) {
    double factor = isnan(report->measures[d->variable].cut) ? 1 : 100;
    double gap = m2_gap(d) + (half_intervals == 0 ? 0 : half_intervals * d->contrast.half_interval);
    return m2_rounded(&report->page, factor * gap, (factor > 1 ? 300 : 1) * precision_of(d));
}

static const char *direction(const m2_difference *d) {
    return d->contrast.second < d->contrast.first ? "lower" : "higher";
}

static const char *when(m2_report *report, const m2_difference *d) {
    return m2_length(d->times) == report->study->times
               ? ""
               : m2_phrase(&report->page, " %s", m2_span_text(report, d->times));
}

static const char *averages_text(m2_report *report, const m2_difference *d) {
    return m2_phrase(&report->page, "%s against %s",
                     m2_average_text(report, d->variable, d->contrast.second, precision_of(d)),
                     m2_average_text(report, d->variable, d->contrast.first, precision_of(d)));
}

static void put_averages(m2_report *report, const m2_difference *d) {
    m2_page *page = &report->page;
    m2_put_escaped(page,
                   m2_phrase(page, "%s%s.", averages_text(report, d), report->measures[d->variable].unit));
    if (!isnan(d->adjusted)) {
        m2_put(page, " <small>Difference %s%s, 95%% CI %s to %s; ", gap_text(report, d, 0),
               isnan(report->measures[d->variable].cut) ? "" : " points", gap_text(report, d, -1),
               gap_text(report, d, 1));
        m2_put_escaped(page, m2_phrase(page, "adjusted %s", m2_p_text(page, d->adjusted)));
        m2_put(page, ".</small>");
    }
}

static void say_difference(m2_report *report, const m2_difference *d) {
    m2_page *page = &report->page;
    double change = fabs(d->contrast.second / d->contrast.first - 1);
    m2_open_finding(report);
    m2_put(page, "<b>");
    m2_put_escaped(page, report->measures[d->variable].brief);
    bool relative = report->measures[d->variable].has_ratios && d->contrast.second > 0 && change >= 0.01 &&
                    change < 0.995;
    m2_put(page, " is %s%s for ", relative ? m2_phrase(page, "%.0f%% ", 100 * change) : "", direction(d));
    put_group(report, d->second);
    m2_put(page, " than for ");
    put_group(report, d->first);
    m2_put(page, "%s.</b> On average it is ", when(report, d));
    put_averages(report, d);
    const m2_difference *aside = &report->averages->aside[d->variable];
    double ratio = m2_gap(aside) / m2_gap(d);
    if (ratio < 0 || (ratio > wider && !*when(report, d))) {
        m2_put(page, " It is %s%s%s.", ratio < 0 ? "the other way round, " : "", averages_text(report, aside),
               when(report, aside));
    }
    m2_put(page, "%s", *when(report, d) ? " Over all times together there is no clear difference." : "");
    m2_put(page, "</li>\n");
}

static void say_no_difference(m2_report *report, const m2_difference *d) {
    m2_page *page = &report->page;
    bool tested = !isnan(d->adjusted);
    m2_open_finding(report);
    m2_put(page, tested ? "<b>No clear difference by " : "<b>Too few subjects to test a difference by ");
    m2_put_escaped(page, report->groups->column);
    m2_put(page, ".</b> ");
    bool only = report->study->variables * report->averages->pairs == 1;
    if ((tested || only) && !isnan(d->contrast.first + d->contrast.second)) {
        m2_put(page, "%s", only ? "" : "The nearest to a clear one: ");
        m2_put_escaped(page, report->measures[d->variable].brief);
        m2_put(page, " for ");
        put_group(report, d->second);
        m2_put(page, " against ");
        put_group(report, d->first);
        m2_put(page, " averages ");
        put_averages(report, d);
    }
    if (tested) {
        m2_put(page, " Among %s that could be chance, though the groups may still differ.</li>\n",
               m2_counted(page, report->averages->tests, "comparison"));
    } else {
        m2_put(page,
               " A test needs %d in each group, so <a href=\"#groups\">their averages</a> are only "
               "described.</li>\n",
               M2_LEAST_SUBJECTS);
    }
}

static bool are_alike(const m2_difference *a, const m2_difference *b) {
    return a->first == b->first && a->second == b->second && a->times.begin == b->times.begin &&
           a->times.end == b->times.end && m2_gap(a) * m2_gap(b) > 0;
}

/* One sentence for all of these variables that differ as the first does. Returns how many that is. */
static size_t say_alike(m2_report *report, size_t *variables, size_t count) {
    m2_page *page = &report->page;
    const m2_difference *d = &report->averages->strongest[variables[0]];
    size_t alike = 1;
    for (size_t i = 1; i < count; i++) {
        size_t j = variables[i];
        if (are_alike(d, &report->averages->strongest[j])) {
            memmove(variables + alike + 1, variables + alike, (i - alike) * sizeof *variables);
            variables[alike++] = j;
        }
    }
    m2_put_element(page, "b", m2_variable_list(report, variables, alike, " and "));
    m2_put(page, " %s %s for ", alike > 1 ? "are" : "is", direction(d));
    put_group(report, d->second);
    if (report->groups->count > 2) {
        m2_put(page, " than for ");
        put_group(report, d->first);
    }
    m2_put(page, "%s. ", when(report, d));
    return alike;
}

static void say_the_rest(m2_report *report, size_t clear, size_t tested) {
    const m2_averages *averages = report->averages;
    m2_page *page = &report->page;
    size_t first = m2_min(clear, MOST_SENTENCES);
    size_t count = m2_min(clear - first, MOST_NAMED);
    size_t named[MOST_NAMED];
    size_t said = 0;
    memcpy(named, averages->order + first, count * sizeof *named);
    m2_open_finding(report);
    for (size_t i = 0; i < MOST_SENTENCES && said < count; i++) {
        said += say_alike(report, named + said, count - said);
    }
    if (first + said < clear) {
        m2_put(page, "The groups also differ in <a href=\"#groups\">%s</a>. ",
               m2_counted(page, clear - first - said, "more variable"));
    }
    if (tested > clear) {
        m2_put_escaped(
            page, m2_phrase(page, "There is no clear difference in %s.",
                            tested - clear > MOST_LISTED
                                ? m2_counted(page, tested - clear, "other variable")
                                : m2_variable_list(report, averages->order + clear, tested - clear, " or ")));
    }
    m2_put(page, "</li>\n");
}

void m2_say_groups(m2_report *report) {
    const m2_averages *averages = report->averages;
    size_t clear = 0;
    size_t tested = 0;
    for (size_t j = 0; j < report->study->variables; j++) {
        clear += averages->strongest[j].adjusted < M2_CLEAR;
        tested += (size_t)!isnan(averages->strongest[j].adjusted);
    }
    for (size_t i = 0; i < m2_min(clear, MOST_SENTENCES); i++) {
        say_difference(report, &averages->strongest[averages->order[i]]);
    }
    if (clear == 0) {
        say_no_difference(report, &averages->strongest[averages->order[0]]);
    } else if (tested > m2_min(clear, MOST_SENTENCES)) {
        say_the_rest(report, clear, tested);
    }
}

enum { MEAN, LOWER, UPPER, LINES };

/* Fills groups x LINES x slots, and returns an axis for them. */
static m2_scale find_lines(const m2_report *report, size_t j, double *lines) {
    const m2_measure *measure = &report->measures[j];
    size_t slots = report->slots.count;
    m2_scale scale = m2_average_scale(measure);
    double least = measure->range.low >= 0 || scale.percent ? 0 : -INFINITY;
    double most = scale.percent ? 1 : INFINITY;
    for (size_t g = 0; g < report->groups->count; g++) {
        const m2_running_mean *line = report->averages->by_group + (g * report->study->variables + j) * slots;
        double fullest = m2_fullest_slot(report, line);
        double *own = lines + g * LINES * slots;
        for (size_t s = 0; s < slots; s++) {
            bool filled = m2_slot_is_filled(report, line[s].count, fullest);
            bool banded = filled && line[s].count >= M2_LEAST_SUBJECTS;
            own[MEAN * slots + s] = filled ? line[s].mean : NAN;
            own[LOWER * slots + s] = banded ? fmax(least, line[s].mean - m2_half_interval(line[s])) : NAN;
            own[UPPER * slots + s] = banded ? fmin(most, line[s].mean + m2_half_interval(line[s])) : NAN;
        }
    }
    m2_scale_cover(&scale, lines, report->groups->count * LINES * slots);
    return m2_scale_padded(scale);
}

static void draw_limits(const m2_report *report, m2_plot plot, size_t g, const double *own) {
    size_t slots = report->slots.count;
    size_t groups = report->groups->count;
    if (groups <= MOST_BANDS) {
        m2_plot_band(&plot, report->slots.middle, own + LOWER * slots, own + UPPER * slots, slots,
                     m2_group_colour(g));
        return;
    }
    size_t every = m2_divide_up(slots, m2_min(MOST_WHISKERS, (size_t)plot.box.width / (6 * groups)));
    plot.box.left += 3 * ((double)g - (double)(groups - 1) / 2);
    m2_put(plot.page, "<g opacity=\"0.4\">");
    for (size_t s = every / 2; s < slots; s += every) {
        if (!isnan(own[LOWER * slots + s])) {
            double x = m2_plot_x(&plot, report->slots.middle[s]);
            m2_draw_rule(plot.page, x, m2_plot_y(&plot, own[LOWER * slots + s]), x,
                         m2_plot_y(&plot, own[UPPER * slots + s]), m2_group_colour(g), 1.6);
        }
    }
    m2_put(plot.page, "</g>\n");
}

static const char *limits_text(m2_report *report) {
    const m2_grouping *groups = report->groups;
    size_t largest = 0;
    for (size_t g = 0; g < groups->count; g++) {
        largest = m2_max(largest, groups->subjects[g]);
    }
    return largest < M2_LEAST_SUBJECTS
               ? "The groups are too small for confidence limits."
               : m2_phrase(&report->page,
                           "%s are 95%% confidence limits, each for one time, where %d subjects or more have "
                           "values.",
                           groups->count <= MOST_BANDS ? "Bands" : "Whiskers", M2_LEAST_SUBJECTS);
}

void m2_draw_group_averages(m2_report *report, m2_panel_set set) {
    const m2_grouping *groups = report->groups;
    m2_page *page = &report->page;
    size_t slots = report->slots.count;
    double *lines = M2_NEW(&report->scratch, double, groups->count *LINES *slots);
    if (!m2_report_well(report)) {
        return;
    }
    m2_sheet sheet = m2_variable_sheet(report, set);
    sheet.title = m2_phrase(page, "The average %s of each group", report->curve_noun);
    sheet.y_titles[0] = "Average";
    m2_key_groups(report, &sheet);
    for (size_t i = 0; i < set.count; i++) {
        m2_sheet_make_room(&sheet, find_lines(report, set.variables[i], lines));
    }
    m2_sheet_open(page, &sheet);
    for (size_t i = 0; i < set.count; i++) {
        size_t j = set.variables[i];
        m2_plot plot =
            m2_sheet_panel(&sheet, i, report->measures[j].title, report->time, find_lines(report, j, lines));
        for (size_t g = 0; g < groups->count; g++) {
            draw_limits(report, plot, g, lines + g * LINES * slots);
        }
        for (size_t g = 0; g < groups->count; g++) {
            m2_plot_line(
                &plot, report->slots.middle, lines + g * LINES * slots, slots,
                (m2_pen){.colour = m2_group_colour(g), .width = set.count > 2 ? 2 : 2.6, .dots = slots <= 8});
        }
    }
    m2_figure_close(
        page, sheet.title,
        m2_phrase(page, "%s A subject counts once, however many %ss they gave; n is the subjects.%s%s%s",
                  limits_text(report), report->curve_noun,
                  groups->within_subjects && report->averages->tests > 0
                      ? " Subjects are set against themselves, so a difference can be "
                        "clear where the limits overlap."
                      : "",
                  m2_panel_remarks(report, set), groups->remarks));
}

static void put_row(m2_report *report, const m2_difference *d) {
    m2_page *page = &report->page;
    m2_put(page, d->adjusted < M2_CLEAR ? "<tr class=\"clear\">" : "<tr>");
    m2_put_element(page, "td", m2_phrase(page, "%s%s", report->measures[d->variable].title, when(report, d)));
    m2_put(page, "<td>");
    put_group(report, d->second);
    m2_put(page, " against ");
    put_group(report, d->first);
    m2_put(page, "</td>");
    m2_put_number_cell(page, m2_average_text(report, d->variable, d->contrast.second, precision_of(d)));
    m2_put_number_cell(page, m2_average_text(report, d->variable, d->contrast.first, precision_of(d)));
    m2_put_number_cell(page, gap_text(report, d, 0));
    m2_put_number_cell(page, isnan(d->adjusted) ? "–"
                                                : m2_phrase(page, "%s to %s", gap_text(report, d, -1),
                                                            gap_text(report, d, 1)));
    m2_put_number_cell(page, m2_bare_p(page, d->contrast.p));
    m2_put_number_cell(page, m2_bare_p(page, d->adjusted));
    m2_put(page, "</tr>\n");
}

void m2_report_differences(m2_report *report) {
    static const char *const headings[] = {"Variable",   "Groups", "Average", "Against",
                                           "Difference", "95% CI", "p",       "Adjusted\u00a0p"};
    const m2_averages *averages = report->averages;
    m2_page *page = &report->page;
    size_t shown = m2_min(report->study->variables, MOST_ROWS / averages->pairs);
    bool folded = shown * averages->pairs > MOST_OPEN_ROWS;
    m2_put(page, "%s", folded ? "<details><summary>Every comparison</summary>" : "");
    m2_table_open(page, "differences", headings, 2, M2_COUNT(headings));
    for (size_t i = 0; i < shown; i++) {
        size_t j = averages->order[i];
        for (size_t pair = 0; pair < averages->pairs; pair++) {
            put_row(report, &averages->whole_day[j * averages->pairs + pair]);
        }
        if (*when(report, &averages->strongest[j])) {
            put_row(report, &averages->strongest[j]);
        }
    }
    m2_put(page,
           "</table>%s\n<p class=\"note\">Each subject's values are averaged first, allowing for the times "
           "that they missed. ",
           folded ? "</details>" : "");
    if (averages->tests > 0) {
        m2_put(page,
               "%sThe adjusted p allows for all %s made, and bold rows have it under 0.05. The intervals "
               "hold for each row by itself. Nothing else is adjusted for: a",
               report->groups->within_subjects
                   ? "Subjects who are in both groups are set against themselves. "
                   : "",
               m2_counted(page, averages->tests, "comparison"));
    } else {
        m2_put(page, "The groups are too small for tests or intervals. A");
    }
    m2_put(page, " difference may be due to whatever else sets the groups apart.%s</p>\n",
           m2_variables_left_out(report, shown));
}
