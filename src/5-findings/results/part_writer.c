#include "results/part_writer.h"

static void write_at(m2_writer *writer, const m2_part *part, m2_dataset dataset, const m2_range *rows,
                     const double *data) {
    m2_arena arena = {0};
    m2_location at = m2_locate(part, dataset, &arena);
    if (m2_require_memory(writer, &arena)) {
        rows ? m2_write_rows(writer, at.path, M2_FLOAT64, at.shape, *rows, data)
             : m2_write_array(writer, at.path, M2_FLOAT64, at.shape, data);
    }
    m2_arena_free(&arena);
}

void m2_write_part(m2_writer *writer, const m2_part *part, m2_dataset dataset, const double *data) {
    write_at(writer, part, dataset, NULL, data);
}

void m2_write_part_rows(m2_writer *writer, const m2_part *part, m2_dataset dataset, m2_range rows,
                        const double *data) {
    write_at(writer, part, dataset, &rows, data);
}
