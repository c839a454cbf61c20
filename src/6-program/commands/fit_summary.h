/* What `fit` tells the user about the study and the result. */
#ifndef M2_COMMANDS_FIT_SUMMARY_H
#define M2_COMMANDS_FIT_SUMMARY_H

#include "engine/fit.h"

/* Collective. Names the variables and times where the data say little or nothing. */
M2_MUST_USE m2_status m2_warn_of_weak_spots(const m2_context *context, const m2_data *data, const m2_fit *fit,
                                            m2_error *error);

void m2_print_components(FILE *stream, const char *title, const m2_components *components);
void m2_print_model(FILE *stream, const m2_context *context, const m2_fit *fit);
void m2_print_seconds(FILE *stream, const m2_context *context, const char *path);

#endif
