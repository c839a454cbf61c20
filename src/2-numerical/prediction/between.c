/* With r the neighbours' correlation and c(h) the correlation at a lag of h steps, the value a share a of the
 * way between them has the weights
 *
 *     left = (c(a) - r c(1 - a)) / (1 - r^2),   right = (c(1 - a) - r c(a)) / (1 - r^2).
 *
 * For h > 0, c(h) = limit (r / limit)^h, or a straight line from the limit to r. */
#include "prediction/between.h"

#include <math.h>

m2_spot m2_spot_of(const double *grid, size_t times, double time) {
    size_t left = 0;
    while (left + 1 < times && grid[left + 1] <= time) {
        left++;
    }
    double share = left + 1 < times ? (time - grid[left]) / (grid[left + 1] - grid[left]) : 0;
    if (share > M2_TIME_SLACK && share < 1 - M2_TIME_SLACK) {
        return (m2_spot){left, left + 1, share};
    }
    left += share > 0.5;
    return (m2_spot){left, left, 0};
}

/* At a lag of at most one step, in steps. */
static double correlation_at(const m2_kriging *kriging, double lag) {
    if (lag == 0) {
        return 1;
    }
    return kriging->exponential ? kriging->limit * pow(kriging->across / kriging->limit, lag)
                                : kriging->limit + (kriging->across - kriging->limit) * lag;
}

typedef struct {
    double lag, correlation;
} second_lag;

/* Averaged over the sides on which the grid goes on; the lag is 0 if there is none. */
static second_lag look_further(const double *correlation, const double *grid, size_t times, m2_spot spot) {
    size_t first = spot.left > 0 ? spot.left - 1 : 0;
    size_t end = spot.right + 1 < times ? spot.right : spot.left;
    second_lag mean = {0};
    for (size_t t = first; t < end; t++) {
        mean.lag += (grid[t + 2] - grid[t]) / (grid[spot.right] - grid[spot.left]) / (double)(end - first);
        mean.correlation += correlation[t * times + t + 2] / (double)(end - first);
    }
    return mean;
}

/* Extends the decay over the first two lags back to 0. The logs of weak correlations are mostly noise, so
 * those get a straight line, whose limit must reach |across| to be a valid covariance. */
static void fit_decay(second_lag second, m2_kriging *kriging) {
    const double weak = 0.1;
    double first = kriging->across;
    double limit = 1;
    kriging->exponential = first > weak && (second.lag == 0 || second.correlation > weak);
    if (second.lag > 0) {
        limit = kriging->exponential ? first * pow(first / second.correlation, 1 / (second.lag - 1))
                                     : first + (first - second.correlation) / (second.lag - 1);
    }
    kriging->limit = fmin(1, fmax(fabs(first), limit));
}

m2_kriging m2_krige(const double *correlation, const double *grid, size_t times, m2_spot spot) {
    if (spot.left == spot.right) {
        return (m2_kriging){.spot = spot, .left_weight = 1};
    }
    double r = correlation[spot.left * times + spot.right];
    m2_kriging kriging = {.spot = spot, .across = r};
    fit_decay(look_further(correlation, grid, times, spot), &kriging);
    double with_left = correlation_at(&kriging, spot.share);
    double with_right = correlation_at(&kriging, 1 - spot.share);
    kriging.left_weight = (with_left - r * with_right) / (1 - r * r);
    kriging.right_weight = (with_right - r * with_left) / (1 - r * r);
    return kriging;
}

double m2_residual_covariance(const m2_kriging *a, const m2_kriging *b) {
    if (a->spot.left == a->spot.right || a->spot.left != b->spot.left || a->spot.right != b->spot.right) {
        return 0;
    }
    return correlation_at(a, fabs(a->spot.share - b->spot.share)) -
           a->left_weight * correlation_at(a, b->spot.share) -
           a->right_weight * correlation_at(a, 1 - b->spot.share);
}

double m2_bridged_sd(const double *covariance, size_t times, const double *sd, m2_spot spot) {
    const double *left = covariance + spot.left * times;
    double step = left[spot.left] - 2 * left[spot.right] + covariance[spot.right * (times + 1)];
    double line = sd[spot.left] + spot.share * (sd[spot.right] - sd[spot.left]);
    return sqrt(line * line + spot.share * (1 - spot.share) * fmax(0, step));
}
