#include "commands/simulate_csv.h"

#include "base/number_label.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { FIELD_BYTES = 32, LONG_ROW_FIELDS = 4 };

m2_csv_layout m2_csv_layout_of(const m2_study *study, bool wide, m2_arena *arena) {
    m2_csv_layout layout = {study, wide, M2_NEW(arena, const char *, study->times),
                            m2_study_columns(study) * LONG_ROW_FIELDS * FIELD_BYTES};
    for (size_t t = 0; layout.times && t < study->times; t++) {
        layout.times[t] = m2_arena_format(arena, "%s", m2_label_number(study->grid[t]).text);
    }
    return layout;
}

static char *put_text(char *end, const char *text, char separator) {
    end = stpcpy(end, text);
    *end = separator;
    return end + 1;
}

/* With all its digits, so that a CSV file and an HDF5 file give the same fit. */
static char *put_number(char *end, double value, char separator) {
    if (isnan(value)) {
        return put_text(end, "NA", separator);
    }
    if (value >= 0 && value <= 9 && value == floor(value)) {
        *end++ = (char)('0' + (int)value);
    } else {
        end += snprintf(end, FIELD_BYTES, "%.17g", value);
    }
    *end = separator;
    return end + 1;
}

static char *put_header(const m2_csv_layout *layout, char *end) {
    if (!layout->wide) {
        return put_text(end, "id,variable,time,value", '\n');
    }
    end = put_text(end, "id,time", ',');
    for (size_t j = 0; j < layout->study->variables; j++) {
        end = put_text(end, layout->study->variable[j].name, j + 1 < layout->study->variables ? ',' : '\n');
    }
    return end;
}

static char *put_long(const m2_csv_layout *layout, const char *id, const double *values, char *end) {
    const m2_study *study = layout->study;
    for (size_t j = 0; j < study->variables; j++) {
        for (size_t t = 0; t < study->times; t++) {
            end = put_text(put_text(end, id, ','), study->variable[j].name, ',');
            end = put_number(put_text(end, layout->times[t], ','), values[j * study->times + t], '\n');
        }
    }
    return end;
}

static char *put_wide(const m2_csv_layout *layout, const char *id, const double *values, char *end) {
    const m2_study *study = layout->study;
    for (size_t t = 0; t < study->times; t++) {
        end = put_text(put_text(end, id, ','), layout->times[t], ',');
        for (size_t j = 0; j < study->variables; j++) {
            end = put_number(end, values[j * study->times + t], j + 1 < study->variables ? ',' : '\n');
        }
    }
    return end;
}

size_t m2_format_curves(const m2_csv_layout *layout, m2_range curves, const double *values, char *text) {
    char *end = curves.begin == 0 && curves.end > 0 ? put_header(layout, text) : text;
    for (size_t i = curves.begin; i < curves.end; i++) {
        end = (layout->wide ? put_wide : put_long)(layout, layout->study->subject[i], values, end);
        values += m2_study_columns(layout->study);
    }
    return (size_t)(end - text);
}
