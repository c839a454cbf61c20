#include "judging/phrases.h"

#include <stdarg.h>

enum { MOST_OF_A_KIND = 8, MOST_CHOSEN = 8 };

m2_phrase m2_say(const char *format, ...) {
    m2_phrase phrase;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(phrase.text, sizeof phrase.text, format, arguments);
    va_end(arguments);
    return phrase;
}

m2_phrase m2_say_spot(const m2_inquiry *inquiry, m2_spot spot) {
    const m2_file *file = &inquiry->reading->file[spot.file];
    return m2_say("%.300s, %s %zu", file->path, m2_holds_study(file) ? "curve" : "line", spot.line);
}

m2_phrase m2_say_curve(const char *subject, const char *day) {
    const char *joint = strchr(day, '-') ? " on " : " on day ";
    return m2_say("subject %s%s%s", m2_shown(subject).text, *day ? joint : "", m2_shown(day).text);
}

/* Puts `escape` before each `special`. */
static m2_phrase escaped(const char *text, char special, const char *escape) {
    m2_phrase out = {""};
    size_t length = 0;
    for (; *text && length + strlen(escape) + 1 < sizeof out.text; text++) {
        if (*text == special) {
            length = (size_t)(stpcpy(out.text + length, escape) - out.text);
        }
        out.text[length++] = *text;
    }
    return out;
}

m2_phrase m2_say_quoted(const char *word) {
    bool plain = true;
    for (const char *c = word; *c; c++) {
        plain = plain && (m2_is_letter(*c) || m2_is_digit(*c) || strchr("_-.,:=/", *c));
    }
    return plain ? m2_say("%s", word) : m2_say("'%s'", escaped(word, '\'', "'\\'").text);
}

m2_phrase m2_say_level(const char *word) {
    return escaped(escaped(m2_shown(word).text, ',', "\\").text, ':', "\\");
}

static m2_phrase say_var(const char *name, const char *key) {
    m2_phrase value = m2_say("%s%s%s", escaped(m2_shown(name).text, ':', "\\").text, *key ? ":" : "", key);
    return m2_say("--var %s", m2_say_quoted(value.text).text);
}

m2_phrase m2_say_key(const m2_inquiry *inquiry, size_t variable, const char *key) {
    const m2_reading *reading = inquiry->reading;
    bool all = reading->request.var_count == 0 && !reading->like && inquiry->study->variables > 1;
    return m2_say("%s%s", all ? "--var '*' " : "",
                  say_var(inquiry->study->variable[variable].name, key).text);
}

m2_phrase m2_say_choice(const m2_inquiry *inquiry) {
    const m2_reading *reading = inquiry->reading;
    if (reading->like) {
        return m2_say("if that is so in the fit too, choose its variables with --var and fit again");
    }
    m2_phrase options = {""};
    size_t kept = 0;
    for (size_t j = 0; j < inquiry->study->variables; j++) {
        if (!inquiry->variable[j].no_curve && kept++ < MOST_CHOSEN) {
            options = m2_say("%s %s", options.text, say_var(inquiry->study->variable[j].name, "").text);
        }
    }
    bool listed = kept > 0 && kept <= MOST_CHOSEN && reading->request.var_count == 0;
    return listed ? m2_say("to fit only the others, give%s", options.text)
                  : m2_say("name only the variables to be fitted with --var");
}

m2_phrase m2_first_phrase(const m2_team *team, m2_phrase mine) {
    size_t first = (size_t)-m2_team_max(team, -(double)(mine.text[0] ? team->rank : team->size - 1));
    m2_team_broadcast(team, &mine, sizeof mine, first);
    return mine;
}

bool m2_ration_allows(m2_ration *ration, const char *name) {
    size_t before = ration->count++;
    if (before >= MOST_OF_A_KIND && before - MOST_OF_A_KIND < M2_COUNT(ration->further)) {
        ration->further[before - MOST_OF_A_KIND] = name;
    }
    return before < MOST_OF_A_KIND;
}

void m2_ration_end(const m2_ration *ration, m2_log *log, const char *what) {
    if (ration->count > MOST_OF_A_KIND) {
        size_t more = ration->count - MOST_OF_A_KIND;
        m2_warn(log, "%s in %zu more variable%s: %s", what, more, m2_plural(more),
                m2_show_list(ration->further, more, m2_min(more, M2_COUNT(ration->further))).text);
    }
}
