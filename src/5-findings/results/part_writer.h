/* Writes a dataset under the name and in the shape that the layout gives it. Collective. */
#ifndef M2_RESULTS_PART_WRITER_H
#define M2_RESULTS_PART_WRITER_H

#include "results/layout.h"
#include "store/writer.h"

/* The first rank's numbers. */
void m2_write_part(m2_writer *writer, const m2_part *part, m2_dataset dataset, const double *data);
/* Each rank's own run of the first dimension. */
void m2_write_part_rows(m2_writer *writer, const m2_part *part, m2_dataset dataset, m2_range rows,
                        const double *data);

/* Makes the commit fail if the arena has, on any rank. True while all is well. */
static inline bool m2_require_memory(m2_writer *writer, const m2_arena *arena) {
    m2_error error;
    return m2_writer_require(writer, m2_arena_status(arena, &error), &error) && !arena->failed;
}

#endif
