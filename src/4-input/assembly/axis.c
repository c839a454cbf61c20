#include "assembly/axis.h"

#include "base/grow.h"
#include "rows/limits.h"

#include <stdlib.h>

static m2_status make_room(m2_reading *reading, size_t times, m2_error *error) {
    m2_axis *axis = &reading->axis;
    axis->times = times;
    axis->grid = M2_NEW(&reading->arena, double, times);
    axis->edges = M2_NEW(&reading->arena, double, times + 1);
    return m2_arena_status(&reading->arena, error);
}

static m2_status set_bins(m2_reading *reading, size_t bins, double from, double to, m2_error *error) {
    m2_axis *axis = &reading->axis;
    m2_status status = make_room(reading, bins, error);
    if (status != M2_OK) {
        return status;
    }
    axis->binned = true;
    axis->from = axis->edges[0] = from;
    axis->to = to;
    for (size_t t = 0; t < bins; t++) {
        axis->grid[t] = from + (to - from) * ((double)t + 0.5) / (double)bins;
        axis->edges[t + 1] = t + 1 < bins ? from + (to - from) * (double)(t + 1) / (double)bins : to;
        if (!(axis->edges[t] < axis->grid[t] && axis->grid[t] < axis->edges[t + 1])) {
            return m2_fail(error, "%zu bins do not fit between the times %.17g and %.17g", bins, from, to);
        }
    }
    return M2_OK;
}

/* Each time then goes to the nearest on the grid, up to half a step beyond its ends. */
static void set_midway_edges(m2_axis *axis) {
    size_t last = axis->times - 1;
    for (size_t t = 0; t < last; t++) {
        axis->edges[t + 1] = axis->grid[t] + (axis->grid[t + 1] - axis->grid[t]) / 2;
    }
    axis->edges[0] = axis->grid[0] - (last ? axis->edges[1] - axis->grid[0] : 0.5);
    axis->edges[last + 1] = axis->grid[last] + (last ? axis->grid[last] - axis->edges[last] : 0.5);
}

static m2_status adopt_grid(m2_reading *reading, const m2_study *study, m2_error *error) {
    m2_axis *axis = &reading->axis;
    m2_status status = make_room(reading, study->times, error);
    if (status != M2_OK) {
        return status;
    }
    memcpy(axis->grid, study->grid, study->times * sizeof(double));
    axis->origin = M2_STORED_GRID;
    axis->clock = study->clock;
    axis->binned = study->bin_edges;
    if (axis->binned) {
        memcpy(axis->edges, study->bin_edges, (study->times + 1) * sizeof(double));
    } else {
        set_midway_edges(axis);
    }
    axis->from = axis->binned ? axis->edges[0] : fmax(axis->from, axis->edges[0]);
    axis->to = axis->binned ? axis->edges[study->times] : fmin(axis->to, axis->edges[study->times]);
    return M2_OK;
}

/* The grid of the HDF5 inputs, if they agree on one and it can take the times of any other file. */
static const m2_study *stored_grid(const m2_reading *reading) {
    const m2_study *first = NULL;
    bool others = false;
    for (size_t i = 0; i < reading->file_count; i++) {
        const m2_study *study = &reading->file[i].outline;
        if (!m2_holds_study(&reading->file[i])) {
            others = true;
            continue;
        }
        first = first ? first : study;
        bool same = study->times == first->times && study->clock == first->clock &&
                    study->times <= M2_MAX_TIMES && reading->file[i].unit == M2_UNIT_OPEN;
        for (size_t t = 0; same && t < study->times; t++) {
            same = study->grid[t] == first->grid[t] && (t == 0 || study->grid[t] > study->grid[t - 1]);
        }
        same = same && !study->bin_edges == !first->bin_edges;
        for (size_t t = 0; same && study->bin_edges && t <= study->times; t++) {
            same = study->bin_edges[t] == first->bin_edges[t];
        }
        if (!same) {
            return NULL;
        }
    }
    return first && (!others || first->bin_edges) ? first : NULL;
}

m2_status m2_axis_start(m2_reading *reading, m2_error *error) {
    const m2_reading_request *request = &reading->request;
    m2_axis *axis = &reading->axis;
    *axis = (m2_axis){.clock = request->clock, .from = request->from, .to = request->to};
    bool unasked = !request->bins && isinf(request->from) && isinf(request->to);
    const m2_study *given = reading->like;
    if (given || (unasked && (given = stored_grid(reading)))) {
        return adopt_grid(reading, given, error);
    }
    axis->origin = request->bins ? M2_ASKED_BINS : M2_DISTINCT_TIMES;
    return request->bins && isfinite(request->from) && isfinite(request->to)
               ? set_bins(reading, request->bins, request->from, request->to, error)
               : M2_OK;
}

bool m2_survey_add(m2_survey *survey, double time, size_t *slot) {
    *slot = m2_dictionary_get(&survey->slot_of, M2_BYTES_OF(time));
    if (*slot != M2_ABSENT) {
        return true;
    }
    survey->least = survey->count && survey->least < time ? survey->least : time;
    survey->most = survey->count && survey->most > time ? survey->most : time;
    survey->fractional = survey->fractional || time != floor(time);
    survey->hours |= time >= 0 && time < 24 ? 1U << (unsigned)time : 0;
    if (survey->count == M2_MOST_SURVEYED) {
        return true;
    }
    size_t *known = m2_dictionary_at(&survey->slot_of, M2_BYTES_OF(time));
    if (!known || !M2_RESERVE(survey->seen, survey->capacity, survey->count + 1)) {
        return false;
    }
    survey->seen[survey->count] = (struct m2_seen_time){time, survey->count, 0};
    *slot = *known = survey->count++;
    survey->overflowed = survey->count > M2_MAX_TIMES;
    return true;
}

void m2_survey_free(m2_survey *survey) {
    m2_dictionary_free(&survey->slot_of);
    free(survey->seen);
}

static int by_time(const void *a, const void *b) {
    const struct m2_seen_time *x = a;
    const struct m2_seen_time *y = b;
    return (x->time > y->time) - (x->time < y->time);
}

void m2_survey_sort(m2_survey *survey) {
    if (survey->count > 0) {
        qsort(survey->seen, survey->count, sizeof *survey->seen, by_time);
    }
}

/* Most times must be common: in a tenth of the curves or, on a short grid, in ten of them. */
static bool times_are_shared(const m2_survey *survey, size_t curves) {
    size_t needed = m2_max(m2_min(2, curves), m2_divide_up(curves, 10));
    needed = survey->count <= 100 ? m2_min(needed, 10) : needed;
    size_t common = 0;
    for (size_t t = 0; t < survey->count; t++) {
        common += survey->seen[t].curves >= needed;
    }
    return !survey->overflowed && 4 * common >= (curves < 20 ? 2 : 3) * survey->count;
}

/* A few answers after midnight, and then a quiet night, are the end of the evening before. */
static bool find_waking_window(uint32_t hours, double *from, double *to) {
    enum { LATEST_END = 5, SHORTEST_NIGHT = 4, LATE_EVENING = 22 };
    uint32_t small_hours = hours & ((1U << LATEST_END) - 1);
    if (small_hours == 0 || hours >> LATE_EVENING == 0) {
        return false;
    }
    int end = 32 - __builtin_clz(small_hours);
    int start = __builtin_ctz(hours ^ small_hours);
    *from = start;
    *to = 24 + end;
    return start - end >= SHORTEST_NIGHT;
}

/* The range of the times, widened to round numbers unless the user has set it. */
static void round_range(const m2_reading *reading, double *from, double *to) {
    const m2_survey *survey = &reading->pass.survey;
    const m2_axis *axis = &reading->axis;
    if (axis->clock && isinf(axis->from) && isinf(axis->to) && survey->most < 24 && survey->least >= 0 &&
        find_waking_window(survey->hours, from, to)) {
        return;
    }
    double span = survey->most - survey->least;
    double unit = 1;
    if (span > 0 && (reading->axis.clock ? span < 2 : survey->fractional)) {
        unit = reading->axis.clock ? 1.0 / 60 : pow(10, floor(log10(span)) - 1);
    }
    *from = isfinite(reading->axis.from) ? reading->axis.from : floor(survey->least / unit) * unit;
    *to = isfinite(reading->axis.to) ? reading->axis.to : (floor(survey->most / unit + 1e-6) + 1) * unit;
}

/* At most half as many bins again as a curve has values, from 4 to 24, and of a round width if that fits. */
static size_t choose_bins(const m2_reading *reading, double from, double *to) {
    static const double clock_widths[] = {1. / 60, 2. / 60, 5. / 60, 10. / 60, 0.25, 0.5, 1, 2, 3, 4, 6, 12};
    static const double number_widths[] = {1, 2, 5, 10};
    size_t values = 0;
    for (size_t j = 0; j < reading->variables.count; j++) {
        values = m2_max(values, reading->variables.item[j].census.values);
    }
    double most = fmin(fmax(floor(1.5 * (double)values / (double)reading->pass.filled_curves), 4), 24);
    bool clock = reading->axis.clock;
    double scale = clock ? 1 : pow(10, floor(log10((*to - from) / most)));
    for (size_t i = 0; i < (clock ? M2_COUNT(clock_widths) : M2_COUNT(number_widths)); i++) {
        double width = scale * (clock ? clock_widths[i] : number_widths[i]);
        double bins = ceil((*to - from) / width - 1e-9);
        if (bins <= most && bins >= 2) {
            /* A window that grew past midnight would draw in the small hours of the next day. */
            bool may_widen =
                isinf(reading->axis.to) && !(clock && from + bins * width > (*to > 24 ? from + 24 : 24));
            *to = may_widen ? from + bins * width : *to;
            return (size_t)bins;
        }
    }
    return (size_t)most;
}

m2_status m2_axis_settle(m2_reading *reading, m2_error *error) {
    m2_axis *axis = &reading->axis;
    m2_survey *survey = &reading->pass.survey;
    if (survey->least == survey->most) {
        return m2_fail(error,
                       "every value is at the time %s, and a curve needs two times or more; is --time right?",
                       m2_label_time(survey->least, axis->clock).text);
    }
    if (!reading->request.bins && times_are_shared(survey, reading->pass.filled_curves)) {
        m2_status status = make_room(reading, survey->count, error);
        for (size_t t = 0; status == M2_OK && t < survey->count; t++) {
            axis->grid[t] = survey->seen[t].time;
        }
        if (status == M2_OK) {
            set_midway_edges(axis);
        }
        reading->again = !reading->pass.storing;
        return status;
    }
    double from = 0;
    double to = 0;
    round_range(reading, &from, &to);
    size_t bins = reading->request.bins ? reading->request.bins : choose_bins(reading, from, &to);
    axis->origin = reading->request.bins ? M2_ASKED_BINS : M2_CHOSEN_BINS;
    axis->too_many = survey->overflowed ? survey->count : 0;
    reading->again = true;
    return set_bins(reading, bins, from, to, error);
}
