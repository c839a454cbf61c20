/* Simulated studies whose latent correlation is known exactly.
 *
 * Variables are binary, ordinal, truncated and continuous in turn, on equidistant times from 0 to 1. A curve
 * depends only on the scenario and its own index. In a study of people it is their usual day, of covariance
 * B, plus that day's deviation, of covariance W, which follows the scenario's kind. */
#ifndef M2_SIMULATE_SCENARIO_H
#define M2_SIMULATE_SCENARIO_H

#include "base/sizes.h"
#include "base/study.h"
#include "simulate/people.h"

#include <stdint.h>

typedef enum {
    M2_STATIONARY,    /* the paper's first: multivariate Matérn, smoothness 1/2 */
    M2_NONSTATIONARY, /* the paper's second: 101 Fourier terms, partially separable */
    M2_SMOOTH,        /* squared-exponential */
    M2_ROUGH,         /* short range */
    M2_DELAYED,       /* each variable follows the one before */
    M2_NOISY,         /* white noise on top, half of it shared between variables */
    M2_WARPED,        /* a time warp for each variable, and mixing that changes with time */
    M2_MOVING,        /* stationary, with cutoffs that change through the day */
    M2_COLLINEAR,     /* pairs of variables correlated 0.98 */
    M2_DAILY          /* a shared state with delays, a Markov part and white noise */
} m2_scenario_kind;

/* In the order of the kinds; ends with NULL. */
extern const char *const m2_scenario_names[];

typedef struct {
    m2_scenario_kind kind;
    size_t variables, times; /* at least 1 and 2 */
    uint64_t seed;
    double missing; /* the chance that a value is missing, independently of all else */
    m2_people_design people;
} m2_scenario_design;

typedef struct m2_scenario m2_scenario;

/* The arena owns the scenario. */
M2_MUST_USE m2_status m2_scenario_create(m2_scenario_design design, m2_arena *arena, m2_scenario **scenario,
                                         m2_error *error);

/* Rows of the true correlation, each of variables x times entries. */
void m2_scenario_correlation(const m2_scenario *scenario, m2_range rows, double *correlation);

/* Each array is curves x variables x times, and either may be NULL. Missing values are NaN in `observed`.
 * `latent` is without the covariates' effects. */
void m2_scenario_draw(m2_scenario *scenario, m2_range curves, double *latent, double *observed);

/* All of a study but its values, held by the arena. A study of people has m2_scenario_curves. */
M2_MUST_USE m2_status m2_scenario_outline(const m2_scenario *scenario, size_t curves, m2_arena *arena,
                                          m2_study *study, m2_error *error);

/* The rest is for studies of people. */

const m2_people *m2_scenario_people(const m2_scenario *scenario);
size_t m2_scenario_curves(const m2_scenario *scenario);

/* Rows of B and of W, which add up to the correlation. */
void m2_scenario_between(const m2_scenario *scenario, m2_range rows, double *covariance);
void m2_scenario_within(const m2_scenario *scenario, m2_range rows, double *covariance);

/* Variables x times, and M2_TRUE_TERMS x variables x times. */
const double *m2_scenario_icc(const m2_scenario *scenario);
const double *m2_scenario_effects(const m2_scenario *scenario);

/* Subjects x variables x times. */
void m2_scenario_usual_days(m2_scenario *scenario, m2_range subjects, double *latent);

#endif
