/* Cohorts, subjects and curves, from the names in the rows. */
#ifndef M2_ASSEMBLY_CURVES_H
#define M2_ASSEMBLY_CURVES_H

#include "assembly/reading.h"

/* What a row says of its curve. */
typedef struct {
    m2_text subject, cohort;
    size_t day_count;
    m2_text day[M2_MAX_DAY_COLUMNS];
    bool dated, wrapped;
    long date; /* of its timestamp, if `dated` */
} m2_curve_names;

/* In place of a curve, for a row that is left out. */
#define M2_LACKS_DAY (M2_ABSENT - 1)
#define M2_LACKS_COHORT (M2_ABSENT - 2)

/* The names in the current row of a text file. */
void m2_names_in_row(const m2_file *file, m2_time time, bool wrapped, m2_curve_names *names);
M2_MUST_USE m2_status m2_find_curve(m2_reading *reading, m2_file *file, const m2_curve_names *names,
                                    size_t *curve, m2_error *error);
/* Call it between files: a spelling may mean something else in the next. */
void m2_forget_spellings(m2_curve_set *curves);
void m2_curves_free(m2_curve_set *curves, m2_cell_store *cells);

#endif
