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
    return lag == 0 ? 1 : kriging->limit + (kriging->across - kriging->limit) * pow(lag, kriging->power);
}

/* Continues the line through the correlations at one step and at two, on each side that has a second. */
static double extrapolate(const double *correlation, const double *grid, size_t times, m2_spot spot) {
    double across = correlation[spot.left * times + spot.right];
    double step = grid[spot.right] - grid[spot.left];
    double rise = 0;
    double sides = 0;
    if (spot.left > 0) {
        rise += (across - correlation[(spot.left - 1) * times + spot.right]) * step /
                (grid[spot.left] - grid[spot.left - 1]);
        sides++;
    }
    if (spot.right + 1 < times) {
        rise += (across - correlation[spot.left * times + spot.right + 1]) * step /
                (grid[spot.right + 1] - grid[spot.right]);
        sides++;
    }
    return sides > 0 ? across + rise / sides : 1;
}

m2_kriging m2_krige(const double *correlation, const double *grid, size_t times, m2_spot spot) {
    if (spot.left == spot.right) {
        return (m2_kriging){.spot = spot, .left_weight = 1};
    }
    double r = correlation[spot.left * times + spot.right];
    /* A limit below |r| would not give a valid covariance. */
    m2_kriging kriging = {.spot = spot,
                          .across = r,
                          .power = 1,
                          .limit = fmin(1, fmax(fabs(r), extrapolate(correlation, grid, times, spot)))};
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
