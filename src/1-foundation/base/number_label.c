#include "base/number_label.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

m2_number_label m2_label_number(double value) {
    m2_number_label label;
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        (void)snprintf(label.text, sizeof label.text, "%.*g", digits, value);
        if (strtod(label.text, NULL) == value) {
            break;
        }
    }
    return label;
}
