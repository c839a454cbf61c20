#include "text/numbers.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void check_against_printf(double value) {
    char text[3][32];
    for (int i = 0; i < 3; i++) {
        (void)snprintf(text[i], sizeof text[i], "%.*g", 15 + i, value);
    }
    size_t fewest = 0;
    while (strtod(text[fewest], NULL) != value) {
        fewest++;
    }
    assert_string_equal(m2_label_number(value).text, text[fewest]);
    m2_number_label cell = m2_format_number(value);
    assert_true(strcmp(cell.text, text[2]) == 0 || (fewest == 0 && strcmp(cell.text, text[0]) == 0));
}

static void digits_are_those_of_printf(void **state) {
    (void)state;
    srand48(1);
    for (int i = 0; i < 30000; i++) {
        check_against_printf((drand48() - 0.5) * pow(10, 24 * drand48() - 7));
        check_against_printf(ldexp((double)(lrand48() + 1), -(i % 45))); /* these have ties to round */
        check_against_printf((double)(1 + lrand48() % 100000) / 1000);
    }
    for (int power = -8; power < 20; power++) {
        double below = pow(10, power);
        double above = below;
        for (int i = 0; i < 100; i++) {
            check_against_printf(below);
            check_against_printf(-above);
            below = nextafter(below, 0);
            above = nextafter(above, INFINITY);
        }
    }
}

static void cells_are_plain(void **state) {
    (void)state;
    assert_string_equal(m2_format_number(0.1).text, "0.1");
    assert_string_equal(m2_format_number(-1200).text, "-1200");
    assert_string_equal(m2_format_number(-0.0).text, "0");
    assert_string_equal(m2_format_number(1. / 3).text, "0.33333333333333331");
    assert_string_equal(m2_format_number(-INFINITY).text, "NA");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(digits_are_those_of_printf),
                                       cmocka_unit_test(cells_are_plain)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
