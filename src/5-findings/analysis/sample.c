#include "analysis/sample.h"

#include "analysis/folds.h"
#include "rows/number.h"

#include <stdlib.h>

enum { SMALL_CLASS = 8, MOST_CLASSES = 100 };

static int compare_values(double a, double b) {
    return isnan(a) || isnan(b) ? !isnan(a) - !isnan(b) : (a > b) - (a < b);
}

static int by_content(const void *first, const void *second, void *context) {
    const m2_labelled_row *a = first;
    const m2_labelled_row *b = second;
    const m2_features *features = context;
    int order = m2_natural_order(a->label, b->label);
    order = order ? order : m2_labelled_order(a, b);
    for (size_t j = 0; order == 0 && j < features->count; j++) {
        order = compare_values(features->values[a->row * features->count + j],
                               features->values[b->row * features->count + j]);
    }
    return order;
}

static bool same_subject(const m2_labelled_row *a, const m2_labelled_row *b) {
    return *a->subject && m2_labelled_order(a, b) == 0;
}

/* Lists the classes that have two subjects or more, and takes the label from the others' rows. */
static m2_tally list_classes(m2_labelled *labelled, m2_sample *sample) {
    m2_labelled_row *rows = labelled->rows;
    m2_tally lone = {0};
    for (size_t begin = 0, end = 0; begin < labelled->count; begin = end) {
        const char *name = rows[begin].label;
        size_t subjects = 1;
        for (end = begin + 1; end < labelled->count && strcmp(rows[end].label, name) == 0; end++) {
            subjects += !same_subject(&rows[end - 1], &rows[end]);
        }
        if (subjects > 1) {
            sample->class_names[sample->data.classes] = name;
            sample->class_sizes[sample->data.classes++] = subjects;
            continue;
        }
        m2_tally_add(&lone, name);
        for (size_t i = begin; i < end; i++) {
            rows[i].label = NULL;
        }
    }
    return lone;
}

static m2_status check_classes(const m2_sample_request *request, const m2_sample *sample,
                               const m2_tally *lone, size_t rows, m2_error *error) {
    size_t classes = sample->data.classes;
    if (rows == 0) {
        return m2_fail(error, "every subject lacks some feature, so --missing drop leaves none");
    }
    if (classes > MOST_CLASSES || (lone->count > 2 && 2 * lone->count > rows)) {
        return m2_fail(error,
                       "%s has %zu different values in %zu rows; --label needs a column of a few classes",
                       request->label, classes + lone->count, rows);
    }
    if (classes < 2 && lone->count) {
        return m2_fail(error,
                       "%s needs two classes of two subjects or more, and there is only one subject of %s",
                       request->label, m2_tally_names(lone).text);
    }
    if (classes < 2) {
        return m2_fail(error, "%s has only one class, '%s'", request->label,
                       m2_shown(sample->class_names[0]).text);
    }
    return M2_OK;
}

/* By name, or else by value, so that 0 finds the class 0.0. */
static size_t find_class(const m2_sample *sample, const char *name) {
    size_t classes = sample->data.classes;
    size_t found = m2_find_name(sample->class_names, classes, name);
    double wanted = 0;
    double value = 0;
    for (size_t k = 0; k < classes && found == classes; k++) {
        if (m2_parse_plain_number(name, &wanted) && m2_parse_plain_number(sample->class_names[k], &value) &&
            value == wanted) {
            found = k;
        }
    }
    return found;
}

static m2_status put_reference_first(const m2_sample_request *request, const m2_tally *lone,
                                     m2_sample *sample, m2_error *error) {
    size_t classes = sample->data.classes;
    size_t k = find_class(sample, request->reference);
    if (k == classes) {
        return m2_fail(error, "--reference '%s' is not among the classes of %s%s: %s", request->reference,
                       request->label, lone->count ? " that have two subjects or more" : "",
                       m2_show_list(sample->class_names, classes, classes).text);
    }
    const char *name = sample->class_names[k];
    size_t size = sample->class_sizes[k];
    memmove(sample->class_names + 1, sample->class_names, k * sizeof *sample->class_names);
    memmove(sample->class_sizes + 1, sample->class_sizes, k * sizeof *sample->class_sizes);
    sample->class_names[0] = name;
    sample->class_sizes[0] = size;
    return M2_OK;
}

static void warn_of_classes(const m2_sample *sample, const m2_tally *lone, m2_log *log) {
    if (lone->count) {
        m2_warn(log, "a class of one subject cannot be cross-validated, and is left out: %s",
                m2_tally_names(lone).text);
    }
    for (size_t k = 0; k < sample->data.classes; k++) {
        const char *name = sample->class_names[k];
        if (sample->class_sizes[k] < SMALL_CLASS) {
            m2_warn(log, "class '%s' has only %zu subjects, so %s log odds ratios are unreliable",
                    m2_shown(name).text, sample->class_sizes[k], k == 0 ? "all" : "its");
        }
        for (size_t other = 0; other < k; other++) {
            if (m2_same_name(m2_text_of(name), sample->class_names[other])) {
                m2_warn(log, "'%s' and '%s' are taken as two classes",
                        m2_shown(sample->class_names[other]).text, m2_shown(name).text);
            }
        }
    }
}

static m2_status find_classes(const m2_sample_request *request, m2_labelled *labelled, m2_log *log,
                              m2_arena *arena, m2_sample *sample, m2_error *error) {
    sample->class_names = M2_NEW(arena, const char *, labelled->count);
    sample->class_sizes = M2_NEW(arena, size_t, labelled->count);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    qsort_r(labelled->rows, labelled->count, sizeof *labelled->rows, by_content, &sample->features);
    m2_tally lone = list_classes(labelled, sample);
    if (check_classes(request, sample, &lone, labelled->count, error) != M2_OK ||
        put_reference_first(request, &lone, sample, error) != M2_OK) {
        return M2_FAILED;
    }
    (void)m2_drop_unlabelled(labelled);
    warn_of_classes(sample, &lone, log);
    return M2_OK;
}

static m2_status assign_rows(const m2_sample_request *request, const m2_labelled *labelled, m2_log *log,
                             m2_arena *arena, m2_sample *sample, m2_error *error) {
    m2_lasso_data *data = &sample->data;
    size_t *subject_of = M2_NEW(arena, size_t, data->rows);
    data->class_of = M2_NEW(arena, size_t, data->rows);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    size_t subjects = 0;
    for (size_t i = 0; i < data->rows; i++) {
        data->class_of[i] = m2_find_name(sample->class_names, data->classes, labelled->rows[i].label);
        subjects += i == 0 || !same_subject(&labelled->rows[i - 1], &labelled->rows[i]);
        subject_of[i] = subjects - 1;
    }
    if (subjects < data->rows) {
        m2_warn(
            log,
            "%zu rows belong to %zu subjects; each row counts in the fit, and a subject's rows share a fold",
            data->rows, subjects);
    }
    return m2_deal_folds(data, subject_of, request->folds, request->seed, arena, error);
}

/* A class with a value label may be named by its code too. */
static const char *label_of_code(const m2_table *table, const char *label, const char *code) {
    const char *found = code;
    size_t column = 0;
    for (size_t i = m2_table_find(table, label, &column) ? table->rows : 0; i-- > 0;) {
        if (strcmp(m2_table_cell(table, i, column), code) == 0) {
            return code;
        }
        found = strcmp(m2_table_code(table, i, column), code) == 0 ? m2_table_cell(table, i, column) : found;
    }
    return found;
}

static m2_status read_tables(m2_sample_request *request, m2_log *log, m2_arena *arena, m2_table *table,
                             m2_table *subjects, m2_error *error) {
    const char *const expected[] = {request->label, NULL};
    m2_file_hints hints = {.sheet = request->sheet, .expected = request->subjects_path ? NULL : expected};
    m2_status status = m2_table_read_with(request->table_path, hints, log, arena, table, error);
    if (status == M2_OK && request->subjects_path) {
        hints = (m2_file_hints){.sheet = table->in_workbook ? NULL : request->sheet, .expected = expected};
        status = m2_table_read_with(request->subjects_path, hints, log, arena, subjects, error);
    }
    if (status == M2_OK) {
        request->reference =
            label_of_code(request->subjects_path ? subjects : table, request->label, request->reference);
    }
    return status;
}

m2_status m2_read_sample(const m2_sample_request *asked, m2_log *log, m2_arena *arena, m2_sample *sample,
                         m2_error *error) {
    m2_table table;
    m2_table subjects;
    m2_labelled labelled;
    m2_sample_request settled = *asked;
    const m2_sample_request *request = &settled;
    const char *subjects_path = request->subjects_path;
    *sample = (m2_sample){0};
    if (read_tables(&settled, log, arena, &table, &subjects, error) != M2_OK ||
        m2_label_rows(&table, subjects_path ? &subjects : NULL, request->label, log, arena, &labelled,
                      error) != M2_OK ||
        m2_read_features(&table, labelled.reserved, log, arena, &sample->features, error) != M2_OK) {
        return M2_FAILED;
    }
    if (request->drop_incomplete) {
        m2_drop_incomplete(&sample->features, log, &labelled);
    }
    if (find_classes(request, &labelled, log, arena, sample, error) != M2_OK ||
        m2_standardise(&sample->features, &labelled, log, arena, &sample->data, error) != M2_OK) {
        return M2_FAILED;
    }
    return assign_rows(request, &labelled, log, arena, sample, error);
}
