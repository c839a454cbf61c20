#include "api/settings.h"
#include "m2fpca/m2fpca.h"
#include "store/reader.h"

#include <stdlib.h>
#include <string.h>

_Static_assert((int)M2FPCA_MAX_DIMENSIONS == M2_MAX_DIMENSIONS, "a shape fits the caller's array");

struct m2fpca_result {
    m2_reader *reader; /* NULL if the file could not be opened */
    m2_arena texts;
    m2_error error;
};

m2fpca_status m2fpca_result_open(const char *path, m2fpca_result **result) {
    *result = calloc(1, sizeof **result);
    if (!*result) {
        return M2FPCA_FAILED;
    }
    m2_settings callers = m2_settings_apply();
    m2_status status = m2_reader_open_result(path ? path : "", NULL, &(*result)->reader, &(*result)->error);
    m2_settings_restore(callers);
    return (m2fpca_status)status;
}

static m2_status find_shape(m2fpca_result *result, const char *dataset, size_t capacity, m2_shape *shape) {
    if (!result || !result->reader) {
        return M2_FAILED;
    }
    m2_status status = m2_read_shape(result->reader, dataset ? dataset : "", shape, &result->error);
    if (status == M2_OK && m2_shape_elements(*shape, 0) > capacity) {
        return m2_misuse(&result->error, "%s has %zu values, but there is room for %zu", dataset,
                         m2_shape_elements(*shape, 0), capacity);
    }
    return status;
}

m2fpca_status m2fpca_result_shape(m2fpca_result *result, const char *dataset, size_t *dimensions,
                                  size_t sizes[M2FPCA_MAX_DIMENSIONS]) {
    m2_shape shape = {0};
    m2_settings callers = m2_settings_apply();
    m2_status status = find_shape(result, dataset, SIZE_MAX, &shape);
    m2_settings_restore(callers);
    *dimensions = shape.dimensions;
    for (size_t d = 0; d < M2_MAX_DIMENSIONS; d++) {
        sizes[d] = d < shape.dimensions ? shape.size[d] : 1;
    }
    return (m2fpca_status)status;
}

m2fpca_status m2fpca_result_read(m2fpca_result *result, const char *dataset, double *values,
                                 size_t capacity) {
    m2_shape shape;
    m2_settings callers = m2_settings_apply();
    m2_status status = find_shape(result, dataset, capacity, &shape);
    if (status == M2_OK) {
        m2_range rows = {0, shape.dimensions ? shape.size[0] : 1};
        status = m2_read_rows(result->reader, dataset, M2_FLOAT64, shape, rows, values, &result->error);
    }
    m2_settings_restore(callers);
    return (m2fpca_status)status;
}

m2fpca_status m2fpca_result_read_texts(m2fpca_result *result, const char *dataset, const char **texts,
                                       size_t capacity) {
    m2_shape shape;
    m2_settings callers = m2_settings_apply();
    m2_status status = find_shape(result, dataset, capacity, &shape);
    if (status == M2_OK) {
        const char **found = NULL;
        size_t count = m2_shape_elements(shape, 0);
        status = m2_read_texts(result->reader, dataset, count, &result->texts, &found, &result->error);
        if (status == M2_OK && count > 0) {
            memcpy(texts, found, count * sizeof *texts);
        }
    }
    m2_settings_restore(callers);
    return (m2fpca_status)status;
}

const char *m2fpca_result_error(const m2fpca_result *result) {
    return result ? result->error.message : "out of memory";
}

void m2fpca_result_close(m2fpca_result *result) {
    if (result) {
        m2_reader_close(result->reader);
        m2_arena_free(&result->texts);
        free(result);
    }
}
