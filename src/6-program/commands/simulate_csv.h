/* A simulated study as CSV text. */
#ifndef M2_COMMANDS_SIMULATE_CSV_H
#define M2_COMMANDS_SIMULATE_CSV_H

#include "base/sizes.h"
#include "base/study.h"

typedef struct {
    const m2_study *study;
    bool wide;
    const char **times;
    size_t curve_bytes; /* no curve's rows are longer, and nor is the header */
} m2_csv_layout;

/* Check the arena before use. */
m2_csv_layout m2_csv_layout_of(const m2_study *study, bool wide, m2_arena *arena);

/* Returns the length of the text, which starts with the header if it starts with the first curve. `text` has
 * room for one curve more than is asked for. */
size_t m2_format_curves(const m2_csv_layout *layout, m2_range curves, const double *values, char *text);

#endif
