/* What `info` says of two levels and of covariates. */
#include "commands/info.h"
#include "text/text.h"

#include <math.h>

enum { MOST_ROWS = 24, MOST_LAGS = 10 };

static m2_info_course summarise(const double *values, const double *weights, size_t times) {
    m2_info_course course = {0, NAN, NAN};
    double total = 0;
    for (size_t t = 0; t < times; t++) {
        if (isfinite(values[t])) {
            course.mean += weights[t] * values[t];
            total += weights[t];
            course.least = fmin(course.least, values[t]);
            course.most = fmax(course.most, values[t]);
        }
    }
    course.mean = total > 0 ? course.mean / total : NAN;
    return course;
}

/* Of a dataset whose last axis is time, and which has `count` runs of that. */
static m2_status read_courses(const m2_part *part, m2_dataset dataset, size_t count, m2_info_course **courses,
                              m2_error *error) {
    const m2_study *study = part->study;
    m2_arena *arena = &part->file->arena;
    double *weights = M2_NEW(arena, double, study->times);
    double *values = NULL;
    *courses = M2_NEW(arena, m2_info_course, count);
    if (m2_arena_status(arena, error) != M2_OK ||
        m2_part_read(part, dataset, arena, &values, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_quadrature_weights(study->grid, study->times, study->bin_edges, weights);
    for (size_t i = 0; i < count; i++) {
        (*courses)[i] = summarise(values + i * study->times, weights, study->times);
    }
    return M2_OK;
}

static m2_status read_carryover(m2_info *info, m2_error *error) {
    m2_part part = m2_level_part(&info->file.whole, M2_TOTAL);
    m2_arena *arena = &info->file.arena;
    m2_location at;
    if (m2_part_find(&part, M2_SET_CARRYOVER, &at, error) != M2_OK) {
        return M2_FAILED;
    }
    info->lag_count = part.count = at.shape.size[0];
    bool well = m2_part_read(&part, M2_SET_CARRYOVER, arena, &info->carryover, error) == M2_OK &&
                m2_part_read(&part, M2_SET_CARRYOVER_LAGS, arena, &info->lags, error) == M2_OK &&
                m2_part_read(&part, M2_SET_CARRYOVER_PAIRS, arena, &info->lag_pairs, error) == M2_OK;
    return well ? M2_OK : M2_FAILED;
}

static m2_status read_effects(m2_info *info, m2_error *error) {
    m2_part part = info->file.whole;
    if (m2_result_texts(&info->file, M2_SET_EFFECT_NAMES, &info->terms, error) != M2_OK) {
        return M2_FAILED;
    }
    part.count = info->terms.count;
    m2_status status =
        read_courses(&part, M2_SET_EFFECTS, part.count * part.study->variables, &info->effects, error);
    return status == M2_OK && m2_part_has(&part, M2_SET_EFFECT_P_VALUES)
               ? m2_part_read(&part, M2_SET_EFFECT_P_VALUES, &info->file.arena, &info->p_values, error)
               : status;
}

m2_status m2_info_read_levels(m2_info *info, m2_error *error) {
    const m2_part *whole = &info->file.whole;
    bool well = (!m2_part_has(whole, M2_SET_ICC) ||
                 read_courses(whole, M2_SET_ICC, whole->study->variables, &info->icc, error) == M2_OK) &&
                (!m2_part_has(whole, M2_SET_CARRYOVER) || read_carryover(info, error) == M2_OK) &&
                (!m2_part_has(whole, M2_SET_EFFECTS) || read_effects(info, error) == M2_OK);
    return well ? M2_OK : M2_FAILED;
}

static void print_courses(FILE *stream, const m2_study *study, const m2_info_course *courses,
                          const double *p_values) {
    (void)fprintf(stream, "  %-17s %8s %8s %8s%s\n", "variable", "mean", "least", "most",
                  p_values ? "  p-value" : "");
    for (size_t j = 0; j < m2_min(study->variables, MOST_ROWS); j++) {
        (void)fprintf(stream, "  %-17s %8.3g %8.3g %8.3g", m2_shown(study->variable[j].name).text,
                      courses[j].mean, courses[j].least, courses[j].most);
        if (p_values) {
            (void)(isnan(p_values[j]) ? fprintf(stream, " %8s", "-")
                                      : fprintf(stream, " %8.2g", p_values[j]));
        }
        (void)fputc('\n', stream);
    }
    m2_info_write_rest(stream, study->variables, MOST_ROWS);
}

static void print_carryover(FILE *stream, const m2_info *info) {
    size_t variables = info->file.study.variables;
    (void)fputs("\nCarry-over, as a mean over the variables\n  days apart  correlation       pairs\n",
                stream);
    for (size_t d = 0; d < m2_min(info->lag_count, MOST_LAGS); d++) {
        double sum = 0;
        double count = 0;
        for (const double *each = info->carryover + d * variables;
             each < info->carryover + (d + 1) * variables; each++) {
            sum += isnan(*each) ? 0 : *each;
            count += !isnan(*each);
        }
        (void)fprintf(stream, "  %10.0f  %11.3f  %10.0f\n", info->lags[d], count > 0 ? sum / count : NAN,
                      info->lag_pairs[d]);
    }
    m2_info_write_rest(stream, info->lag_count, MOST_LAGS);
}

void m2_info_write_levels_text(FILE *stream, const m2_info *info) {
    const m2_study *study = &info->file.study;
    if (info->icc) {
        (void)fputs("\nICC, the share of variance between subjects, over the times\n", stream);
        print_courses(stream, study, info->icc, NULL);
    }
    if (info->lag_count > 0) {
        print_carryover(stream, info);
    }
    for (size_t p = 0; p < m2_min(info->terms.count, MOST_ROWS); p++) {
        (void)fprintf(stream, "\nEffect of %s in residual SDs, over the times\n",
                      m2_shown(info->terms.items[p]).text);
        print_courses(stream, study, info->effects + p * study->variables,
                      info->p_values ? info->p_values + p * study->variables : NULL);
    }
    m2_info_write_rest(stream, info->terms.count, MOST_ROWS);
}

static void put_course(m2_json *json, const m2_variable *variable, m2_info_course course) {
    m2_json_text(json, "variable", variable->name);
    m2_json_number(json, "mean", course.mean);
    m2_json_number(json, "least", course.least);
    m2_json_number(json, "most", course.most);
}

static void put_levels(m2_json *json, const m2_info *info) {
    const m2_study *study = &info->file.study;
    m2_json_open(json, "icc", '[', true);
    for (size_t j = 0; j < study->variables; j++) {
        m2_json_open(json, NULL, '{', false);
        put_course(json, &study->variable[j], info->icc[j]);
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
    m2_json_open(json, "carryover", '[', true);
    for (size_t d = 0; d < info->lag_count; d++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_number(json, "lag", info->lags[d]);
        m2_json_number(json, "pairs", info->lag_pairs[d]);
        m2_json_numbers(json, "correlation", info->carryover + d * study->variables, study->variables);
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
}

static void put_effects(m2_json *json, const m2_info *info) {
    const m2_study *study = &info->file.study;
    m2_json_open(json, "effects", '[', true);
    for (size_t i = 0; i < info->terms.count * study->variables; i++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_text(json, "term", info->terms.items[i / study->variables]);
        put_course(json, &study->variable[i % study->variables], info->effects[i]);
        m2_json_number(json, "p_value", info->p_values ? info->p_values[i] : NAN);
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
}

void m2_info_write_levels_json(m2_json *json, const m2_info *info) {
    if (info->icc) {
        put_levels(json, info);
    }
    if (info->effects) {
        put_effects(json, info);
    }
}
