/* What `fit` checks, measures and says of people and their days. */
#ifndef M2_COMMANDS_FIT_LEVELS_H
#define M2_COMMANDS_FIT_LEVELS_H

#include "engine/fit.h"
#include "levels/carryover.h"

/* Refuses two levels where the study cannot tell them apart, and warns where it barely can. Collective. */
M2_MUST_USE m2_status m2_check_days(const m2_context *context, const m2_data *data, m2_error *error);

/* Collective, between the fit's correlation and its curves. With two levels *sums gets one entry a variable,
 * and else NULL. Warns if the ICC is inflated. */
M2_MUST_USE m2_status m2_find_carryover(const m2_context *context, const m2_data *data, const m2_fit *fit,
                                        m2_arena *arena, m2_carryover **sums, m2_error *error);

/* With one level, only a line for studies that could have two. */
void m2_print_levels(FILE *stream, const m2_context *context, const m2_data *data, const m2_fit *fit,
                     const m2_carryover *carryover);

#endif
