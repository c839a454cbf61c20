/* What a fit will take, worked out before it starts. Local. */
#ifndef M2_ENGINE_DEMAND_H
#define M2_ENGINE_DEMAND_H

#include "engine/context.h"
#include "engine/data.h"

/* The few facts about a study that its cost depends on. */
typedef struct {
    double curves, variables, times, cohorts;
    double levels;        /* distinct values, over all columns */
    double ordered_share; /* of the values: those of many-levelled columns, outside their largest tie */
    double terms, subjects;
} m2_study_size;

/* This alone is collective. */
M2_MUST_USE m2_status m2_measure_study(const m2_data *data, m2_study_size *size, m2_error *error);

/* At the fit's peak. A rank's resident size is their sum. */
typedef struct {
    double own, shared; /* bytes on each rank, and once a node */
} m2_memory_demand;

m2_memory_demand m2_fit_memory(const m2_model_settings *settings, m2_study_size size, size_t ranks,
                               size_t nodes);

/* From the study as read to its result, on cores of about 40 GFLOP/s; within a factor of two or so. */
double m2_fit_seconds(const m2_model_settings *settings, m2_study_size size, size_t ranks);

#endif
