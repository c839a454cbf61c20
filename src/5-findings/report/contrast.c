/* Two means of n_a and n_b subjects, of whom c are in both with correlation r, differ with variance
 *
 *     max(s_a^2 / n_a + s_b^2 / n_b, s^2 (1 / n_a + 1 / n_b)) - 2 r s_a s_b c / (n_a n_b).
 *
 * Its degrees of freedom run from Welch's, with no subject in both, to c - 1, with all. So it is the paired t
 * test at one end and Welch's at the other. The pooled variance s^2 is a floor, since a small group that
 * happens to have no spread, as with a rare event, would otherwise pass for exactly known. */
#include "report/contrast.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

/* A difference under this share of the values' size is rounding. */
static const double rounding = 1e-12;
/* The squares of smaller values underflow. */
static const double tiny = 1e-150;

void m2_running_add(m2_running_mean *running, double value) {
    if (!isnan(value)) {
        double step = value - running->mean;
        running->mean += step / ++running->count;
        running->squares += step * (value - running->mean);
    }
}

void m2_running_add_pair(m2_running_pair *pair, double first, double second) {
    if (!isnan(first) && !isnan(second)) {
        double step = first - pair->first.mean;
        m2_running_add(&pair->first, first);
        m2_running_add(&pair->second, second);
        pair->products += step * (second - pair->second.mean);
    }
}

static double variance_of_mean(m2_running_mean running) {
    return running.squares / (running.count - 1) / running.count;
}

double m2_half_interval(m2_running_mean running) {
    return running.count < 2 ? NAN
                             : gsl_cdf_tdist_Pinv(0.975, running.count - 1) * sqrt(variance_of_mean(running));
}

m2_contrast m2_contrast_of(m2_running_mean first, m2_running_mean second, m2_running_pair both) {
    m2_contrast found = {first.count > 0 ? first.mean : NAN, second.count > 0 ? second.mean : NAN, NAN, NAN};
    double size = fabs(first.mean) + fabs(second.mean);
    if (first.count < 2 || second.count < 2 || !isfinite(first.squares + second.squares) ||
        (size > 0 && size < tiny)) {
        return found;
    }
    double a = variance_of_mean(first);
    double b = variance_of_mean(second);
    double all = first.count + second.count;
    double shared = both.first.count;
    double spreads = sqrt(both.first.squares) * sqrt(both.second.squares);
    double r = shared > 2 && spreads > 0 ? both.products / spreads : 0;
    double pooled = (first.squares + second.squares) / (all - 2) * (1 / first.count + 1 / second.count);
    double variance =
        fmax(a + b, pooled) - 2 * r * sqrt(a) * sqrt(b) * shared / sqrt(first.count * second.count);
    double error = fmax(sqrt(fmax(0, variance)), rounding * (size + sqrt(a + b)));

    double share = a + b > 0 ? a / (a + b) : 0.5;
    double welch = 1 / (share * share / (first.count - 1) + (1 - share) * (1 - share) / (second.count - 1));
    double freedom = fmax(1, shared - 1 + (welch - shared + 1) * (1 - 2 * shared / all));
    found.half_interval = gsl_cdf_tdist_Pinv(0.975, freedom) * error;
    found.p = error > 0 ? 2 * gsl_cdf_tdist_Q(fabs(second.mean - first.mean) / error, freedom) : 1;
    return found;
}
