/* With kriging weights a and b, the latent value at an asked time has the mean a m_left + b m_right and the
 * variance
 *
 *     a^2 s_left^2 + b^2 s_right^2 + 2 a b cov(left, right) + the residual's.
 *
 * The predicted value is the margin's at that mean, and a level's probability is the normal one between its
 * cutoffs. */
#include "prediction/forecast.h"

#include "base/sizes.h"

static void add_lookups(m2_forecast *forecast, size_t variable, m2_target *target) {
    m2_spot spot = target->kriging.spot;
    bool needed = !forecast->scale && !m2_has_levels(forecast->study->variable[variable].type);
    target->lookups.begin = forecast->lookup_count;
    for (size_t t = spot.left; needed && t <= spot.right; t++) {
        forecast->lookup_column[forecast->lookup_count++] = variable * forecast->study->times + t;
    }
    target->lookups.end = forecast->lookup_count;
    forecast->between |= spot.left != spot.right;
}

void m2_forecast_aim(m2_forecast *forecast, const double *times, const double *own, m2_arena *arena) {
    const m2_study *study = forecast->study;
    forecast->target = M2_NEW(arena, m2_target, study->variables * forecast->times);
    forecast->lookup_column = M2_NEW(arena, size_t, 2 * study->variables * forecast->times);
    for (size_t j = 0; j < study->variables; j++) {
        size_t levels = forecast->levels[j].count;
        double *cutoffs = M2_NEW(arena, double, forecast->times *levels);
        for (size_t t = 0; !arena->failed && t < forecast->times; t++) {
            m2_kriging kriging = m2_krige(own + j * study->times * study->times, study->grid, study->times,
                                          m2_spot_of(study->grid, study->times, times[t]));
            forecast->target[j * forecast->times + t] =
                (m2_target){.kriging = kriging,
                            .residual_variance = m2_residual_covariance(&kriging, &kriging),
                            .scale = 1,
                            .cutoffs = cutoffs + t * levels};
            add_lookups(forecast, j, &forecast->target[j * forecast->times + t]);
        }
    }
}

void m2_forecast_use_margins(m2_forecast *forecast, size_t variable, const m2_margin *margins) {
    const m2_level_set *levels = &forecast->levels[variable];
    size_t first = variable * forecast->study->times;
    for (size_t t = 0; t < forecast->times; t++) {
        m2_target *target = &forecast->target[variable * forecast->times + t];
        m2_spot spot = target->kriging.spot;
        target->margin = m2_blend_of(margins[spot.left], margins[spot.right], spot.share);
        for (size_t k = 0; k < levels->count; k++) {
            target->cutoffs[k] = m2_blend_cutoff(target->margin, levels->value[k]);
        }
        if (forecast->scale) {
            double share = target->margin.share;
            target->centre =
                m2_mix(forecast->centre[first + spot.left], forecast->centre[first + spot.right], share);
            target->scale =
                m2_mix(forecast->scale[first + spot.left], forecast->scale[first + spot.right], share);
        }
    }
}

static double spread_at(const m2_target *target, m2_grid_curve curve, size_t first) {
    const m2_kriging *kriging = &target->kriging;
    double left = curve.sd[first + kriging->spot.left];
    double right = curve.sd[first + kriging->spot.right];
    if (kriging->spot.left == kriging->spot.right) {
        return left;
    }
    double shared =
        fmax(-left * right, fmin(left * right, curve.next_covariance[first + kriging->spot.left]));
    left *= kriging->left_weight;
    right *= kriging->right_weight;
    return sqrt(fmax(0, left * left + right * right +
                            2 * kriging->left_weight * kriging->right_weight * shared +
                            target->residual_variance));
}

static double value_at(const m2_forecast *forecast, size_t variable, const m2_target *target, double latent) {
    const m2_level_set *levels = &forecast->levels[variable];
    m2_blend margin = target->margin;
    if (margin.left.count == 0 || m2_length(target->lookups) > 0) {
        return NAN;
    }
    if (levels->count > 0) {
        size_t k = 0;
        while (k + 1 < levels->count && latent >= target->cutoffs[k]) {
            k++;
        }
        return levels->value[k];
    }

    double value = target->centre + target->scale * latent;
    bool truncated = forecast->study->variable[variable].type == M2_TRUNCATED;
    return truncated
               ? fmax(value, m2_mix(margin.left.levels[0].value, margin.right.levels[0].value, margin.share))
               : value;
}

static void find_probabilities(const m2_level_set *levels, const double *cutoffs, double observed,
                               double mean, double sd, double *probabilities) {
    const double least_sd = 1e-12;
    for (size_t k = 0; k < levels->count; k++) {
        m2_interval place = {k ? cutoffs[k - 1] : -INFINITY, cutoffs[k]};
        probabilities[k] = isnan(observed) ? m2_normal_probability(place, mean, fmax(sd, least_sd))
                                           : levels->value[k] == observed;
    }
}

void m2_forecast_variable(const m2_forecast *forecast, size_t variable, m2_grid_curve curve,
                          m2_variable_forecast result) {
    const m2_level_set *levels = &forecast->levels[variable];
    size_t first = variable * forecast->study->times;
    for (size_t t = 0; t < forecast->times; t++) {
        const m2_target *target = &forecast->target[variable * forecast->times + t];
        m2_spot spot = target->kriging.spot;
        double mean = target->kriging.left_weight * curve.mean[first + spot.left] +
                      target->kriging.right_weight * curve.mean[first + spot.right];
        double sd = spread_at(target, curve, first);
        double observed = spot.left == spot.right ? curve.values[first + spot.left] : NAN;
        result.mean[t] = target->centre + target->scale * mean;
        result.sd[t] = target->scale * sd;
        if (curve.shift) {
            mean +=
                m2_mix(curve.shift[first + spot.left], curve.shift[first + spot.right], target->margin.share);
        }
        result.predicted[t] = isnan(observed) ? value_at(forecast, variable, target, mean) : observed;
        double sides[2] = {NAN, NAN};
        if (isnan(observed) && m2_length(target->lookups) > 0) {
            m2_blend_latents(target->margin, mean, sides);
        }
        for (size_t i = target->lookups.begin; i < target->lookups.end; i++) {
            result.lookups[i] = sides[i > target->lookups.begin];
        }
        if (result.probabilities) {
            find_probabilities(levels, target->cutoffs, observed, mean, sd,
                               result.probabilities + t * levels->count);
        }
    }
}

void m2_forecast_complete(const m2_forecast *forecast, const double *lookups, double *predicted) {
    for (size_t i = 0; i < forecast->study->variables * forecast->times; i++) {
        const m2_target *target = &forecast->target[i];
        if (m2_length(target->lookups) > 0 && isnan(predicted[i])) {
            double left = lookups[target->lookups.begin];
            double right = lookups[target->lookups.end - 1];
            /* An empty margin gives NaN, and leaves all to the other. */
            predicted[i] =
                m2_mix(isnan(left) ? right : left, isnan(right) ? left : right, target->kriging.spot.share);
        }
    }
}

/* Exact values covary with nothing, whatever rounding has left. */
static double grid_covariance(const double *lower, const double *sd, size_t columns, size_t a, size_t b) {
    return sd[a] > 0 && sd[b] > 0 ? lower[m2_max(a, b) * columns + m2_min(a, b)] : 0;
}

static double covariance_with(const m2_forecast *forecast, const double *lower, const double *sd,
                              size_t target, size_t column) {
    const m2_kriging *kriging = &forecast->target[target].kriging;
    size_t columns = m2_study_columns(forecast->study);
    size_t first = target / forecast->times * forecast->study->times;
    return kriging->left_weight * grid_covariance(lower, sd, columns, first + kriging->spot.left, column) +
           kriging->right_weight * grid_covariance(lower, sd, columns, first + kriging->spot.right, column);
}

void m2_forecast_covariance(const m2_forecast *forecast, m2_grid_curve curve, const double *on_grid,
                            double *result) {
    size_t size = forecast->study->variables * forecast->times;
    for (size_t a = 0; a < size; a++) {
        const m2_kriging *kriging = &forecast->target[a].kriging;
        size_t first = a / forecast->times * forecast->study->times;
        for (size_t b = 0; b <= a; b++) {
            double value = kriging->left_weight *
                               covariance_with(forecast, on_grid, curve.sd, b, first + kriging->spot.left) +
                           kriging->right_weight *
                               covariance_with(forecast, on_grid, curve.sd, b, first + kriging->spot.right);
            if (a / forecast->times == b / forecast->times) {
                value += m2_residual_covariance(kriging, &forecast->target[b].kriging);
            }
            result[a * size + b] = result[b * size + a] =
                value * forecast->target[a].scale * forecast->target[b].scale;
        }
    }
}
