/* The two levels of a study of repeated days, whose leading components differ.
 *
 * Between subjects: three traits, each a shape of the day times a loading for each variable, and a small
 * smooth part of each variable's own. Within them: a shared state that reaches each variable after its own
 * delay, a Markov part of each variable's own, and white noise. */
#include "simulate/process.h"

#include <math.h>

enum { ALL = 0, ALONE = 1, LOADINGS = 4, TRAITS = 3 };

/* A term whose position stands still is one normal number for the whole day. */
static m2_loading trait(m2_point point) {
    static const double loadings[TRAITS][LOADINGS] = {
        {0.55, 0.65, -0.45, 0.50}, {0.45, -0.30, 0.50, 0.35}, {0.30, -0.30, -0.30, -0.20}};
    double angle = M_PI * point.time;
    const double shapes[TRAITS] = {1 + 0.3 * sin(angle), 1.4 * cos(angle), 0.5 + sin(2 * angle)};
    size_t which = *(const size_t *)point.context;
    return (m2_loading){loadings[which][point.variable % LOADINGS] * shapes[which], 0};
}

typedef struct {
    double variance, range;
} spread;

static m2_loading steady(m2_point point) {
    const spread *part = point.context;
    return (m2_loading){sqrt(part->variance), point.time / part->range};
}

static m2_loading daily_state(m2_point point) {
    static const double loadings[LOADINGS] = {0.6, -0.5, 0.6, 0.55};
    double delay = 0.2 * (double)point.variable / (double)*(const size_t *)point.context;
    return (m2_loading){loadings[point.variable % LOADINGS], (point.time - delay) * M_SQRT2 / 0.3};
}

m2_status m2_build_usual_days(m2_process *process, m2_arena *arena, m2_error *error) {
    m2_status status =
        m2_process_add(process, M2_GAUSSIAN, ALONE, steady, &(spread){0.08, 0.4 / M_SQRT2}, arena, error);
    for (size_t which = 0; status == M2_OK && which < TRAITS; which++) {
        status = m2_process_add(process, M2_EXPONENTIAL, ALL, trait, &which, arena, error);
    }
    for (size_t run = ALL; status == M2_OK && process->design.people.rough && run <= ALONE; run++) {
        status = m2_process_add(process, M2_EXPONENTIAL, run, steady, &(spread){0.2, 0.08}, arena, error);
    }
    return status;
}

m2_status m2_build_daily(m2_process *process, m2_arena *arena, m2_error *error) {
    m2_status status =
        m2_process_add(process, M2_GAUSSIAN, ALL, daily_state, &process->design.variables, arena, error);
    if (status == M2_OK) {
        status = m2_process_add(process, M2_EXPONENTIAL, ALONE, steady, &(spread){0.35, 0.25}, arena, error);
    }
    return status == M2_OK ? m2_process_add(process, M2_WHITE, ALONE, steady, &(spread){0.2, 1}, arena, error)
                           : status;
}
