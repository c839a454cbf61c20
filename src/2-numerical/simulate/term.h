/* One independent Gaussian part of a latent process: variable j at time t gains gain(j, t) F(position(j, t)),
 * where F is stationary with variance 1 and is shared by a run of variables. */
#ifndef M2_SIMULATE_TERM_H
#define M2_SIMULATE_TERM_H

#include "base/arena.h"
#include "simulate/noise.h"

/* The covariance of F at distance d: exp(-d), exp(-d^2 / 2), or 1 at the same grid time and else 0. */
typedef enum { M2_EXPONENTIAL, M2_GAUSSIAN, M2_WHITE } m2_kernel;

/* A Gaussian F is a sum of evenly spaced bumps exp(-(x - centre)^2) with independent heights. With this many
 * around each point, its covariance is right to 1e-7. */
enum { M2_BUMPS = 18 };

typedef struct m2_term {
    m2_kernel kernel;
    size_t variables, times;
    size_t run;              /* how many adjacent variables share one F; 1 makes them independent */
    double *gain, *position; /* variables x times; positions rise with time */

    bool aligned; /* all variables have the same positions; only a Gaussian F can be shared without this */
    size_t normals;
    size_t *first_normal;
    double *weights;
    struct m2_term *next;
} m2_term;

/* After the fields above `aligned` are set. */
M2_MUST_USE m2_status m2_term_prepare(m2_term *term, m2_arena *arena, m2_error *error);

double m2_term_covariance(const m2_term *term, size_t column, size_t other);

/* Adds a draw to `curves`. `scratch` holds normals + times. */
void m2_term_draw(const m2_term *term, m2_noise *noise, m2_lanes *curves, m2_lanes *scratch);

#endif
