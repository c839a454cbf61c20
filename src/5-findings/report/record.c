/* Warnings, and the closing record of the run. */
#include "engine/context.h"
#include "report/words.h"

#include <math.h>

enum { MOST_LISTED = 200 };

void m2_put_warnings(m2_report *report, const char *source, m2_text_list warnings) {
    m2_page *page = &report->page;
    size_t count = warnings.count;
    if (count == 0) {
        return;
    }
    if (report->options->no_individuals) {
        m2_put(page,
               "<p class=\"warnings\">Left out here: %s from %s, since warnings may name subjects and files. "
               "Ask whoever made this page.</p>\n",
               m2_counted(page, count, "warning"), source);
        return;
    }
    m2_put(page, "<div class=\"warnings\"><h3>Warnings from %s</h3><ul>\n", source);
    for (size_t i = 0; i < m2_min(count, MOST_LISTED); i++) {
        m2_put_element(page, "li", warnings.items[i]);
    }
    if (count > MOST_LISTED) {
        m2_put(page, "<li>and %zu more</li>", count - MOST_LISTED);
    }
    m2_put(page, "</ul></div>\n");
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
    const m2_attribute *root = m2_result_attributes(report->file, M2_GROUP_ROOT);
    m2_put(page, "<h3>Settings used</h3>\n<table>");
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

static void put_command(m2_report *report) {
    m2_page *page = &report->page;
    const m2_arguments *given = &report->fit_options;
    const char *command =
        m2_read_text_attribute(report->file->reader, M2_GROUP_ROOT, "command", &report->scratch);
    m2_put_element(page, "pre", command ? command : "");
    m2_put(page, "<h3>Options given</h3>\n<table>");
    for (size_t i = 0; i < given->setting_count; i++) {
        put_pair(page, m2_phrase(page, "--%s", given->settings[i].name), given->settings[i].value);
    }
    m2_put(page, "</table>\n");
}

void m2_report_run(m2_report *report) {
    if (report->options->no_individuals) {
        m2_put(&report->page,
               "<p>This page leaves out every subject's own curves, scores and id, the lowest and highest "
               "values, the command and its files, "
               "and any average, group, cohort or term of fewer than %d subjects.</p>\n",
               M2_LEAST_SUBJECTS);
    } else {
        put_command(report);
    }
    put_settings(report);
    put_timings(report);
    m2_put(&report->page, "<p class=\"note\">Written by m2fpca " M2_VERSION ".</p>\n");
}
