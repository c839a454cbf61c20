/* The options that say which model to fit. */
#ifndef M2_COMMANDS_MODEL_OPTIONS_H
#define M2_COMMANDS_MODEL_OPTIONS_H

#include "base/arguments.h"
#include "engine/context.h"

extern const m2_option m2_model_options[], m2_component_options[];

M2_MUST_USE m2_status m2_read_model_options(const m2_arguments *arguments, m2_model_settings *settings,
                                            m2_error *error);

#endif
