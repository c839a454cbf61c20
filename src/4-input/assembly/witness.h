/* Shows each row of any layout to the pass's evidence. These give false if memory runs out. */
#ifndef M2_ASSEMBLY_WITNESS_H
#define M2_ASSEMBLY_WITNESS_H

#include "assembly/reading.h"

/* A row with a time and at least one value. */
bool m2_witness_timed_row(m2_reading *reading, const m2_file *file, size_t curve, m2_time time,
                          const m2_position *position, const m2_item *items, size_t count);

/* A matrix's row, with the positions of all its columns. */
bool m2_witness_matrix_row(m2_reading *reading, const m2_file *file, size_t curve,
                           const m2_position *positions, const m2_item *items, size_t count);

/* Values that come with no row of their own: of an HDF5 file, or struck out by a mask in their row. */
bool m2_witness_values(m2_reading *reading, const m2_file *file, const m2_item *items, size_t count);

/* A number that is one of the variable's codes for missing. */
bool m2_witness_code(m2_reading *reading, const m2_file *file, const m2_track *variable, double number);

/* An HDF5 file's curve, which counts as a row of its first variable. */
bool m2_witness_curve(m2_reading *reading, const m2_file *file, size_t curve);

#endif
