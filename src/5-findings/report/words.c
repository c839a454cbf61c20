#include "report/words.h"

#include "text/text.h"

#include <math.h>

const char *m2_counted(m2_page *page, size_t count, const char *noun) {
    return m2_phrase(page, "%s %s%s", m2_grouped(page, count), noun, m2_plural(count));
}

const char *m2_rounded(m2_page *page, double value, double precision) {
    if (!isfinite(value)) {
        return "–";
    }
    double size = fabs(value);
    precision = fmax(fabs(precision), 1e-5 * size);
    double decimals = precision > 0 ? fmax(0, 1 - floor(log10(precision))) : 0;
    if (decimals > 6 || size >= 1e12) {
        double digits = size > precision ? floor(log10(size / precision)) + 2 : 2;
        return m2_phrase(page, "%s%.*g", value < 0 ? "−" : "", (int)digits, size);
    }
    const char *sign = value < 0 && size * pow(10, decimals) > 0.5 ? "−" : "";
    return decimals > 0 ? m2_phrase(page, "%s%.*f", sign, (int)decimals, size)
                        : m2_phrase(page, "%s%s", sign, m2_grouped(page, (size_t)llround(size)));
}

const char *m2_bare_p(m2_page *page, double p) {
    if (!(p >= 0.001)) {
        return isnan(p) ? "–" : "<\u00a00.001";
    }
    return p < M2_CLEAR ? m2_phrase(page, "%.3f", fmin(p, M2_CLEAR - 0.001))
                        : m2_phrase(page, "%.2f", fmin(p, 1));
}

const char *m2_p_text(m2_page *page, double p) {
    return m2_phrase(page, p < 0.001 ? "p\u00a0%s" : "p\u00a0=\u00a0%s", m2_bare_p(page, p));
}

const char *m2_joint(size_t index, size_t count) {
    if (index == 0) {
        return "";
    }
    return index + 1 == count ? " and " : ", ";
}

const char *m2_variable_list(m2_report *report, const size_t *variables, size_t count, const char *last) {
    const char *list = "";
    for (size_t i = 0; i < count; i++) {
        list = m2_phrase(&report->page, "%s%s%s", list, i > 0 && i + 1 == count ? last : m2_joint(i, count),
                         report->measures[variables[i]].brief);
    }
    return list;
}

const char *m2_value_text(m2_report *report, size_t variable, double value) {
    const m2_variable *own = &report->study->variable[variable];
    if (value >= 0 && value < (double)own->label_count) {
        return own->labels[(size_t)value];
    }
    return isfinite(value) ? m2_phrase(&report->page, "%.5g", value) : "–";
}

const char *m2_average_text(m2_report *report, size_t variable, double average, double precision) {
    const m2_measure *measure = &report->measures[variable];
    m2_page *page = &report->page;
    if (isnan(measure->cut) || isnan(average)) {
        return m2_rounded(page, average, precision);
    }
    return m2_phrase(page, "%s%%", m2_rounded(page, 100 * fmin(1, fmax(0, average)), 300 * precision));
}

const char *m2_time_text(m2_report *report, double time) {
    double per_hour = report->time.per_hour;
    if (per_hour == 0) {
        return m2_phrase(&report->page, "%.4g", time);
    }
    /* Minutes that are counted from 1 would otherwise put 06:01 for 06:00. */
    double step = (report->slots.edge[1] - report->slots.edge[0]) / per_hour;
    double parts = step >= 0.25 ? 12 : 3600;
    double hours = round(time / per_hour * parts) / parts;
    return hours == 24
               ? "24:00"
               : m2_phrase(&report->page, "%s", m2_label_time(hours - 24 * floor(hours / 24), true).text);
}

const char *m2_moment_text(m2_report *report, double time) {
    return m2_phrase(&report->page, report->time.per_hour > 0 ? "around %s" : "at time %s",
                     m2_time_text(report, time));
}

const char *m2_span_text(m2_report *report, m2_range times) {
    const m2_study *study = report->study;
    if (m2_length(times) == study->times) {
        return "throughout";
    }
    if (m2_length(times) == 1 && !study->bin_edges) {
        return m2_moment_text(report, study->grid[times.begin]);
    }
    const char *from = m2_time_text(report, (study->bin_edges ? study->bin_edges : study->grid)[times.begin]);
    const char *to =
        m2_time_text(report, study->bin_edges ? study->bin_edges[times.end] : study->grid[times.end - 1]);
    return m2_phrase(&report->page, "from %s%s to %s", report->time.per_hour > 0 ? "" : "time ", from, to);
}

const char *m2_course_text(const m2_report *report) {
    return report->time.per_hour > 0 || strcmp(report->curve_noun, "day") == 0 ? "through the day"
                                                                               : "over time";
}

const char *m2_level_text(m2_page *page, const char *column, const char *value) {
    static const char *const answers[] = {"yes", "true", "false", "none", "never", "other", "low", "high"};
    bool stands_alone = strlen(value) > 2 && !m2_is_digit(*value) && !strchr("-+.<>", *value) &&
                        m2_find_name(answers, M2_COUNT(answers), value) == M2_COUNT(answers);
    return stands_alone ? value : m2_phrase(page, "%s: %s", column, value);
}
