/* Any bytes as a timestamp and as a number. */
#include "fuzz.h"

#include "rows/number.h"
#include "rows/timestamp.h"

#include <math.h>

static void check_moment(m2_moment moment) {
    require(moment.seconds >= 0 && moment.seconds <= 2 * 86400, "the time is on the clock");
    if (moment.has_date && moment.date < 2932897) { /* the year 10000 */
        m2_date_label label = m2_label_date(moment.date);
        m2_date_signs signs = {0};
        m2_moment again;
        require(moment.seconds < 86400, "a timestamp's time is within its day");
        require(m2_parse_moment(m2_text_of(label.text), &signs, &again) && again.date == moment.date,
                "a date's label is that date");
    }
}

static void check_number(m2_text text) {
    m2_marks open = {0};
    m2_marks point = {.decimal = '.'};
    double value = 0;
    m2_moment moment;
    bool is_number = m2_parse_number(text, &open, &value);
    if (is_number && m2_moment_from_number(value, &moment)) {
        check_moment(moment);
    }
    char copy[256] = "";
    if (text.length < sizeof copy - 8) {
        m2_marks quick = {0};
        double same = 0;
        memcpy(copy, text.start, text.length);
        bool parsed = m2_parse_padded_number((m2_text){copy, text.length}, &quick, &same);
        require(parsed == is_number && (!parsed || same == value) && quick.doubt[0] == open.doubt[0] &&
                    quick.doubt[1] == open.doubt[1] && quick.sure[0] == open.sure[0] &&
                    quick.sure[1] == open.sure[1],
                "the short cut agrees");
    }
    if (text.length < sizeof copy && m2_parse_number(text, &point, &value)) {
        memcpy(copy, text.start, text.length);
        copy[text.length] = '\0';
        char *end = NULL;
        double expected = strtod(copy, &end);
        require(isfinite(value) && (*end || value == expected), "a number is what strtod makes of it");
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    m2_text text = m2_trim((m2_text){(const char *)data, size});
    for (m2_date_order order = M2_ORDER_OPEN; order <= M2_MONTH_FIRST; order++) {
        m2_date_signs signs = {.order = order};
        m2_moment moment;
        if (m2_parse_moment(text, &signs, &moment)) {
            check_moment(moment);
        }
    }
    check_number(text);
    return 0;
}
