#include "analysis/groups.h"

#include "analysis/curve_table.h"
#include "analysis/roster.h"
#include "rows/level_order.h"
#include "rows/number.h"

#include <math.h>
#include <stdlib.h>

static const char *const kinds_of_day[] = {"weekday", "weekend"};

static bool is_called(const char *column, const char *name) {
    return name && m2_same_name(m2_text_of(column), name);
}

static m2_status find_weekends(const m2_result_file *file, const char **texts, m2_error *error) {
    for (size_t i = 0; i < file->study.curves; i++) {
        bool weekend = false;
        if (!m2_is_weekend(file->study.day[i], &weekend)) {
            return m2_fail(
                error,
                "weekend needs days that are dates, and %s has the day '%s'; give --subjects a table "
                "with the columns subject, day and weekend",
                file->path, m2_shown(file->study.day[i]).text);
        }
        texts[i] = kinds_of_day[weekend];
    }
    return M2_OK;
}

static const char *value_as_text(const char **labels, size_t count, double value, m2_arena *arena) {
    bool labelled = value >= 0 && value < (double)count;
    return labelled ? labels[(size_t)value] : m2_arena_format(arena, "%.10g", value);
}

static m2_status read_variable(m2_result_file *file, size_t j, m2_arena *arena, const char **texts,
                               m2_error *error) {
    const m2_study *study = &file->study;
    m2_row_stream stream;
    m2_status status = m2_part_stream(&file->whole, M2_SET_VALUES, arena, &stream, error);
    for (size_t i = 0; status == M2_OK && i < study->curves; i++) {
        const double *values = m2_stream_row(&stream, i, error);
        if (!values) {
            return M2_FAILED;
        }
        double least = NAN;
        double most = NAN;
        for (size_t t = 0; t < study->times; t++) {
            least = fmin(least, values[j * study->times + t]);
            most = fmax(most, values[j * study->times + t]);
        }
        if (most - least > 1e-12 * fabs(most)) {
            return m2_fail(error,
                           "%s changes during a curve of subject '%s', and a group must hold whole curves",
                           m2_shown(study->variable[j].name).text, m2_shown(study->subject[i]).text);
        }
        texts[i] = isnan(least) ? NULL
                                : value_as_text(study->variable[j].labels, study->variable[j].label_count,
                                                least, arena);
    }
    return status;
}

static bool read_covariate(const m2_study *study, const char *column, m2_arena *arena, const char **texts) {
    const m2_covariates *covariates = &study->covariates;
    size_t q = 0;
    while (q < covariates->count && !is_called(column, covariates->item[q].name)) {
        q++;
    }
    for (size_t i = 0; q < covariates->count && i < study->curves; i++) {
        m2_covariate own = covariates->item[q];
        double value = covariates->values[i * covariates->count + q];
        bool kind_of_day = is_called(column, "weekend") && own.level_count == 0 && (value == 0 || value == 1);
        texts[i] =
            kind_of_day ? kinds_of_day[value == 1] : value_as_text(own.levels, own.level_count, value, arena);
    }
    return q < covariates->count;
}

static m2_status copy_names(const m2_result_file *file, const char **names, const char *what,
                            const char **texts, m2_error *error) {
    bool any = false;
    for (size_t i = 0; i < file->study.curves; i++) {
        texts[i] = *names[i] ? names[i] : NULL;
        any = any || texts[i];
    }
    return any ? M2_OK : m2_fail(error, "the curves of %s have no %s", file->path, what);
}

/* From what the result itself holds. `table` is one that lacks the column, or NULL. */
static m2_status look_in_result(m2_result_file *file, const char *column, const m2_table *table, m2_log *log,
                                m2_arena *arena, const char **texts, m2_error *error) {
    const m2_study *study = &file->study;
    if (is_called(column, "cohort") || is_called(column, m2_stored_option(file, "cohort"))) {
        return copy_names(file, study->cohort, "cohorts", texts, error);
    }
    if (is_called(column, "day") || is_called(column, m2_stored_option(file, "day"))) {
        return copy_names(file, study->day, "days", texts, error);
    }
    if (read_covariate(study, column, arena, texts)) {
        return M2_OK;
    }
    for (size_t j = 0; j < study->variables; j++) {
        if (is_called(column, study->variable[j].name) && m2_part_has(&file->whole, M2_SET_VALUES)) {
            m2_status status = read_variable(file, j, arena, texts, error);
            if (status == M2_OK) {
                m2_warn(
                    log,
                    "%s was fitted as a curve, so its groups differ in their scores for that reason alone; "
                    "choose the other variables with --var and fit again",
                    m2_shown(column).text);
            }
            return status;
        }
    }
    if (is_called(column, "weekend")) {
        return find_weekends(file, texts, error);
    }
    size_t ignored = 0;
    return table ? m2_table_require(table, column, &ignored, error)
                 : m2_fail(error,
                           "%s does not hold '%s'; give --subjects the data file that has this column, or a "
                           "table with it and a row for each subject or day",
                           file->path, m2_shown(column).text);
}

static m2_status look_up(m2_result_file *file, m2_group_request request, m2_log *log, m2_arena *arena,
                         const char **texts, m2_error *error) {
    if (!request.table_path) {
        return look_in_result(file, request.column, NULL, log, arena, texts, error);
    }
    m2_table table;
    m2_file_hints hints = {.encoding = request.encoding,
                           .sheet = request.sheet,
                           .expected = (const char *const[]){request.column, NULL}};
    if (m2_table_read_with(request.table_path, hints, log, arena, &table, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t column = m2_column_named(&table, request.column);
    return column == M2_NO_COLUMN ? look_in_result(file, request.column, &table, log, arena, texts, error)
                                  : m2_look_up_curves(file, &table, column, log, arena, texts, error);
}

static double number_in(const char *text) {
    m2_marks marks = {0};
    double value = 0;
    return m2_parse_number(m2_text_of(text), &marks, &value) ? value : NAN;
}

/* Numbers by value, and then words. */
static int by_name(const void *first, const void *second) {
    const char *a = *(const char *const *)first;
    const char *b = *(const char *const *)second;
    double x = number_in(a);
    double y = number_in(b);
    int order = isnan(x) || isnan(y) ? !isnan(y) - !isnan(x) : (x > y) - (x < y);
    return order ? order : m2_natural_order(a, b);
}

static void list_names(const char **texts, size_t curves, m2_groups *groups) {
    size_t given = 0;
    for (size_t i = 0; i < curves; i++) {
        groups->names[given] = texts[i];
        given += texts[i] != NULL;
    }
    qsort(groups->names, given, sizeof *groups->names, by_name);
    bool numeric = true;
    for (size_t i = 0; i < given; i++) {
        if (i == 0 || strcmp(groups->names[i], groups->names[groups->count - 1]) != 0) {
            groups->numbers[groups->count] = number_in(groups->names[i]);
            numeric = numeric && !isnan(groups->numbers[groups->count]);
            groups->names[groups->count++] = groups->names[i];
        }
    }
    groups->numbers = numeric ? groups->numbers : NULL;
}

/* Returns how many of one subject's curves are in no group. `counted_to` is where each group's last subject's
 * curves end. */
static size_t place_subject(const char **texts, m2_range own, size_t *counted_to, m2_groups *groups) {
    size_t joined = 0;
    size_t without = 0;
    for (size_t i = own.begin; i < own.end; i++) {
        const char **name =
            texts[i] ? bsearch(&texts[i], groups->names, groups->count, sizeof *groups->names, by_name)
                     : NULL;
        size_t group = groups->of_curve[i] = name ? (size_t)(name - groups->names) : M2_NO_GROUP;
        without += !name;
        if (name && counted_to[group] != own.end) {
            counted_to[group] = own.end;
            groups->subjects[group]++;
            joined++;
        }
    }
    groups->within_subjects = groups->within_subjects || joined > 1;
    return without;
}

static m2_status follow_listing(m2_group_request request, size_t curves, m2_arena *arena, m2_groups *groups,
                                m2_error *error) {
    m2_level_orders orders;
    m2_groups sorted = *groups;
    groups->names = M2_NEW(arena, const char *, sorted.count);
    groups->subjects = M2_NEW(arena, size_t, sorted.count);
    size_t *place = M2_NEW(arena, size_t, sorted.count);
    if (m2_level_orders_read(request.levels_path, request.encoding, arena, &orders, error) != M2_OK ||
        m2_arena_status(arena, error) != M2_OK) {
        return M2_FAILED;
    }
    memcpy(groups->names, sorted.names, sorted.count * sizeof *sorted.names);
    m2_sort_by_listing(&orders, request.column, groups->names, sorted.count);
    for (size_t g = 0; g < sorted.count; g++) {
        place[g] = groups->names[g] == sorted.names[g]
                       ? g
                       : m2_find_name(groups->names, sorted.count, sorted.names[g]);
        groups->subjects[place[g]] = sorted.subjects[g];
        groups->numbers = place[g] == g ? groups->numbers : NULL;
    }
    for (size_t i = 0; i < curves; i++) {
        groups->of_curve[i] = groups->of_curve[i] == M2_NO_GROUP ? M2_NO_GROUP : place[groups->of_curve[i]];
    }
    return M2_OK;
}

m2_status m2_group_curves(m2_result_file *file, m2_group_request request, m2_log *log, m2_arena *arena,
                          m2_groups *groups, m2_error *error) {
    size_t curves = file->study.curves;
    const char **texts = M2_NEW(arena, const char *, curves);
    size_t *counted_to = M2_NEW(arena, size_t, curves);
    *groups = (m2_groups){.names = M2_NEW(arena, const char *, curves),
                          .numbers = M2_NEW(arena, double, curves),
                          .subjects = M2_NEW(arena, size_t, curves),
                          .of_curve = M2_NEW(arena, size_t, curves)};
    if (m2_arena_status(arena, error) != M2_OK || look_up(file, request, log, arena, texts, error) != M2_OK ||
        m2_arena_status(arena, error) != M2_OK) {
        return M2_FAILED;
    }
    list_names(texts, curves, groups);
    if (groups->count == 0) {
        return m2_fail(error, "no curve of %s has a value for %s", file->path, m2_shown(request.column).text);
    }
    m2_warn_of_twins(groups->names, groups->count, "groups", log);
    m2_tally lacking = {0};
    size_t without = 0;
    for (m2_range own = {0}; own.end < curves;) {
        own = m2_curves_like(&file->study, own.end, true);
        size_t lost = place_subject(texts, own, counted_to, groups);
        without += lost;
        if (lost) {
            m2_tally_add(&lacking, file->study.subject[own.begin]);
        }
    }
    if (without) {
        m2_warn(log, "left out %zu curve%s with no %s, of %zu subject%s: %s", without, m2_plural(without),
                m2_shown(request.column).text, lacking.count, m2_plural(lacking.count),
                m2_tally_names(&lacking).text);
    }
    return request.levels_path ? follow_listing(request, curves, arena, groups, error) : M2_OK;
}
