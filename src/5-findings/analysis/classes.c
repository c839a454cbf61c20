#include "analysis/classes.h"

#include "rows/number.h"

/* A class under SMALL_CLASS gets glmnet's warning. A rating has no more levels than MOST_LEVELS. */
enum { SMALL_CLASS = 8, MOST_LEVELS = 7, MOST_CLASSES = 100 };

static const char *label_of(const m2_sample *sample, size_t i) {
    return m2_joined_text(sample->labelled.sources, sample->labelled.rows[i].row);
}

/* Lists the classes that have two subjects or more, and marks the others' rows. */
static m2_tally list_classes(m2_sample *sample, bool *all_numbers) {
    m2_person *rows = sample->labelled.rows;
    size_t count = sample->labelled.count;
    m2_tally lone = {0};
    for (size_t begin = 0, end = 0; begin < count; begin = end) {
        const char *name = label_of(sample, begin);
        *all_numbers = *all_numbers && m2_parse_number(m2_text_of(name), &(m2_marks){0}, &(double){0});
        size_t subjects = 1;
        for (end = begin + 1; end < count && strcmp(label_of(sample, end), name) == 0; end++) {
            subjects += !*rows[end].subject || m2_subject_order(&rows[end - 1], &rows[end]) != 0;
        }
        if (subjects > 1) {
            sample->class_names[sample->data.classes] = name;
            sample->class_sizes[sample->data.classes++] = subjects;
            continue;
        }
        m2_tally_add(&lone, name);
        for (size_t i = begin; i < end; i++) {
            rows[i].row = M2_NO_ROW;
        }
    }
    return lone;
}

static m2_status check_classes(const m2_sample *sample, const m2_tally *lone, bool all_numbers, m2_log *log,
                               m2_error *error) {
    size_t classes = sample->data.classes;
    size_t rows = sample->labelled.count;
    if (classes > MOST_CLASSES || (lone->count > 2 && 2 * lone->count > rows)) {
        return m2_fail(
            error, "%s has %zu different values in %zu rows; --label needs a column of a few classes%s",
            sample->target, classes + lone->count, rows, all_numbers ? ", and --outcome takes a number" : "");
    }
    if (all_numbers && classes + lone->count > MOST_LEVELS) {
        m2_warn(log,
                "each of the %zu numbers in %s is taken as a class; to predict the number, give --outcome in "
                "place of --label",
                classes + lone->count, sample->target);
    }
    if (classes < 2 && lone->count) {
        return m2_fail(error,
                       "%s needs two classes of two subjects or more, and there is only one subject of %s",
                       sample->target, m2_tally_names(lone).text);
    }
    if (classes < 2) {
        return m2_fail(error, "%s has only one class, '%s'", sample->target,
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

static m2_status put_reference_first(const char *reference, const m2_tally *lone, m2_sample *sample,
                                     m2_error *error) {
    size_t classes = sample->data.classes;
    size_t k = find_class(sample, reference);
    if (k == classes) {
        return m2_fail(error, "--reference '%s' is not among the classes of %s%s: %s", reference,
                       sample->target, lone->count ? " that have two subjects or more" : "",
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
    }
    m2_warn_of_twins(sample->class_names, sample->data.classes, "classes", log);
}

m2_status m2_find_classes(const char *reference, m2_log *log, m2_arena *arena, m2_sample *sample,
                          m2_error *error) {
    sample->class_names = M2_NEW(arena, const char *, sample->labelled.count);
    sample->class_sizes = M2_NEW(arena, size_t, sample->labelled.count);
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    bool all_numbers = true;
    m2_tally lone = list_classes(sample, &all_numbers);
    if (check_classes(sample, &lone, all_numbers, log, error) != M2_OK ||
        put_reference_first(m2_level_named(sample->labelled.sources, reference), &lone, sample, error) !=
            M2_OK) {
        return M2_FAILED;
    }
    (void)m2_drop_marked(&sample->labelled);
    warn_of_classes(sample, &lone, log);
    for (size_t i = 0; i < sample->labelled.count; i++) {
        sample->data.class_of[i] =
            m2_find_name(sample->class_names, sample->data.classes, label_of(sample, i));
    }
    return M2_OK;
}
