#include "report/scale.h"

#include "base/sizes.h"
#include "base/study.h"
#include "report/page.h"

#include <math.h>

m2_scale m2_scale_empty(void) {
    return (m2_scale){.low = INFINITY, .high = -INFINITY};
}

void m2_scale_cover(m2_scale *scale, const double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (isfinite(values[i])) {
            scale->low = fmin(scale->low, values[i]);
            scale->high = fmax(scale->high, values[i]);
        }
    }
}

m2_scale m2_scale_padded(m2_scale scale) {
    if (scale.low > scale.high) {
        scale.low = 0;
        scale.high = 1;
    }
    double size = fmax(fabs(scale.low), fabs(scale.high));
    bool flat = scale.high - scale.low <= 1e-9 * size;
    double pad = flat ? fmax(0.5, 0.05 * size) : 0.06 * (scale.high - scale.low);
    scale.low -= pad;
    scale.high += pad;
    return scale;
}

static void write_tick(const m2_scale *scale, double value, double step, char *text, size_t size) {
    if (scale->label_count > 0) {
        bool named = value >= 0 && value < (double)scale->label_count;
        (void)snprintf(text, size, "%s", named ? scale->labels[(size_t)value] : "");
        return;
    }
    if (scale->per_hour > 0) {
        double hours = value / scale->per_hour;
        bool ends_the_day = fabs(hours - 24) < 1e-9 && scale->high < 24.5 * scale->per_hour;
        hours = ends_the_day ? 24 : hours - 24 * floor(hours / 24);
        if (scale->brief && step >= scale->per_hour) {
            (void)snprintf(text, size, "%.0fh", hours);
        } else {
            (void)snprintf(text, size, "%s", ends_the_day ? "24:00" : m2_label_time(hours, true).text);
        }
        return;
    }
    double factor = scale->percent ? 100 : 1;
    double largest = fmax(fabs(scale->low), fabs(scale->high));
    int decimals = (int)fmax(0, -floor(log10(step * factor) + 1e-9));
    const char *sign = value < 0 ? "−" : "";
    if (largest >= 1e6 || largest < 1e-3) {
        (void)snprintf(text, size, "%s%.*g", sign, (int)log10(largest / step) + 2, fabs(value));
    } else {
        (void)snprintf(text, size, "%s%.*f%s", sign, decimals, fabs(value) * factor,
                       scale->percent ? "%" : "");
    }
}

/* The least round step that is at least `least`. */
static double round_step(const m2_scale *scale, double least) {
    static const double hours[] = {1. / 60, 5. / 60, 10. / 60, 0.25, 0.5, 1, 2, 3, 4, 6, 12, 24};
    for (size_t i = 0; scale->per_hour > 0 && i < M2_COUNT(hours); i++) {
        if (hours[i] * scale->per_hour >= least) {
            return hours[i] * scale->per_hour;
        }
    }
    double power = pow(10, floor(log10(least)));
    double step = power * 10;
    step = power * 5 >= least ? power * 5 : step;
    step = power * 2 >= least ? power * 2 : step;
    step = power >= least ? power : step;
    return (scale->whole || scale->label_count > 0) && scale->per_hour == 0 ? fmax(1, step) : step;
}

static m2_ticks ticks_every(const m2_scale *scale, double step) {
    m2_ticks ticks = {0};
    double first = ceil(scale->low / step - 1e-9);
    while (ticks.count < M2_MOST_TICKS && first + (double)ticks.count <= scale->high / step + 1e-9) {
        double value = (first + (double)ticks.count) * step;
        ticks.value[ticks.count] = value;
        write_tick(scale, value, step, ticks.text[ticks.count], sizeof ticks.text[0]);
        ticks.count++;
    }
    return ticks;
}

m2_ticks m2_scale_ticks(const m2_scale *scale, double length, bool side_by_side) {
    double per_pixel = (scale->high - scale->low) / length;
    if (!(per_pixel > 0) || !isfinite(per_pixel)) {
        return (m2_ticks){0};
    }
    double gap = scale->label_count > 0 ? 14 : fmax(scale->whole ? 14 : 19, length / 11);
    double step = round_step(scale, per_pixel * gap);
    m2_ticks ticks = ticks_every(scale, step);
    for (size_t i = 0; side_by_side && i < ticks.count && ticks.count > 1;) {
        if (m2_text_width(ticks.text[i++], 11) + 9 > step / per_pixel) {
            step = round_step(scale, step * 1.01);
            ticks = ticks_every(scale, step);
            i = 0;
        }
    }
    return ticks;
}
