#include "results/bootstrap_file.h"

void m2_write_bootstrap(m2_writer *writer, m2_shape functions, m2_bootstrap_settings settings,
                        const m2_bootstrap *bootstrap) {
    static const char *const paths[M2_INTERVAL_KINDS][2] = {
        {"/bootstrap/correlation_lower", "/bootstrap/correlation_upper"},
        {"/bootstrap/eigenvalues_lower", "/bootstrap/eigenvalues_upper"},
        {"/bootstrap/eigenfunctions_lower", "/bootstrap/eigenfunctions_upper"}};
    size_t columns = bootstrap->of[M2_OF_CORRELATION].width;
    const m2_shape shapes[M2_INTERVAL_KINDS] = {M2_SHAPE(columns, columns), M2_SHAPE(functions.size[0]),
                                                functions};
    for (size_t kind = 0; kind < M2_INTERVAL_KINDS; kind++) {
        const m2_intervals *intervals = &bootstrap->of[kind];
        if (intervals->width > 0) {
            m2_write_rows(writer, paths[kind][0], M2_FLOAT64, shapes[kind], intervals->rows,
                          intervals->lower);
            m2_write_rows(writer, paths[kind][1], M2_FLOAT64, shapes[kind], intervals->rows,
                          intervals->upper);
        }
    }
    m2_write_integer_attribute(writer, "/bootstrap", "replicates", (int64_t)settings.replicates);
    m2_write_integer_attribute(writer, "/bootstrap", "seed", (int64_t)settings.seed);
}
