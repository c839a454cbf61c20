#include "analysis/features.h"

#include "analysis/tally.h"
#include "rows/number.h"
#include "text/csv_writer.h"

bool m2_is_numeric_column(const m2_table *table, size_t column) {
    size_t numbers = 0;
    size_t words = 0;
    for (size_t i = 0; i < table->rows; i++) {
        m2_marks marks = {0};
        double value = 0;
        if (!m2_table_is_missing(table, i, column)) {
            bool is_number = m2_parse_number(m2_text_of(m2_table_code(table, i, column)), &marks, &value);
            numbers += is_number;
            words += !is_number;
        }
    }
    return numbers >= words && (numbers > 0 || *table->header[column]);
}

static m2_status check_name(const m2_table *table, size_t column, m2_log *log, m2_error *error) {
    const char *name = table->header[column];
    if (!*name) {
        return m2_fail(error, "%s: column %zu holds numbers but has no name", table->path,
                       column + table->first_column);
    }
    for (size_t c = 0; c < table->columns; c++) {
        if (c != column && strcmp(table->header[c], name) == 0) {
            return m2_fail(error, "%s has two columns named '%s'", table->path, m2_shown(name).text);
        }
    }
    if (m2_same_name(m2_text_of(name), "id")) {
        m2_warn(log, "the column '%s' is taken as a feature; if it names the subjects, call it 'subject'",
                name);
    }
    return M2_OK;
}

m2_status m2_read_features(const m2_table *table, const bool *reserved, m2_log *log, m2_arena *arena,
                           m2_features *features, m2_error *error) {
    size_t *columns = M2_NEW(arena, size_t, table->columns);
    *features = (m2_features){.names = M2_NEW(arena, const char *, table->columns),
                              .values = M2_NEW(arena, double, (table->rows * table->columns))};
    m2_tally texts = {0};
    m2_status status = m2_arena_status(arena, error);
    for (size_t c = 0; status == M2_OK && c < table->columns; c++) {
        if (!reserved[c] && m2_is_numeric_column(table, c)) {
            status = check_name(table, c, log, error);
            features->names[features->count] = m2_unguarded(table->header[c]);
            columns[features->count++] = c;
        } else if (!reserved[c] && *table->header[c]) {
            m2_tally_add(&texts, table->header[c]);
        }
    }
    for (size_t i = 0; i < table->rows; i++) {
        for (size_t j = 0; status == M2_OK && j < features->count; j++) {
            status = m2_table_number(table, i, columns[j], &features->values[i * features->count + j], error);
        }
    }
    if (status == M2_OK && texts.count) {
        m2_warn(log, "columns of text are not features: %s", m2_tally_names(&texts).text);
    }
    return status == M2_OK && features->count == 0
               ? m2_fail(error, "%s has no numeric column to use as a feature", table->path)
               : status;
}

static double value_of(const m2_features *features, const m2_labelled *labelled, size_t i, size_t j) {
    return features->values[labelled->rows[i].row * features->count + j];
}

static size_t count_present(const m2_features *features, const m2_labelled *labelled, size_t j) {
    size_t present = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        present += isnan(value_of(features, labelled, i, j)) ? 0 : 1;
    }
    return present;
}

static void warn_of_gaps(m2_log *log, size_t rows, const char *unit, const m2_tally *gapped,
                         const char *remedy) {
    bool only_sd = true;
    for (size_t j = 0; j < m2_min(gapped->count, M2_COUNT(gapped->names)); j++) {
        const char *ending = strrchr(gapped->names[j], '_');
        only_sd = only_sd && ending && strcmp(ending, "_sd") == 0;
    }
    if (rows > 0) {
        m2_warn(log, "%zu %s%s no value for %s%s; %s", rows, unit, rows == 1 ? " has" : "s have",
                m2_tally_names(gapped).text, only_sd ? " (one day gives no SD)" : "", remedy);
    }
}

void m2_drop_incomplete(const m2_features *features, m2_log *log, m2_arena *arena, m2_labelled *labelled) {
    bool *lacking = M2_NEW(arena, bool, labelled->count);
    m2_tally gapped = {0};
    for (size_t j = 0; lacking && j < features->count; j++) {
        size_t present = count_present(features, labelled, j);
        if (present == 0 || present == labelled->count) {
            continue;
        }
        m2_tally_add(&gapped, features->names[j]);
        for (size_t i = 0; i < labelled->count; i++) {
            lacking[i] = lacking[i] || isnan(value_of(features, labelled, i, j));
        }
    }
    for (size_t i = 0; lacking && i < labelled->count; i++) {
        labelled->rows[i].row = lacking[i] ? M2_NO_ROW : labelled->rows[i].row;
    }
    warn_of_gaps(log, m2_drop_marked(labelled).count, labelled->unit, &gapped, "such subjects are left out");
}

static void measure(m2_features *features, const m2_labelled *labelled, size_t j) {
    long double mean = 0; /* the wider exponent keeps the squares of any doubles */
    long double squares = 0;
    size_t present = 0;
    for (size_t i = 0; i < labelled->count; i++) {
        long double value = value_of(features, labelled, i, j);
        if (!isnan(value)) {
            long double gap = value - mean;
            mean += gap / (long double)++present;
            squares += gap * (value - mean);
        }
    }
    double scale = (double)sqrtl(squares / (long double)labelled->count);
    features->centre[j] = (double)mean;
    features->scale[j] = scale > 1e-14 * fabs(features->centre[j]) ? scale : 0; /* else it is rounding */
}

static m2_status measure_all(m2_features *features, const m2_labelled *labelled, m2_log *log,
                             m2_tally *gapped, m2_error *error) {
    m2_tally empty = {0};
    m2_tally constant = {0};
    size_t useful = 0;
    for (size_t j = 0; j < features->count; j++) {
        size_t present = count_present(features, labelled, j);
        measure(features, labelled, j);
        useful += j >= features->adjusters && features->scale[j] > 0;
        if (features->scale[j] == 0) {
            m2_tally_add(present ? &constant : &empty, features->names[j]);
        } else if (present < labelled->count) {
            m2_tally_add(gapped, features->names[j]);
        }
    }
    if (useful == 0) {
        return m2_fail(error, "every feature is constant or empty, so none can tell subjects apart");
    }
    if (empty.count) {
        m2_warn(log, "features with no values get a coefficient of 0: %s", m2_tally_names(&empty).text);
    }
    if (constant.count) {
        m2_warn(log, "constant features get a coefficient of 0: %s", m2_tally_names(&constant).text);
    }
    return M2_OK;
}

m2_status m2_standardise(m2_features *features, const m2_labelled *labelled, m2_log *log, m2_arena *arena,
                         m2_lasso_data *data, m2_error *error) {
    data->rows = labelled->count;
    data->terms = features->count + 1;
    data->unpenalised = features->adjusters + 1;
    data->x = M2_NEW(arena, double, (data->rows * data->terms));
    features->centre = M2_NEW(arena, double, features->count);
    features->scale = M2_NEW(arena, double, features->count);
    m2_tally gapped = {0};
    if (m2_arena_status(arena, error) != M2_OK ||
        measure_all(features, labelled, log, &gapped, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t filled = 0;
    for (size_t i = 0; i < data->rows; i++) {
        double *x = data->x + i * data->terms;
        bool has_gap = false;
        x[0] = 1;
        for (size_t j = 0; j < features->count; j++) {
            double value = value_of(features, labelled, i, j);
            double scale = features->scale[j];
            has_gap = has_gap || (scale > 0 && isnan(value));
            x[j + 1] =
                scale > 0 && !isnan(value) ? (double)(((long double)value - features->centre[j]) / scale) : 0;
        }
        filled += has_gap;
    }
    warn_of_gaps(
        log, filled, labelled->unit, &gapped,
        "a missing value is replaced by the feature's mean, and --missing drop leaves such subjects out");
    return M2_OK;
}

void m2_unstandardise(const m2_features *features, size_t classes, double *coefficients) {
    size_t terms = features->count + 1;
    double mean_intercept = 0;
    for (size_t k = 0; k < classes; k++) {
        double *own = coefficients + k * terms;
        for (size_t j = 0; j < features->count; j++) {
            own[j + 1] = features->scale[j] > 0 ? own[j + 1] / features->scale[j] : 0;
            own[0] -= own[j + 1] * features->centre[j];
        }
        mean_intercept += own[0] / (double)classes;
    }
    for (size_t k = 0; classes > 1 && k < classes; k++) {
        coefficients[k * terms] -= mean_intercept;
    }
}
