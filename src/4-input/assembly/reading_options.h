/* The options for reading, each described once. */
#ifndef M2_ASSEMBLY_READING_OPTIONS_H
#define M2_ASSEMBLY_READING_OPTIONS_H

#include "base/arguments.h"

extern const m2_option m2_reading_options[];

/* Whether a fit's setting of this name applies to new curves, beside the options that are given with them. */
bool m2_is_inherited(const char *name, const m2_arguments *given);

#endif
