/* Two days of one subject have the latent covariance B, and one day has B + s_a s_b R with itself, where
 * s^2 = 1 - B's diagonal. So the scores' covariance between subjects is H(B), and their correlation within is
 *
 *     (H(B + s_a s_b R) - H(B)) / sqrt((1 - H_aa(B_aa)) (1 - H_bb(B_bb))).
 *
 * With one level B is 0, and that is H(R). */
#include "levels/level_bridge.h"

static m2_score_row row_of(const m2_level_bridge *bridge, size_t s) {
    return (m2_score_row){bridge->a, bridge->b, s, {bridge->upper ? s : 0, bridge->times}};
}

static double *within_scales(const m2_score_side *side, const double *icc, size_t times, m2_arena *arena) {
    double *scale = M2_NEW(arena, double, times);
    for (size_t t = 0; scale && t < times; t++) {
        double slope = 0;
        m2_score_bridge_row((m2_score_row){side, side, t, {t, t + 1}}, icc + t, scale + t, &slope);
        scale[t] = 1 / sqrt(1 - scale[t]);
    }
    return scale;
}

void m2_level_bridge_prepare(m2_level_bridge *bridge, m2_arena *arena) {
    const size_t times = bridge->times;
    if (!bridge->between || arena->failed) {
        return;
    }
    bridge->base = M2_NEW(arena, double, m2_length(bridge->rows) * times);
    bridge->scratch = M2_NEW(arena, double, times);
    bridge->b_sd = M2_NEW(arena, double, times);
    bridge->a_scale = within_scales(bridge->a, bridge->a_icc, times, arena);
    bridge->b_scale = within_scales(bridge->b, bridge->b_icc, times, arena);
    for (size_t t = 0; !arena->failed && t < times; t++) {
        bridge->b_sd[t] = sqrt(1 - bridge->b_icc[t]);
    }
    for (size_t s = bridge->rows.begin; !arena->failed && s < bridge->rows.end; s++) {
        m2_score_row row = row_of(bridge, s);
        size_t first = (s - bridge->rows.begin) * times + row.times.begin;
        m2_score_bridge_row(row, bridge->between + first, bridge->base + first, bridge->scratch);
    }
}

void m2_level_bridge_evaluate(void *bridge, const double *rho, double *value, double *slope) {
    const m2_level_bridge *at = bridge;
    for (size_t s = at->rows.begin, start = 0; s < at->rows.end; s++, start += at->times) {
        const m2_score_row row = row_of(at, s);
        const size_t first = start + row.times.begin;
        if (!at->between) {
            m2_score_bridge_row(row, rho + first, value + first, slope + first);
            continue;
        }
        const double a_sd = sqrt(1 - at->a_icc[s]);
        for (size_t t = row.times.begin; t < row.times.end; t++) {
            at->scratch[t] = at->between[start + t] + a_sd * at->b_sd[t] * rho[start + t];
        }
        m2_score_bridge_row(row, at->scratch + row.times.begin, value + first, slope + first);
        for (size_t t = row.times.begin; t < row.times.end; t++) {
            const double scale = at->a_scale[s] * at->b_scale[t];
            value[start + t] = (value[start + t] - at->base[start + t]) * scale;
            slope[start + t] *= a_sd * at->b_sd[t] * scale;
        }
    }
}
