/* A code lies at an end, apart from the rest. How far apart it must be depends on how much it looks like one:
 * 99 needs less than 53. docs/warnings.md states the rules. */
#include "judging/code_rules.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    PILE = 3,          /* so many equal values far from the rest are no chance */
    FULL_LEVEL = 5,    /* a scale ends abruptly, whereas the tail of a count thins out */
    WIDEST_SCALE = 10, /* as from 0 to 10 */
    NEIGHBOURS = 5,    /* the values next to a gap that show how wide gaps are there */
    TWO_DIGITS = 55,   /* the least code that is not a single digit */
};

/* The values, of which those from `begin` to `end` are taken for data so far. */
typedef struct {
    const m2_extreme *list;
    size_t count, total, begin, end;
} sample;

static bool is_whole(double value) {
    return value == floor(value);
}

/* 7 to 9, -1 to -9, 77, -888, 97, 9998, 999.9, -1000, and the ends of machine integers. */
static bool looks_like_code(double value) {
    static const double machine[] = {255,   511,        32767,         -32767,    -32768,
                                     65535, 2147483647, -2147483648.0, 4294967295};
    for (size_t i = 0; i < M2_COUNT(machine); i++) {
        if (value == machine[i]) {
            return true;
        }
    }
    if (fabs(value) < 10 || fabs(value) > 1e20) {
        return is_whole(value) && (value < 0 || value >= 7);
    }
    char digits[32];
    (void)snprintf(digits, sizeof digits, "%.7g", fabs(value));
    size_t length = strlen(digits);
    bool nines = strspn(digits, "9.") + is_whole(value) >= length && digits[length - 1] >= '5';
    bool repeated = strspn(digits, (char[]){digits[0], '\0'}) == length && (value < 0 || digits[0] >= '5');
    return nines || repeated || (value < 0 && is_whole(log10(-value)));
}

static double least(const sample *s) {
    return s->list[s->begin].value;
}

static double most(const sample *s) {
    return s->list[s->end - 1].value;
}

static bool all_whole(const sample *s) {
    bool whole = true;
    for (size_t i = s->begin; i < s->end; i++) {
        whole = whole && is_whole(s->list[i].value);
    }
    return whole;
}

/* Whole numbers from 1 or below, with none skipped. */
static bool is_scale(const sample *s) {
    double span = most(s) - least(s);
    return all_whole(s) && least(s) <= 1 && span >= 1 && span <= WIDEST_SCALE &&
           span + 1 == (double)(s->end - s->begin);
}

/* How far the next few values reach in from the top or the bottom. */
static double crowding(const sample *s, bool top) {
    size_t steps = m2_min(NEIGHBOURS, s->end - s->begin - 1);
    return top ? most(s) - s->list[s->end - 1 - steps].value : s->list[s->begin + steps].value - least(s);
}

/* A count, which starts from 0, thins out and may then skip numbers; a rating's last level is well used. */
static bool ends_abruptly(const sample *s, bool top) {
    size_t edge = s->list[top ? s->end - 1 : s->begin].count;
    return edge >= FULL_LEVEL && (least(s) != 0 || !top || 20 * edge >= s->total);
}

static bool has_pile_at_zero(const sample *s) {
    const m2_extreme *zero = &s->list[s->begin];
    return zero->value == 0 && zero->count >= 10 && 20 * zero->count >= s->total;
}

static size_t count_between(const sample *s, size_t begin, size_t end) {
    size_t count = 0;
    for (size_t i = begin; i < end; i++) {
        count += s->list[i].count;
    }
    return count;
}

/* For a value that looks like a code and has two digits or more. */
static bool stands_apart(const sample *s, m2_extreme suspect, bool top) {
    double span = most(s) - least(s);
    double gap = top ? suspect.value - most(s) : least(s) - suspect.value;
    if (span == 0) {
        return gap >= TWO_DIGITS && suspect.value != 255; /* 0 and 255 are off and on */
    }
    bool piled = suspect.count >= PILE && gap >= span / 4 && gap > crowding(s, top) && gap > 5;
    return piled || (gap >= (top ? 2 : 1) * span && gap > 20);
}

static bool is_high_code(const sample *s) {
    m2_extreme suspect = s->list[s->end];
    if (suspect.value >= TWO_DIGITS) {
        return stands_apart(s, suspect, true);
    }
    double gap = suspect.value - most(s);
    size_t suspects = count_between(s, s->end, s->count);
    if (!is_scale(s)) {
        return !all_whole(s) && suspect.count >= PILE && gap > most(s) - least(s);
    }
    bool piled = suspects >= FULL_LEVEL && suspects > s->list[s->end - 1].count;
    return gap >= 3 ? piled || ends_abruptly(s, true)
                    : gap == 2 && suspects >= PILE && ends_abruptly(s, true);
}

/* -1 and perhaps -2 and -3, right under 0. A frost, or a scale from -5 to 5, thins out on its way there. */
static bool is_code_next_to_zero(const sample *s, size_t suspects) {
    size_t shallow = 1;
    while (shallow < s->begin && s->list[s->begin - 1 - shallow].value == -1.0 - (double)shallow) {
        shallow++;
    }
    if (most(s) <= 3.0 * (double)shallow) {
        return false;
    }
    size_t zeros = s->list[s->begin].count;
    bool thins_out = suspects <= zeros && 4 * zeros < 3 * s->list[s->begin + 1].count;
    bool bounded = is_scale(s) ? most(s) == WIDEST_SCALE || !thins_out
                               : (most(s) == 100 && shallow == 1) || (has_pile_at_zero(s) && !thins_out);
    return bounded || suspects >= PILE * shallow * (zeros + 1);
}

/* Small negative numbers under values that are never negative, unless they mirror them as from -3 to 3. */
static bool is_negative_code(const sample *s) {
    size_t at_floor = s->list[s->begin].count;
    size_t suspects = count_between(s, 0, s->begin);
    double gap = least(s) - s->list[s->begin - 1].value;
    if (most(s) == 0 || (most(s) == -s->list[0].value && 2 * s->begin + 1 >= s->end - s->begin)) {
        return false;
    }
    if (gap < 2 && all_whole(s)) {
        return is_code_next_to_zero(s, suspects);
    }
    bool piled = suspects >= PILE * s->begin && (gap >= 3 || !all_whole(s) || suspects > PILE * at_floor);
    return piled || (is_scale(s) && at_floor >= PILE) || has_pile_at_zero(s) ||
           (suspects >= 2 && gap > crowding(s, false));
}

static bool is_low_code(const sample *s) {
    m2_extreme suspect = s->list[s->begin - 1];
    if (suspect.value <= -TWO_DIGITS) {
        return (least(s) >= 0 && most(s) != -suspect.value) || stands_apart(s, suspect, false);
    }
    if (least(s) >= 0) {
        return is_negative_code(s);
    }
    double gap = least(s) - suspect.value;
    if (!all_whole(s)) {
        return suspect.count >= PILE && gap >= 3 && 2 * gap > most(s) - least(s);
    }
    return is_scale(s) && gap >= 3 && ends_abruptly(s, false);
}

/* Sets aside all that looks like a code, and takes it back from the inside for as long as it is near. */
static void find_usual_codes(sample *s) {
    while (s->begin + 1 < s->end && s->begin + 1 < M2_EXTREMES && least(s) < 0 && looks_like_code(least(s))) {
        s->begin++;
    }
    while (s->begin + 1 < s->end && s->count - s->end + 1 < M2_EXTREMES && most(s) > 0 &&
           looks_like_code(most(s))) {
        s->end--;
    }
    while (s->end < s->count && !is_high_code(s)) {
        s->end++;
    }
    while (s->begin > 0 && !is_low_code(s)) {
        s->begin--;
    }
}

/* Any other number, just beyond `rest`: a pile very far away, or one value far outside a full scale. */
static bool is_stray(const sample *rest, bool top) {
    m2_extreme suspect = rest->list[top ? rest->end : rest->begin - 1];
    double span = most(rest) - least(rest);
    double gap = top ? suspect.value - most(rest) : least(rest) - suspect.value;
    return (suspect.count >= PILE && gap >= 3 * span && suspect.value != 0) ||
           (is_scale(rest) && ends_abruptly(rest, top) && gap >= span + 1 && suspect.value != 0);
}

/* As for a heart rate or glucose: a few zeros, then nothing, then a crowd of values. */
static bool is_zero_for_no_reading(const sample *rest) {
    m2_extreme zero = rest->list[rest->begin - 1];
    bool telling = zero.count >= PILE || least(rest) >= 2 * (most(rest) - least(rest));
    return zero.value == 0 && telling && 4 * zero.count <= rest->total && least(rest) >= 20 &&
           least(rest) >= most(rest) / 5 && rest->end - rest->begin > NEIGHBOURS &&
           4 * crowding(rest, false) < least(rest);
}

/* A few negatives under a pile of zeros, as MIMS units mark an invalid minute with -0.01. */
static void find_negatives_under_zeros(sample *s) {
    sample rest = *s;
    while (rest.begin + 1 < rest.end && rest.begin + 1 < M2_EXTREMES && least(&rest) < 0) {
        rest.begin++;
    }
    size_t negatives = count_between(s, s->begin, rest.begin);
    size_t zeros = rest.list[rest.begin].count;
    if (has_pile_at_zero(&rest) && 3 * negatives <= zeros && zeros + 6 * negatives <= s->total &&
        !is_scale(s)) {
        s->begin = rest.begin;
    }
}

/* A scale from -5 to 5 or shorter, whose seldom chosen levels leave gaps below 0. */
static bool is_bipolar(const sample *s) {
    size_t negatives = 0;
    while (negatives + 1 < s->end && s->list[negatives].value < 0) {
        negatives++;
    }
    return all_whole(s) && 2 * most(s) <= WIDEST_SCALE && least(s) >= -most(s) &&
           s->list[negatives].value == 0 && (negatives >= 2 || least(s) == -most(s));
}

m2_range m2_find_codes(const m2_extreme *list, size_t count, size_t total, bool zero_is_data) {
    sample s = {list, count, total, 0, count};
    if (count < 2 || is_bipolar(&s)) {
        return (m2_range){0, count};
    }
    find_usual_codes(&s);
    if (s.end - s.begin > PILE) {
        sample rest = {list, count, total, s.begin, s.end - 1};
        s = is_stray(&rest, true) ? rest : s;
        rest = (sample){list, count, total, s.begin + 1, s.end};
        s = is_stray(&rest, false) || (!zero_is_data && is_zero_for_no_reading(&rest)) ? rest : s;
    }
    find_negatives_under_zeros(&s);
    return (m2_range){s.begin, s.end};
}
