/* The first screen: what was found, in a few sentences, beside the typical day. */
#include "report/averages.h"
#include "report/survey.h"
#include "report/words.h"

#include <math.h>

enum { MOST_LISTED = 3 };
/* With this many findings on the first screen, the rhythm and the leading pattern are left to their figures.
 */
enum { ENOUGH_FINDINGS = 4 };

void m2_open_finding(m2_report *report) {
    m2_put(&report->page, "<li>");
    report->findings++;
}

static void put_facts(m2_report *report) {
    const m2_study *study = report->study;
    m2_page *page = &report->page;
    double seen = 0;
    for (size_t i = 0; i < m2_study_columns(study); i++) {
        seen += report->column_counts[i];
    }
    double missing = 100 * (1 - seen / (double)(study->curves * m2_study_columns(study)));
    m2_put(page, "<p class=\"facts\">%s · %s · %s at %s · %s</p>\n",
           m2_counted(page, report->fit.subjects, "subject"),
           m2_counted(page, study->curves, report->curve_noun),
           m2_counted(page, study->variables, "variable"), m2_counted(page, study->times, "time"),
           missing == 0 ? "no value missing"
                        : m2_phrase(page, "%s%% of values missing", m2_rounded(page, missing, missing)));
}

static const char *when(m2_report *report, m2_range slots) {
    return m2_length(slots) == 1 ? m2_moment_text(report, report->slots.middle[slots.begin])
                                 : m2_span_text(report, m2_times_of(report, slots));
}

static void say_extremes(m2_report *report, size_t j, bool headline) {
    const m2_rhythm *rhythm = &report->averages->rhythm[j];
    m2_page *page = &report->page;
    m2_contrast ends = rhythm->contrast;
    double precision = ends.second - ends.first;
    m2_open_finding(report);
    m2_put(page, "%s", headline ? "<b>" : "");
    m2_put_element(page, headline ? "span" : "b", report->measures[j].brief);
    m2_put(page, " is highest %s and lowest %s%s %s against %s", when(report, rhythm->slots[1]),
           when(report, rhythm->slots[0]), headline ? ".</b> On average it is" : ": on average",
           m2_average_text(report, j, ends.second, precision),
           m2_average_text(report, j, ends.first, precision));
    m2_put_escaped(page, m2_phrase(page, "%s.", report->measures[j].unit));
}

void m2_say_rhythm(m2_report *report) {
    const m2_rhythm *rhythms = report->averages->rhythm;
    m2_page *page = &report->page;
    size_t variables = report->study->variables;

    bool headline = report->findings == 0;
    double *keys = M2_NEW(&report->scratch, double, variables);
    size_t count = 0;
    for (size_t j = 0; keys && j < variables; j++) {
        keys[j] = rhythms[j].adjusted;
        count += keys[j] < M2_CLEAR;
    }
    const size_t *changing = m2_report_order(report, keys, variables);
    if (!changing) {
        return;
    }
    size_t said = m2_min(count, headline ? 2 : 1);
    size_t more = count - said;
    for (size_t i = 0; i < said; i++) {
        say_extremes(report, changing[i], headline && i == 0);
        if (i + 1 == said && more > 0) {
            m2_put_escaped(
                page, m2_phrase(page, " %s also change%s clearly %s.",
                                more > MOST_LISTED
                                    ? m2_phrase(page, "Another %zu of the %zu variables", more, variables)
                                    : m2_variable_list(report, changing + said, more, " and "),
                                more == 1 ? "s" : "", m2_course_text(report)));
        }
        m2_put(page, "</li>\n");
    }
    if (count == 0 && headline && report->slots.count > 1) {
        m2_open_finding(report);
        m2_put(page,
               "<b>No average changes clearly %s.</b> The differences between times could be chance.</li>\n",
               m2_course_text(report));
    }
}

static void put_cautions(m2_report *report) {
    m2_page *page = &report->page;
    size_t warnings = m2_report_texts(report, M2_SET_WARNINGS).count;
    m2_put(page, "<p class=\"note\">");
    if (report->fit.subjects < M2_LEAST_SUBJECTS) {
        m2_put(page, "With only %s, this says nothing of anyone else, and takes their %ss as independent.",
               m2_counted(page, report->fit.subjects, "subject"), report->curve_noun);
    } else {
        m2_put(page, "Tests count subjects, not %ss, and allow for the number of comparisons.%s",
               report->curve_noun,
               report->groups || report->effects ? " A difference need not be a cause." : "");
    }
    if (report->taken_for_minutes) {
        m2_put(page, " The times are taken for minutes since midnight; if they are not, give <code>report "
                     "--time-label</code>.");
    }
    m2_put(page, "</p>\n");
    if (warnings > 0) {
        m2_put(
            page,
            "<p class=\"warnings\">The fit gave <a href=\"#warnings\">%s</a>, which may bear on this.</p>\n",
            m2_counted(page, warnings, "warning"));
    }
}

void m2_report_lead(m2_report *report) {
    const struct {
        bool wanted, minor;
        void (*say)(m2_report *report);
    } topics[] = {{m2_groups_were_asked_for(report), false, m2_say_groups},
                  {report->effects != NULL, false, m2_say_effects},
                  {report->classes != NULL, false, m2_say_classes},
                  {true, true, m2_say_rhythm},
                  {report->file->has_levels, false, m2_say_icc},
                  {true, true, m2_say_pattern}};
    m2_page *page = &report->page;
    put_facts(report);
    m2_put(page, "<div class=\"lead\"><div>\n<h2>What was found</h2>\n<ul id=\"findings\">\n");
    for (size_t i = 0; i < M2_COUNT(topics) && m2_report_well(report); i++) {
        if (topics[i].wanted && !(topics[i].minor && report->findings >= ENOUGH_FINDINGS)) {
            topics[i].say(report);
        }
    }
    m2_put(page, "</ul>\n");
    put_cautions(report);
    m2_put(page, "</div>\n");
    if (m2_report_well(report)) {
        m2_report_lead_figure(report);
    }
    m2_put(page, "</div>\n");
}
