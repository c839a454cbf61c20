/* Codes taken for data, and words in a doubtful order. */
#include "assembly/word_order.h"
#include "judging/phrases.h"
#include "text/numbers.h"

static bool is_code(const m2_dossier *dossier, size_t i) {
    return i < dossier->data.begin || i >= dossier->data.end;
}

/* --na applies to every variable, and a negative one to times too. */
static bool is_data_elsewhere(const m2_inquiry *inquiry, double code) {
    bool found = code < 0 && !inquiry->study->clock && inquiry->reading->axis.edges[0] <= code;
    for (size_t j = 0; j < inquiry->study->variables; j++) {
        const m2_dossier *other = &inquiry->variable[j];
        const m2_track *track = other->track;
        found = found || (other->numeric && other->list[other->data.begin].value <= code &&
                          code <= other->list[other->data.end - 1].value);
        for (size_t k = 0; k < track->label_count; k++) {
            found = found || track->label_numbers[k] == code;
        }
    }
    return found;
}

/* A later na= replaces an earlier one, so it must repeat the variable's own codes. */
static m2_phrase say_own_codes(const m2_inquiry *inquiry, const m2_track *track) {
    m2_phrase key = {""};
    for (size_t k = inquiry->reading->request.codes.count; k < track->codes.count; k++) {
        key = m2_say("%s%s%s", key.text, key.text[0] ? "," : "na=", m2_say_level(track->codes.text[k]).text);
    }
    return key;
}

static m2_phrase advise_codes(const m2_inquiry *inquiry, size_t j) {
    const m2_dossier *dossier = &inquiry->variable[j];
    m2_phrase for_all = {""};
    m2_phrase key = say_own_codes(inquiry, dossier->track);
    bool shared = false;
    for (size_t i = 0; i < dossier->count; i++) {
        if (is_code(dossier, i)) {
            m2_number_label code = m2_label_number(dossier->list[i].value);
            for_all = m2_say("%s%s--na %s", for_all.text, for_all.text[0] ? " " : "", code.text);
            key = m2_say("%s%s%s", key.text, key.text[0] ? "," : "na=", code.text);
            shared = shared || is_data_elsewhere(inquiry, dossier->list[i].value);
        }
    }
    return shared
               ? m2_say("%s (--na would strike other variables too)", m2_say_key(inquiry, j, key.text).text)
               : for_all;
}

static void warn_of_codes(const m2_inquiry *inquiry, size_t j) {
    const m2_dossier *dossier = &inquiry->variable[j];
    m2_phrase codes = {""};
    m2_spot first = {0};
    for (size_t i = 0; i < dossier->count; i++) {
        m2_extreme code = dossier->list[i];
        if (is_code(dossier, i)) {
            codes = m2_say("%s%s%s (%zu value%s)", codes.text, codes.text[0] ? " and " : "",
                           m2_label_number(code.value).text, code.count, m2_plural(code.count));
            first = m2_earlier_spot(first, code.first);
        }
    }
    m2_extreme least = dossier->list[dossier->data.begin];
    bool under_zeros = dossier->data.begin > 0 && least.value == 0 && least.count > 1;
    m2_warn(inquiry->log,
            "%s holds %s, first in %s, while its other values run from %g to %g%s; if %s missing, give %s",
            m2_shown(dossier->track->name).text, codes.text, m2_say_spot(inquiry, first).text, least.value,
            dossier->list[dossier->data.end - 1].value,
            under_zeros ? m2_say(" with %zu at 0", least.count).text : "",
            dossier->count - m2_length(dossier->data) > 1 ? "these mean" : "that means",
            advise_codes(inquiry, j).text);
}

/* Whether --na struck values of the variable, and they lay among its others or else outside them. */
static bool was_struck(const m2_inquiry *inquiry, size_t j, size_t code, bool inside) {
    const m2_dossier *dossier = &inquiry->variable[j];
    double number = inquiry->reading->request.codes.number[code];
    bool among = dossier->numeric && dossier->list[dossier->data.begin].value < number &&
                 number < dossier->list[dossier->data.end - 1].value;
    return dossier->signs.struck[code].count > 0 && among == inside;
}

/* A code that is meant for one variable may be an ordinary value of another. */
static void judge_given_code(const m2_inquiry *inquiry, size_t code, m2_ration *ration) {
    size_t variables = inquiry->study->variables;
    size_t meant = 0;
    while (meant < variables && !was_struck(inquiry, meant, code, false)) {
        meant++;
    }
    for (size_t j = 0; meant < variables && j < variables; j++) {
        const m2_dossier *dossier = &inquiry->variable[j];
        if (was_struck(inquiry, j, code, true) && m2_ration_allows(ration, dossier->track->name)) {
            m2_extreme struck = dossier->signs.struck[code];
            m2_number_label number = m2_label_number(inquiry->reading->request.codes.number[code]);
            m2_phrase own = say_own_codes(inquiry, inquiry->variable[meant].track);
            m2_phrase key = m2_say("%s%s%s", own.text, own.text[0] ? "," : "na=", number.text);
            m2_warn(inquiry->log,
                    "--na %s made %zu value%s of %s missing, first in %s, though it lies inside that "
                    "variable's range of %g to "
                    "%g; in its place, give the code only to the variables that use it, as in %s",
                    number.text, struck.count, m2_plural(struck.count), m2_shown(dossier->track->name).text,
                    m2_say_spot(inquiry, struck.first).text, dossier->list[dossier->data.begin].value,
                    dossier->list[dossier->data.end - 1].value, m2_say_key(inquiry, meant, key.text).text);
        }
    }
}

/* With too many distinct negatives to name as codes, a truncated variable has no pile at its least value. */
static void judge_truncation(const m2_inquiry *inquiry, size_t j) {
    const m2_study *study = inquiry->study;
    const m2_dossier *dossier = &inquiry->variable[j];
    m2_extreme least = dossier->list[0];
    if (study->variable[j].type != M2_TRUNCATED || least.value >= 0 || dossier->data.begin > 0) {
        return;
    }
    double counts[2] = {0, 0}; /* below 0, and at it */
    for (size_t i = 0; i < m2_length(study->held); i++) {
        const double *curve = study->values + (i * study->variables + j) * study->times;
        for (size_t t = 0; t < study->times; t++) {
            counts[0] += curve[t] < 0;
            counts[1] += curve[t] == 0;
        }
    }
    m2_team_sum(inquiry->team, counts, M2_COUNT(counts));
    if (counts[0] > 0 && counts[1] >= 10 && counts[1] > 2 * counts[0]) {
        m2_warn(
            inquiry->log,
            "%s is truncated, but %.0f values lie below its %.0f zeros, down to %g in %s, so the zeros are "
            "fitted as ordinary values; name codes for missing with --na, or set such values to 0",
            m2_shown(dossier->track->name).text, counts[0], counts[1], least.value,
            m2_say_spot(inquiry, least.first).text);
    }
}

static bool is_ordered_by_alphabet(const m2_inquiry *inquiry, size_t j) {
    const m2_variable *variable = &inquiry->study->variable[j];
    const m2_track *track = inquiry->variable[j].track;
    return !inquiry->reading->like && track->label_count == 0 && track->census.word_count == 2 &&
           variable->label_count == 2 && m2_word_order(variable->labels[0], variable->labels[1]) == 0;
}

static void warn_of_alphabet(const m2_inquiry *inquiry, size_t j) {
    const m2_variable *variable = &inquiry->study->variable[j];
    m2_phrase key = m2_say("levels=%s,%s", m2_say_level(variable->labels[0]).text,
                           m2_say_level(variable->labels[1]).text);
    m2_warn(inquiry->log,
            "%s has two words in %zu values, and only the alphabet puts '%s' below '%s', which decides the "
            "sign of its "
            "correlations; to confirm that, give %s, or else turn the two round",
            m2_shown(variable->name).text, inquiry->variable[j].values, m2_shown(variable->labels[0]).text,
            m2_shown(variable->labels[1]).text, m2_say_key(inquiry, j, key.text).text);
}

void m2_judge_values(const m2_inquiry *inquiry) {
    m2_ration codes = {0};
    m2_ration words = {0};
    for (size_t j = 0; j < inquiry->study->variables; j++) {
        const m2_dossier *dossier = &inquiry->variable[j];
        if (dossier->no_curve) {
            continue;
        }
        if (m2_length(dossier->data) < dossier->count && m2_ration_allows(&codes, dossier->track->name)) {
            warn_of_codes(inquiry, j);
        }
        if (dossier->numeric) {
            judge_truncation(inquiry, j);
        }
        if (is_ordered_by_alphabet(inquiry, j) && m2_ration_allows(&words, dossier->track->name)) {
            warn_of_alphabet(inquiry, j);
        }
    }
    m2_ration struck = {0};
    for (size_t code = 0; code < m2_min(inquiry->reading->request.codes.count, M2_CODES_WATCHED); code++) {
        judge_given_code(inquiry, code, &struck);
    }
    m2_ration_end(&struck, inquiry->log, "--na may have struck real values");
    m2_ration_end(&codes, inquiry->log, "there are values that look like codes for missing");
    m2_ration_end(&words, inquiry->log, "only the alphabet orders two words");
}
