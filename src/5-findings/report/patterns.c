/* Each leading component as the day of someone low and someone high on it, and the first one in words. */
#include "report/tiers.h"
#include "report/words.h"

/* One variable's part of the first component, at the times that at least half as many curves have as the
 * fullest. */
typedef struct {
    double weight, level, energy; /* the weighted sums of 1, of its loadings and of their squares */
    size_t lowest, highest;
} loading;

static loading loading_of(const m2_report *report, const m2_tier *tier, size_t j) {
    size_t times = report->study->times;
    const double *function = tier->components.functions + (tier->part.method.separable ? 0 : j * times);
    const double *counts = report->column_counts + j * times;
    loading found = {0};
    for (size_t t = 0; t < times; t++) {
        found.lowest = found.highest = counts[t] > counts[found.lowest] ? t : found.lowest;
    }
    double fullest = counts[found.lowest];
    for (size_t t = 0; t < times; t++) {
        if (counts[t] >= fullest / 2) {
            found.weight += report->fit.weights[t];
            found.level += report->fit.weights[t] * function[t];
            found.energy += report->fit.weights[t] * function[t] * function[t];
            found.lowest = function[t] < function[found.lowest] ? t : found.lowest;
            found.highest = function[t] > function[found.highest] ? t : found.highest;
        }
    }
    return found;
}

static bool is_level(loading own) {
    return own.level * own.level > 0.5 * own.energy * own.weight;
}

/* An eigenvalue of n independent curves has a standard error of sqrt(2 / n) times itself (North et al.), and
 * a component that is within two of them of the next is an arbitrary mix of both. */
static bool stands_apart(const m2_report *report, const m2_tier *tier) {
    const m2_components *components = &tier->components;
    bool describes = report->fit.subjects < M2_LEAST_SUBJECTS && tier->part.variation != M2_BETWEEN;
    double count = (double)(describes ? report->study->curves : report->fit.subjects);
    double next = components->count > 1 ? components->explained[1] : 1 - components->explained[0];
    return components->explained[0] - next > 2 * sqrt(2 / count) * components->explained[0];
}

/* The portrayed variables that shift as a whole, with the main one or else against it. */
static const char *companions(m2_report *report, const m2_tier *tier, loading main, bool with) {
    size_t variables[M2_PORTRAIT_VARIABLES];
    size_t count = 0;
    for (const m2_portrait *p = tier->portraits; p < tier->portraits + tier->each; p++) {
        loading own = loading_of(report, tier, p->variable);
        if (is_level(own) && own.energy >= main.energy / 2 && (own.level * main.level > 0) == with) {
            variables[count++] = p->variable;
        }
    }
    return m2_variable_list(report, variables, count, " and ");
}

static void say_level(m2_report *report, const m2_tier *tier, const m2_portrait *main) {
    m2_page *page = &report->page;
    const m2_measure *measure = &report->measures[main->variable];
    loading own = loading_of(report, tier, main->variable);
    bool joint = !tier->part.method.separable && tier->each > 1;
    const char *against = joint ? companions(report, tier, own, false) : "";
    m2_put(page, "in their overall level");
    if (joint) {
        m2_put_escaped(page, m2_phrase(page, " of %s%s%s", companions(report, tier, own, true),
                                       *against ? ", with the opposite in " : "", against));
    }
    m2_put(page, ".</b>");
    double low = fmin(main->overall[0], main->overall[1]);
    double high = fmax(main->overall[0], main->overall[1]);
    if (high > low) {
        m2_put_escaped(
            page,
            m2_phrase(
                page,
                " %s averages %s in the quarter of %ss at one end of this pattern, and %s at the other%s.",
                measure->brief, m2_average_text(report, main->variable, low, high - low), tier->noun,
                m2_average_text(report, main->variable, high, high - low), measure->unit));
    }
}

static void say_timing(m2_report *report, const m2_tier *tier, const m2_portrait *main) {
    m2_page *page = &report->page;
    loading own = loading_of(report, tier, main->variable);
    const double *function = tier->components.functions +
                             (tier->part.method.separable ? 0 : main->variable * report->study->times);
    bool upward = function[own.highest] > -function[own.lowest];
    size_t peak = upward ? own.highest : own.lowest;
    size_t other = upward ? own.lowest : own.highest;
    const char *name =
        tier->part.method.separable && tier->each > 1 ? "a variable" : report->measures[main->variable].brief;
    const char *at_peak = m2_moment_text(report, report->study->grid[peak]);
    if (function[other] / function[peak] < -1.0 / 3) {
        m2_put(page, "in timing</b>");
        m2_put_escaped(page, m2_phrase(page, ": when %s is high %s, it is low %s.", name, at_peak,
                                       m2_moment_text(report, report->study->grid[other])));
    } else {
        m2_put_escaped(page, m2_phrase(page, "in %s %s.", name, at_peak));
        m2_put(page, "</b>");
    }
}

void m2_say_pattern(m2_report *report) {
    const m2_tier *tier = report->tiers;
    m2_page *page = &report->page;
    if (tier->count == 0 || !stands_apart(report, tier)) {
        if (!report->groups && !report->effects && !report->classes) {
            m2_open_finding(report);
            m2_put(page, "No one pattern in how %ss differ stands clearly above the next.</li>\n",
                   tier->noun);
        }
        return;
    }
    const m2_portrait *main = tier->portraits;
    for (const m2_portrait *p = main; p < tier->portraits + tier->each; p++) {
        main = !tier->part.method.separable && loading_of(report, tier, p->variable).energy >
                                                   loading_of(report, tier, main->variable).energy
                   ? p
                   : main;
    }
    m2_open_finding(report);
    m2_put(page, "%s<b>%c%ss differ most ", report->effects ? "Beyond the covariates, " : "",
           tier->noun[0] + (report->effects ? 0 : 'A' - 'a'), tier->noun + 1);
    (is_level(loading_of(report, tier, main->variable)) ? say_level : say_timing)(report, tier, main);
    m2_put(page,
           " <small><a href=\"#patterns\">Component\u00a01</a>, %.0f%% of the variance%s.</small></li>\n",
           100 * tier->components.explained[0], tier->whose);
}

/* A variable has one axis for all components, so that their sizes can be compared. */
static m2_scale scale_of(const m2_report *report, const m2_tier *tier, size_t variable) {
    m2_scale scale = m2_average_scale(&report->measures[variable]);
    for (size_t i = 0; i < 2 * tier->count * tier->each; i++) {
        const m2_portrait *p = &tier->portraits[i / 2];
        m2_scale_cover(&scale, p->days[i % 2], p->variable == variable ? report->slots.count : 0);
    }
    return m2_scale_padded(scale);
}

static void draw_portraits(m2_report *report, const m2_tier *tier) {
    m2_page *page = &report->page;
    const char *names[M2_PORTRAYED] = {0};
    for (size_t l = 0; l < tier->count; l++) {
        names[l] = m2_component_name(report, tier, l);
    }
    m2_sheet sheet = {.id = m2_phrase(page, "%sportraits", tier->prefix),
                      .title = m2_phrase(page, "Low and high on each component%s", tier->whose),
                      .panels = tier->count * tier->each,
                      .columns = tier->each > 1 ? tier->each : tier->count,
                      .height = tier->each > 1 ? 120 : 190,
                      .row_titles = tier->each > 1 ? names : NULL,
                      .x_title = report->time_title,
                      .y_titles = {tier->each > 1 ? "Average" : report->measures->title}};
    bool dots = report->slots.count <= 8;
    m2_sheet_key(&sheet, "Low score",
                 (m2_pen){.colour = "#7b8794", .width = 2, .dashed = true, .dots = dots});
    m2_sheet_key(&sheet, "High score", (m2_pen){.colour = "#662d91", .width = 2.2, .dots = dots});
    for (size_t i = 0; i < sheet.panels; i++) {
        m2_sheet_make_room(&sheet, scale_of(report, tier, tier->portraits[i].variable));
    }
    m2_sheet_open(page, &sheet);
    for (size_t i = 0; i < sheet.panels; i++) {
        const m2_portrait *p = &tier->portraits[i];
        m2_plot plot =
            m2_sheet_panel(&sheet, i, tier->each > 1 ? report->measures[p->variable].title : names[i],
                           report->time, scale_of(report, tier, p->variable));
        if (isnan(p->overall[0]) && isnan(p->overall[1])) {
            m2_label(page, plot.box.left + plot.box.width / 2, plot.box.top + plot.box.height / 2,
                     (m2_lettering){.room = plot.box.width}, "Too little to show");
        }
        for (size_t side = 0; side < 2; side++) {
            m2_plot_line(&plot, report->slots.middle, p->days[side], report->slots.count,
                         sheet.keys[side].pen);
        }
    }
    const char *choice = tier->part.method.separable ? " Each variable has a score of its own." : "";
    if (tier->each < report->study->variables) {
        choice = tier->part.method.separable
                     ? m2_phrase(page, "%s%s", choice, m2_variables_left_out(report, tier->each))
                     : m2_phrase(page, " Each row has the %zu variables that weigh most in it.", tier->each);
    }
    m2_figure_close(
        page, sheet.title,
        m2_phrase(page,
                  "The recorded values, averaged over the quarter of %ss with the lowest scores and the "
                  "quarter with the highest. Where the lines part is what the component measures; "
                  "its percentage is its share of the variance%s.%s%s",
                  tier->noun, report->effects ? " that the covariates leave" : "", choice,
                  stands_apart(report, tier) ? ""
                                             : " With this many subjects, the first components could trade "
                                               "places or mix in another sample."));
}

void m2_report_patterns(m2_report *report) {
    for (const m2_tier *tier = report->tiers; tier < report->tiers + report->tier_count; tier++) {
        if (tier->part.variation != M2_TOTAL) {
            m2_put(&report->page, "<h3>%s</h3>\n",
                   tier->part.variation == M2_BETWEEN
                       ? "Between subjects: how their usual days differ"
                       : "Within subjects: how a day departs from the usual one");
        }
        if (tier->count > 0) {
            draw_portraits(report, tier);
            m2_draw_scatters(report, tier);
            m2_draw_scores_by_group(report, tier);
        }
    }
}
