/* Compares what a fit needs with what there is, before it starts. */
#ifndef M2_COMMANDS_FIT_RESOURCES_H
#define M2_COMMANDS_FIT_RESOURCES_H

#include "engine/demand.h"

/* Collective. Refuses a fit that the memory at hand cannot hold. */
M2_MUST_USE m2_status m2_check_memory(const m2_context *context, m2_study_size size, m2_error *error);

/* Local. The memory that a rank needs, a rough time, and a SLURM request for a job that takes as long as
 * `fits` fits. */
void m2_print_resources(FILE *stream, const m2_context *context, m2_study_size size, double fits);

#endif
