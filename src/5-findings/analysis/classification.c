#include "analysis/classification.h"

#include "analysis/findings.h"
#include "analysis/origin.h"

typedef struct {
    m2_table table;
    size_t class, feature, effect; /* columns */
    size_t terms;
} coefficients;

static const char *cell(const coefficients *c, size_t row, size_t column) {
    return column == M2_NO_COLUMN ? "" : m2_unguarded(m2_table_cell(&c->table, row, column));
}

static m2_status find_columns(coefficients *c, bool *numeric, m2_error *error) {
    const m2_table *table = &c->table;
    *numeric = m2_column_named(table, "class") == M2_NO_COLUMN &&
               m2_column_named(table, "log_odds_ratio") == M2_NO_COLUMN &&
               m2_column_named(table, "coefficient") != M2_NO_COLUMN;
    c->class = M2_NO_COLUMN;
    m2_status status = *numeric ? M2_OK : m2_table_require(table, "class", &c->class, error);
    status = status == M2_OK ? m2_table_require(table, "feature", &c->feature, error) : status;
    return status == M2_OK
               ? m2_table_require(table, *numeric ? "coefficient" : "log_odds_ratio", &c->effect, error)
               : status;
}

static m2_status refuse_layout(const coefficients *c, m2_error *error) {
    return m2_fail(
        error,
        "%s is not as classify wrote it: the reference class first, and the same features for each class",
        c->table.path);
}

/* The table has a run of rows for each class. */
static m2_status read_run(const coefficients *c, size_t k, m2_classification *found, m2_error *error) {
    found->class_names[k] = cell(c, k * c->terms, c->class);
    for (size_t t = 0, j = 0; t < c->terms; t++) {
        size_t row = k * c->terms + t;
        const char *name = cell(c, row, c->feature);
        double effect = 0;
        if (m2_table_number(&c->table, row, c->effect, &effect, error) != M2_OK) {
            return M2_FAILED;
        }
        if (strcmp(name, cell(c, t, c->feature)) != 0 ||
            strcmp(cell(c, row, c->class), found->class_names[k]) != 0 ||
            (k == 0 && !found->numeric && effect != 0)) {
            return refuse_layout(c, error);
        }
        if (strcmp(name, M2_INTERCEPT) != 0) {
            found->feature_names[j] = name;
            found->per_unit[k * found->features + j++] = effect;
        }
    }
    return M2_OK;
}

static m2_status read_coefficients(const char *path, m2_arena *arena, m2_classification *found,
                                   m2_error *error) {
    coefficients c = {0};
    if (m2_table_read(path, arena, &c.table, error) != M2_OK ||
        find_columns(&c, &found->numeric, error) != M2_OK) {
        return M2_FAILED;
    }
    for (; c.terms < c.table.rows && strcmp(cell(&c, c.terms, c.class), cell(&c, 0, c.class)) == 0;
         c.terms++) {
        found->features += strcmp(cell(&c, c.terms, c.feature), M2_INTERCEPT) != 0;
    }
    found->classes = c.terms ? c.table.rows / c.terms : 0;
    if (found->classes < (found->numeric ? 1U : 2U) || found->classes * c.terms != c.table.rows) {
        return refuse_layout(&c, error);
    }
    found->class_names = M2_NEW(arena, const char *, found->classes);
    found->feature_names = M2_NEW(arena, const char *, found->features);
    found->per_unit = M2_NEW(arena, double, (found->classes * found->features));
    m2_status status = m2_arena_status(arena, error);
    for (size_t k = 0; status == M2_OK && k < found->classes; k++) {
        status = read_run(&c, k, found, error);
    }
    return status;
}

static bool read_curves(const m2_table *notes, m2_arena *arena, m2_classification *found) {
    double *rates = M2_NEW(arena, double, (found->classes * M2_ROC_POINTS));
    double *areas = M2_NEW(arena, double, found->classes);
    double *false_rate = M2_NEW(arena, double, M2_ROC_POINTS + 1);
    double *true_rates = M2_NEW(arena, double, (found->classes * (M2_ROC_POINTS + 1)));
    found->roc = M2_NEW(arena, m2_roc, found->classes);
    if (arena->failed || !m2_about_numbers(notes, "roc", found->classes * M2_ROC_POINTS, rates) ||
        !m2_about_numbers(notes, "class_auc", found->classes, areas)) {
        return false;
    }
    for (size_t i = 0; i < M2_ROC_POINTS; i++) {
        false_rate[i + 1] = (double)i / (M2_ROC_POINTS - 1);
    }
    for (size_t k = 0; k < found->classes; k++) {
        found->roc[k] =
            (m2_roc){M2_ROC_POINTS + 1, false_rate, true_rates + k * (M2_ROC_POINTS + 1), areas[k]};
        memcpy(found->roc[k].true_rate + 1, rates + k * M2_ROC_POINTS, M2_ROC_POINTS * sizeof *rates);
    }
    return true;
}

static size_t as_count(double number) {
    return number > 0 && number < 1e15 ? (size_t)number : 0;
}

static bool read_notes(const m2_table *notes, m2_arena *arena, m2_classification *found) {
    double *sizes = M2_NEW(arena, double, found->classes);
    double *sds = M2_NEW(arena, double, found->features);
    found->class_sizes = M2_NEW(arena, size_t, found->classes);
    found->per_sd = M2_NEW(arena, double, (found->classes * found->features));
    found->chosen = M2_NEW(arena, double, found->features);
    found->adjusts = M2_NEW(arena, bool, found->features);
    found->warnings.items = M2_NEW(arena, const char *, notes->rows + 1);
    found->target = m2_about_next(notes, "target", &(size_t){0});
    if (arena->failed || !found->target || !m2_about_numbers(notes, "subjects", found->classes, sizes) ||
        !m2_about_numbers(notes, "sd", found->features, sds) ||
        !m2_about_numbers(notes, "chosen", found->features, found->chosen) ||
        (!found->numeric && !read_curves(notes, arena, found))) {
        return false;
    }
    double adjusters = m2_about_number(notes, "adjusters");
    for (size_t k = 0; k < found->classes; k++) {
        found->class_sizes[k] = as_count(sizes[k]);
        for (size_t j = 0; j < found->features; j++) {
            found->per_sd[k * found->features + j] = found->per_unit[k * found->features + j] * sds[j];
            found->adjusts[j] = (double)j < adjusters;
        }
    }
    found->class_names[0] = found->numeric ? found->target : found->class_names[0];
    found->subjects = as_count(m2_about_number(notes, "all_subjects"));
    found->auc = m2_about_number(notes, "auc");
    found->baseline_auc = m2_about_number(notes, "baseline_auc");
    found->r_squared = m2_about_number(notes, "r_squared");
    found->baseline_r_squared = m2_about_number(notes, "baseline_r_squared");
    size_t row = 0;
    while ((found->warnings.items[found->warnings.count] = m2_about_next(notes, "warning", &row))) {
        found->warnings.count++;
    }
    found->described = true;
    return true;
}

m2_status m2_read_classification(const char *path, m2_result_file *fit, m2_log *log, m2_arena *arena,
                                 m2_classification *found, m2_error *error) {
    *found = (m2_classification){0};
    if (read_coefficients(path, arena, found, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_table notes = m2_about_read(path, arena);
    m2_classification described = *found;
    if (read_notes(&notes, arena, &described)) {
        *found = described;
    } else {
        notes = (m2_table){0};
    }
    if (m2_arena_status(arena, error) != M2_OK || m2_check_origin(path, &notes, fit, found, error) != M2_OK) {
        return M2_FAILED;
    }
    if (found->doubt) {
        m2_warn(log, "cannot check that %s comes from %s: %s%s", path, fit->path, found->doubt,
                found->described ? "" : "; run classify again, also for its AUC and warnings");
    }
    return M2_OK;
}
