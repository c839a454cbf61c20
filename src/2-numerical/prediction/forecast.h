/* From one curve's latent moments on the grid to all that is reported of it at the asked times. */
#ifndef M2_PREDICTION_FORECAST_H
#define M2_PREDICTION_FORECAST_H

#include "prediction/between.h"
#include "prediction/blend.h"

/* One variable at one asked time. */
typedef struct {
    m2_kriging kriging;
    double residual_variance;
    m2_blend margin;
    double centre, scale; /* that take the latent line to the scale on which it is reported */
    double *cutoffs;      /* above each of the variable's levels */
    m2_range lookups;     /* one for each neighbour on the grid, or none */
} m2_target;

typedef struct {
    const m2_study *study;
    size_t times;                 /* asked */
    const m2_level_set *levels;   /* of each variable; empty unless it is binary or ordinal */
    const double *centre, *scale; /* of each column under the naive method, else NULL */
    m2_target *target;            /* variables x times */
    bool between;                 /* some target is off the grid */
    /* Only a whole margin can take a continuous or truncated variable's latent value to the observed scale.
     * The caller does that for these columns, which may repeat. */
    size_t lookup_count;
    size_t *lookup_column;
} m2_forecast;

/* Makes the targets, given all else. `own` is each variable's correlation. Sets `arena->failed` when memory
 * runs out. */
void m2_forecast_aim(m2_forecast *forecast, const double *times, const double *own, m2_arena *arena);

/* Takes the outlines of a variable's margins, one for each grid time, for the curves that follow. */
void m2_forecast_use_margins(m2_forecast *forecast, size_t variable, const m2_margin *margins);

/* Each has a number for each column of the grid. The last is read only for targets between its times. */
typedef struct {
    const double *values, *mean, *sd, *next_covariance;
    const double *shift; /* what the covariates add to the mean, which is the residual's; or NULL */
} m2_grid_curve;

/* Each has a number for each asked time or, the probabilities, for each time and level; they may be NULL. */
typedef struct {
    double *mean, *sd, *predicted, *probabilities;
    double *lookups; /* the whole curve's: latent values, or NaN where there is no need */
} m2_variable_forecast;

void m2_forecast_variable(const m2_forecast *forecast, size_t variable, m2_grid_curve curve,
                          m2_variable_forecast result);

/* Fills in a whole curve's predicted values that waited for lookups. */
void m2_forecast_complete(const m2_forecast *forecast, const double *lookups, double *predicted);

/* From the lower triangle on the grid to the whole matrix of the targets. */
void m2_forecast_covariance(const m2_forecast *forecast, m2_grid_curve curve, const double *on_grid,
                            double *result);

#endif
