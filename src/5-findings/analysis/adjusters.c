#include "analysis/adjusters.h"

#include "base/blas.h"
#include "text/csv_writer.h"

#include <stdlib.h>

typedef struct {
    const m2_joined_column *source;
    const char *level; /* NULL for a number */
} term;

static const char *name_of(const m2_joined_column *source) {
    return m2_unguarded(source->table->header[source->column]);
}

/* Value labels and cohorts are words even where they look like numbers. */
static bool holds_words(const m2_joined_column *source) {
    const m2_table *table = source->table;
    bool words =
        !m2_is_numeric_column(table, source->column) || m2_same_name(m2_text_of(name_of(source)), "cohort");
    for (size_t i = 0; !words && i < table->rows; i++) {
        words = strcmp(m2_table_cell(table, i, source->column), m2_table_code(table, i, source->column)) != 0;
    }
    return words;
}

static int by_name(const void *a, const void *b) {
    return m2_natural_order(*(const char *const *)a, *(const char *const *)b);
}

static size_t list_levels(const m2_labelled *labelled, const m2_joined_column *source, m2_arena *arena,
                          const char **levels) {
    for (size_t i = 0; i < labelled->count; i++) {
        levels[i] = m2_plain_id(m2_joined_text(source, labelled->rows[i].row), arena);
    }
    qsort(levels, labelled->count, sizeof *levels, by_name);
    size_t count = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        if (i == 0 || strcmp(levels[i], levels[count - 1]) != 0) {
            levels[count++] = levels[i];
        }
    }
    return count;
}

/* Such a level is often a slip, and takes its one row out of the fit. */
static void warn_of_lone_levels(const m2_labelled *labelled, const m2_joined_column *source,
                                const char **levels, size_t count, m2_log *log) {
    m2_tally lone = {0};
    for (size_t k = 0; k < count; k++) {
        size_t rows = 0;
        for (size_t i = 0; i < labelled->count; i++) {
            rows += strcmp(m2_joined_text(source, labelled->rows[i].row), levels[k]) == 0;
        }
        if (rows == 1) {
            m2_tally_add(&lone, levels[k]);
        }
    }
    if (lone.count) {
        m2_warn(log, "%s has levels with only one %s, which their own terms fit exactly: %s",
                m2_shown(name_of(source)).text, labelled->unit, m2_tally_names(&lone).text);
    }
}

/* `terms` has room for one for each row. */
static m2_status list_terms(const m2_labelled *labelled, const m2_joined_column *source,
                            const char *reference, m2_log *log, m2_arena *arena, term *terms, size_t *count,
                            m2_error *error) {
    const char **levels = M2_NEW(arena, const char *, labelled->count);
    if (!levels) {
        return m2_arena_status(arena, error);
    }
    bool listed = m2_level_order_of(&labelled->orders, name_of(source), arena).count > 0;
    size_t found =
        reference || listed || holds_words(source) ? list_levels(labelled, source, arena, levels) : 0;
    m2_sort_by_listing(&labelled->orders, name_of(source), levels, found);
    size_t left_out = reference ? m2_find_name(levels, found, m2_level_named(source, reference)) : 0;
    if (reference && left_out == found) {
        return m2_fail(error, "--adjust %s: the reference '%s' is not among its levels: %s", name_of(source),
                       reference, m2_show_list(levels, found, found).text);
    }
    size_t added = found > 1 ? found - 1 : 1; /* a lone level stays, to be reported as a constant */
    if (2 * (*count + added) > labelled->count) {
        return m2_fail(error, "--adjust %s brings the unpenalised terms to %zu, too many for %zu %ss",
                       name_of(source), *count + added, labelled->count, labelled->unit);
    }
    m2_warn_of_twins(levels, found, "levels", log);
    warn_of_lone_levels(labelled, source, levels, found, log);
    for (size_t k = 0; k < added; k++) {
        terms[(*count)++] = (term){source, found ? levels[k + (found > 1 && k >= left_out)] : NULL};
    }
    return M2_OK;
}

static m2_status value_of(term own, size_t row, m2_arena *arena, double *value, m2_error *error) {
    if (own.level) {
        *value = strcmp(m2_plain_id(m2_joined_text(own.source, row), arena), own.level) == 0;
        return M2_OK;
    }
    return m2_table_number(own.source->table, own.source->row[row], own.source->column, value, error);
}

m2_status m2_add_adjusters(const m2_labelled *labelled, const char *const *references, size_t count,
                           m2_log *log, m2_arena *arena, m2_features *features, m2_error *error) {
    term *terms = M2_NEW(arena, term, labelled->count);
    size_t added = 0;
    m2_status status = m2_arena_status(arena, error);
    for (size_t a = 0; status == M2_OK && a < count; a++) {
        status =
            list_terms(labelled, &labelled->sources[a + 1], references[a], log, arena, terms, &added, error);
    }
    if (status != M2_OK || added == 0) {
        return status;
    }
    m2_features all = {.count = added + features->count, .adjusters = added};
    all.names = M2_NEW(arena, const char *, all.count);
    all.values = M2_NEW(arena, double, (labelled->table->rows * all.count));
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    memcpy(all.names + added, features->names, features->count * sizeof *all.names);
    for (size_t t = 0; t < added; t++) {
        const char *name = name_of(terms[t].source);
        all.names[t] = terms[t].level ? m2_arena_format(arena, "%s=%s", name, terms[t].level) : name;
    }
    for (size_t i = 0; i < labelled->count; i++) {
        size_t row = labelled->rows[i].row;
        double *values = all.values + row * all.count;
        memcpy(values + added, features->values + row * features->count, features->count * sizeof *values);
        for (size_t t = 0; status == M2_OK && t < added; t++) {
            status = value_of(terms[t], row, arena, &values[t], error);
        }
    }
    *features = all;
    return status == M2_OK ? m2_arena_status(arena, error) : status;
}

static double mean_product(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum / (double)count;
}

m2_status m2_drop_collinear(m2_features *features, m2_lasso_data *data, m2_log *log, m2_error *error) {
    const double least_own_sd = 1e-7; /* R's lm takes the same for rounding */
    m2_arena arena = {0};
    double *basis = M2_NEW(&arena, double, (features->adjusters * data->rows)); /* by Gram and Schmidt */
    size_t kept = 0;
    for (size_t j = 0; basis && j < features->adjusters; j++) {
        double *own = basis + kept * data->rows;
        for (size_t i = 0; i < data->rows; i++) {
            own[i] = data->x[i * data->terms + j + 1];
        }
        for (const double *other = basis; other < own; other += data->rows) {
            double slope = mean_product(own, other, data->rows) / mean_product(other, other, data->rows);
            m2_add_scaled(own, -slope, other, data->rows);
        }
        if (sqrt(mean_product(own, own, data->rows)) > least_own_sd) {
            kept++;
        } else if (features->scale[j] > 0) {
            m2_warn(log, "%s follows from the covariates before it, and gets a coefficient of 0",
                    m2_shown(features->names[j]).text);
            features->scale[j] = 0;
            for (size_t i = 0; i < data->rows; i++) {
                data->x[i * data->terms + j + 1] = 0;
            }
        }
    }
    m2_status status = m2_arena_status(&arena, error);
    m2_arena_free(&arena);
    return status;
}
