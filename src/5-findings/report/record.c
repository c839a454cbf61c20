/* The opening summary and the closing record of the run. */
#include "engine/context.h"
#include "report/sections.h"

#include <math.h>
#include <string.h>

enum { MOST_LISTED = 200 };

static m2_text_list read_list(m2_report *report, m2_dataset dataset) {
    m2_text_list list = {0};
    if (m2_report_well(report)) {
        report->status = m2_result_texts(report->file, dataset, &list, report->error);
    }
    return list;
}

static void put_fact(m2_page *page, size_t count, const char *noun) {
    m2_put(page, "<div><b>%s</b>%s%s</div>", m2_grouped(page, count), noun, m2_plural(count));
}

static void put_warnings(m2_report *report) {
    m2_page *page = &report->page;
    m2_text_list warnings = read_list(report, M2_SET_WARNINGS);
    size_t count = warnings.count;
    if (count == 0) {
        m2_put(page, "<p class=\"note\">The fit gave no warnings.</p>\n");
        return;
    }
    m2_put(page, "<div class=\"warnings\"><h3>Warnings from the fit</h3><ul>\n");
    for (size_t i = 0; i < m2_min(count, MOST_LISTED); i++) {
        m2_put_element(page, "li", warnings.items[i]);
    }
    if (count > MOST_LISTED) {
        m2_put(page, "<li>and %zu more, which <code>m2fpca info</code> prints</li>", count - MOST_LISTED);
    }
    m2_put(page, "</ul></div>\n");
}

static const char *describe_method(const m2_view *fit) {
    if (fit->part.method.raw) {
        return "The method is <code>naive</code>: ordinary multivariate functional PCA of the recorded "
               "values, "
               "in which a variable with a larger spread counts for more.";
    }
    if (fit->part.method.separable) {
        return "The method is ps-M²FPCA: all variables share one set of patterns over time, and a curve has "
               "a "
               "score for each pattern and variable.";
    }
    return fit->part.study->variables == 1
               ? "The method is M¹FPCA: a component is a pattern over time, and a curve has one score for "
                 "each."
               : "The method is M²FPCA: a component is a pattern over time in all variables together, and a "
                 "curve has one score for each.";
}

void m2_report_summary(m2_report *report) {
    m2_page *page = &report->page;
    const m2_view *fit = &report->fit;
    double explained = 0;
    for (size_t l = 0; l < fit->components.count; l++) {
        explained += fit->components.explained[l];
    }
    m2_put(page, "<div class=\"facts\">");
    put_fact(page, fit->subjects, "subject");
    put_fact(page, report->study->curves, "curve");
    put_fact(page, report->study->variables, "variable");
    put_fact(page, report->study->times, "time");
    put_fact(page, fit->components.count, "component");
    double clear = m2_report_tuning(report, M2_TUNING_ABOVE_NOISE);
    if (clear >= 0) {
        m2_put(page, "<div><b>%.0f</b>above the noise</div>", clear);
    }
    m2_put(
        page,
        "<div><b>%.1f%%</b>of variance kept</div></div>\n<p>A <i>curve</i> is one subject, or one day of a "
        "subject. %s%s</p>\n",
        100 * explained,
        fit->part.method.raw
            ? ""
            : "Each variable is read as the visible side of a <i>latent</i> curve on a standard normal "
              "scale, so that counts, ratings and yes-or-no answers can be analysed together. ",
        describe_method(fit));
    if (report->taken_for_minutes) {
        m2_put(page, "<p class=\"note\">The 1,440 times are drawn as minutes since midnight. If they are "
                     "not, give <code>report --time-label</code>.</p>\n");
    }
    put_warnings(report);
}

static void put_pair(m2_page *page, const char *name, const char *value) {
    m2_put(page, "<tr>");
    m2_put_element(page, "td", name);
    m2_put_element(page, "td", value);
    m2_put(page, "</tr>\n");
}

static void put_attribute(m2_page *page, const m2_attribute *attribute) {
    put_pair(page, attribute->name,
             isnan(attribute->number) ? attribute->text : m2_phrase(page, "%.6g", attribute->number));
}

static void put_settings(m2_report *report) {
    static const char *const facts[] = {"method", "surface", "ranks", "kernels", "program_version"};
    m2_page *page = &report->page;
    m2_text_list names = read_list(report, M2_SET_OPTION_NAMES);
    m2_text_list values = read_list(report, M2_SET_OPTION_VALUES);
    const m2_attribute *root = m2_result_attributes(report->file, M2_GROUP_ROOT);
    m2_put(page, "<h3>Options given</h3>\n<table>");
    for (size_t i = 0; i < m2_min(names.count, values.count); i++) {
        put_pair(page, m2_phrase(page, "--%s", names.items[i]), values.items[i]);
    }
    m2_put(page, "</table>\n<h3>Settings used</h3>\n<table>");
    for (size_t i = 0; i < M2_COUNT(facts); i++) {
        for (const m2_attribute *each = root; each->name; each++) {
            if (strcmp(each->name, facts[i]) == 0) {
                put_attribute(page, each);
            }
        }
    }
    for (const m2_attribute *each = m2_result_attributes(report->file, M2_GROUP_TUNING); each->name; each++) {
        put_attribute(page, each);
    }
    m2_put(page, "</table>\n");
}

static const char *phase_name(size_t phase) {
    return phase < M2_PHASES ? m2_phase_names[phase] : "total";
}

static void put_timings(m2_report *report) {
    m2_page *page = &report->page;
    m2_put(page, "<h3>Wall time in seconds</h3>\n<table><thead><tr>");
    for (size_t phase = 0; phase <= M2_PHASES; phase++) {
        m2_put_element(page, "th class=\"n\"", phase_name(phase));
    }
    m2_put(page, "</tr></thead><tr>");
    for (size_t phase = 0; phase <= M2_PHASES; phase++) {
        m2_put(page, "<td class=\"n\">%.2f</td>",
               m2_read_number_attribute(report->file->reader, M2_GROUP_TIMING, phase_name(phase)));
    }
    m2_put(page, "</tr></table>\n");
}

void m2_report_run(m2_report *report) {
    const char *command =
        m2_read_text_attribute(report->file->reader, M2_GROUP_ROOT, "command", &report->scratch);
    m2_put_element(&report->page, "pre", command ? command : "");
    put_settings(report);
    put_timings(report);
    m2_put(&report->page,
           "<p class=\"note\">Written by m2fpca " M2_VERSION ". The method is that of Dey, Ghosal, "
           "Merikangas and Zipunnikov (2026), arXiv:2603.11385.</p>\n");
}
