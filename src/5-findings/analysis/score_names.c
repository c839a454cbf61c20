#include "analysis/score_names.h"

#include <stdlib.h>

static const char *const levels[] = {[M2_TOTAL] = "", [M2_BETWEEN] = "between_", [M2_WITHIN] = "within_"};
static const char *const endings[] = {
    [M2_SCORE_ITSELF] = "", [M2_SCORE_MEAN] = "_mean", [M2_SCORE_SD] = "_sd"};

const char *m2_format_score_name(m2_score_name score, m2_arena *arena) {
    return m2_arena_format(arena, "%.*s%s%sfpc%zu%s", (int)score.variable.length, score.variable.start,
                           score.variable.length ? "_" : "", levels[score.variation], score.component,
                           endings[score.statistic]);
}

/* Takes a whole word off the end of the text before "fpc". */
static bool take_ending(m2_text *text, const char *word) {
    size_t length = strlen(word);
    if (text->length < length) {
        return false;
    }
    size_t left = text->length - length;
    bool found = memcmp(text->start + left, word, length) == 0 && (left == 0 || text->start[left - 1] == '_');
    text->length = found ? left : text->length;
    return found;
}

static bool parse(const char *name, bool with_levels, m2_score_name *score) {
    const char *at = NULL;
    for (const char *next = strstr(name, "fpc"); next; next = strstr(next + 1, "fpc")) {
        at = (next == name || next[-1] == '_') && m2_is_digit(next[strlen("fpc")]) ? next : at;
    }
    if (!at) {
        return false;
    }
    char *ending = NULL;
    *score = (m2_score_name){.variable = m2_text_between(name, at),
                             .component = strtoul(at + strlen("fpc"), &ending, 10)};
    for (m2_score_statistic s = M2_SCORE_MEAN; s <= M2_SCORE_SD; s++) {
        score->statistic = strcmp(ending, endings[s]) == 0 ? s : score->statistic;
    }
    for (m2_variation v = M2_BETWEEN; with_levels && v <= M2_WITHIN && score->variation == M2_TOTAL; v++) {
        score->variation = take_ending(&score->variable, levels[v]) ? v : M2_TOTAL;
    }
    score->variable.length -= score->variable.length > 0;
    return true;
}

bool m2_parse_score_name(const char *name, m2_score_name *score) {
    return parse(name, true, score);
}

bool m2_is_score_of(const m2_result_file *file, const char *name, m2_score_name *score, size_t *variable) {
    *variable = 0;
    if (!parse(name, file->has_levels, score) || file->has_levels != (score->variation != M2_TOTAL)) {
        return false;
    }
    if (!file->whole.method.separable) {
        return score->variable.length == 0;
    }
    while (*variable < file->study.variables &&
           !m2_text_equal(score->variable, m2_text_of(file->study.variable[*variable].name))) {
        ++*variable;
    }
    return *variable < file->study.variables;
}

const char *m2_feature_label(const m2_result_file *file, const char *name, m2_arena *arena) {
    static const char *const kinds[] = {
        [M2_TOTAL] = "", [M2_BETWEEN] = " between subjects", [M2_WITHIN] = " within subjects"};
    static const char *const statistics[] = {
        [M2_SCORE_ITSELF] = "", [M2_SCORE_MEAN] = ", mean", [M2_SCORE_SD] = ", SD over days"};
    m2_score_name score;
    size_t j = 0;
    if (!m2_is_score_of(file, name, &score, &j)) {
        return name;
    }
    const char *plain = m2_format_score_name(score, arena);
    if (!plain || strcmp(plain, name) != 0) { /* the user's own, made from ours */
        return name;
    }
    const m2_variable *variable = &file->study.variable[j];
    const char *title = variable->label && *variable->label ? variable->label : variable->name;
    bool own = file->whole.method.separable;
    const char *label =
        m2_arena_format(arena, "%s%s %zu%s%s", own ? title : "", own ? ": component" : "Component",
                        score.component, kinds[score.variation], statistics[score.statistic]);
    return label ? label : name;
}
