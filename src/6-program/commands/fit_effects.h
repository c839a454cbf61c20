/* What `fit` tells the user about covariates. All of it is local, and the same on every rank. */
#ifndef M2_COMMANDS_FIT_EFFECTS_H
#define M2_COMMANDS_FIT_EFFECTS_H

#include "engine/effects.h"

/* Refuses too many terms, before room is made for them. */
M2_MUST_USE m2_status m2_check_levels(const m2_covariates *covariates, m2_error *error);
/* Refuses covariates whose effects cannot be told, and warns of those whose effects will be rough. */
M2_MUST_USE m2_status m2_check_covariates(const m2_context *context, const m2_data *data, m2_error *error);

void m2_warn_of_effects(m2_log *log, const m2_data *data, const m2_effects *effects);
void m2_print_effects(FILE *stream, const m2_study *study, const m2_effects *effects);

#endif
