/* The scenarios that are not the paper's, each a short sum of terms. */
#include "simulate/process.h"

#include <math.h>

enum { ALL = 0, ALONE = 1, PAIRS = 2 };

typedef struct {
    m2_scenario_kind kind;
    m2_kernel kernel;
    size_t run;
    m2_loading (*load)(m2_point);
    double variance;
    double range;
    double spread; /* how much the last variable differs from the first, in the way that `load` chooses */
} ingredient;

/* The range grows from the first variable to the last. */
static m2_loading steady(m2_point point) {
    const ingredient *part = point.context;
    return (m2_loading){sqrt(part->variance), point.time / (part->range + part->spread * point.place)};
}

static m2_loading lagging(m2_point point) {
    const ingredient *part = point.context;
    return (m2_loading){sqrt(part->variance), (point.time - part->spread * point.place) / part->range};
}

/* The first variable's clock runs fast early, and the last one's late. */
static m2_loading warped(m2_point point) {
    const ingredient *part = point.context;
    double bend = part->spread * (1 - 2 * point.place);
    return (m2_loading){sqrt(part->variance),
                        (point.time + bend * sin(M_PI * point.time) / M_PI) / part->range};
}

/* Each variable turns from one shared term to the other, at its own pace. */
static double mixing_angle(m2_point point) {
    return M_PI * point.place * (1.25 * point.time - 0.25) + 0.5 * point.time;
}

static m2_loading waning(m2_point point) {
    m2_loading loading = warped(point);
    loading.gain *= cos(mixing_angle(point));
    return loading;
}

static m2_loading waxing(m2_point point) {
    m2_loading loading = warped(point);
    loading.gain *= sin(mixing_angle(point));
    return loading;
}

static const ingredient ingredients[] = {
    {M2_SMOOTH, M2_GAUSSIAN, ALL, steady, 0.5, 0.3, 0},
    {M2_SMOOTH, M2_GAUSSIAN, ALONE, steady, 0.5, 0.15, 0.2},

    {M2_ROUGH, M2_EXPONENTIAL, ALL, steady, 0.5, 0.08, 0},
    {M2_ROUGH, M2_EXPONENTIAL, ALONE, steady, 0.5, 0.04, 0.06},

    {M2_DELAYED, M2_GAUSSIAN, ALL, lagging, 0.7, 0.12, 0.36},
    {M2_DELAYED, M2_EXPONENTIAL, ALONE, steady, 0.3, 0.3, 0},

    {M2_NOISY, M2_GAUSSIAN, ALL, steady, 0.3, 0.3, 0},
    {M2_NOISY, M2_GAUSSIAN, ALONE, steady, 0.3, 0.15, 0.2},
    {M2_NOISY, M2_WHITE, ALL, steady, 0.2, 1, 0},
    {M2_NOISY, M2_WHITE, ALONE, steady, 0.2, 1, 0},

    {M2_WARPED, M2_GAUSSIAN, ALL, waning, 0.65, 0.3, 0.8},
    {M2_WARPED, M2_GAUSSIAN, ALL, waxing, 0.65, 0.15, 0.8},
    {M2_WARPED, M2_EXPONENTIAL, ALONE, warped, 0.35, 0.3, 0.8},

    {M2_COLLINEAR, M2_EXPONENTIAL, ALL, steady, 0.3, 0.5, 0},
    {M2_COLLINEAR, M2_EXPONENTIAL, PAIRS, steady, 0.68, 0.3, 0},
    {M2_COLLINEAR, M2_EXPONENTIAL, ALONE, steady, 0.02, 0.3, 0},
};

m2_status m2_build_from_recipe(m2_process *process, m2_arena *arena, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(ingredients); i++) {
        const ingredient *part = &ingredients[i];
        if (part->kind == process->design.kind) {
            status = m2_process_add(process, part->kernel, part->run, part->load, part, arena, error);
        }
    }
    return status;
}
