#include "text/numbers.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

__extension__ typedef unsigned __int128 wide;

/* The first `digits` digits of a positive f 2^e are f 5^k 2^(e + k), for k places after the point, rounded to
 * even. In the range of with_digits that is exact in 128 bits. 0 if `places` does not give that many. */
static uint64_t leading_digits(double size, int digits, int places) {
    int exponent = 0;
    wide product = (uint64_t)(frexp(size, &exponent) * 0x1p53);
    uint64_t least = (uint64_t)(double[]){1e14, 1e15, 1e16}[digits - DBL_DIG];
    uint64_t fives = 1;
    for (int i = 0; i < places; i++) {
        fives *= 5;
    }
    product *= fives;
    unsigned shift = (unsigned)(DBL_MANT_DIG - exponent - places);
    uint64_t below = (uint64_t)(product >> shift);
    uint64_t nearest = (uint64_t)((product + ((wide)1 << (shift - 1)) - 1 + (below & 1U)) >> shift);
    return below >= least && nearest < 10 * least ? nearest : 0;
}

/* As "%.*g" with 15 to 17 digits, but several times faster for usual sizes: printing is most of an export. */
static m2_number_label with_digits(double value, int digits) {
    m2_number_label label;
    double size = fabs(value);
    int places = size >= 1e-4 && size < 1e14 ? digits - 1 - (int)floor(log10(size)) : 0;
    uint64_t rest = places > 0 ? leading_digits(size, digits, places) : 0;
    if (rest == 0) {
        (void)snprintf(label.text, sizeof label.text, "%.*g", digits, value);
        return label;
    }
    for (; places > 0 && rest % 10 == 0; places--) {
        rest /= 10;
    }
    char backwards[2 * sizeof label.text] = "";
    char *start = backwards + sizeof label.text;
    for (int i = 0; rest > 0 || i <= places; i++, rest /= 10) {
        if (i == places && i > 0) {
            *--start = '.';
        }
        *--start = (char)('0' + rest % 10);
    }
    start[-1] = '-';
    memcpy(label.text, start - (value < 0), sizeof label.text);
    return label;
}

m2_number_label m2_label_number(double value) {
    m2_number_label label = with_digits(value, DBL_DIG);
    for (int digits = DBL_DIG + 1; digits <= DBL_DECIMAL_DIG && strtod(label.text, NULL) != value; digits++) {
        label = with_digits(value, digits);
    }
    return label;
}

m2_number_label m2_format_number(double value) {
    if (!isfinite(value) || value == 0) {
        return value == 0 ? (m2_number_label){"0"} : (m2_number_label){"NA"};
    }
    /* Such a value is the double nearest to a decimal of 15 digits at most, so those digits give it. */
    double scale = fabs(value) < 1e6 ? 1e9 : 1e3;
    bool is_short = fabs(value) < 1e12 && rint(value * scale) / scale == value;
    return with_digits(value, is_short ? DBL_DIG : DBL_DECIMAL_DIG);
}
