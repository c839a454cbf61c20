/* Measures carry-over between the days of each subject. */
#ifndef M2_ENGINE_CARRYOVER_PASS_H
#define M2_ENGINE_CARRYOVER_PASS_H

#include "engine/pass.h"
#include "levels/carryover.h"

/* `day` numbers the held curves, rising within each subject. `sums` start zeroed, one a variable. It needs
 * the margins' places. */
M2_MUST_USE m2_status m2_measure_carryover(const m2_context *context, m2_curve_source source,
                                           const double *day, m2_carryover *sums, m2_error *error);

#endif
