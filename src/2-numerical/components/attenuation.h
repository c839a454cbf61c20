/* From the covariance of predicted scores to that of the true ones, when each variable is predicted alone. */
#ifndef M2_COMPONENTS_ATTENUATION_H
#define M2_COMPONENTS_ATTENUATION_H

#include "base/error.h"

#include <stddef.h>

/* Of one variable's score variances, the share of each that prediction keeps. `lost` is the mean conditional
 * variance, summed over all components. */
void m2_reliabilities(const double *variance, size_t components, double lost, double *reliability);

/* One component; each list has an entry for each variable, `stride` apart. */
typedef struct {
    size_t variables, stride;
    double curves;
    const double *variance, *reliability;
    const double *overlap; /* variables x variables: how far two variables are uncertain together, 0 to 1 */
} m2_attenuation;

/* In place. The result is positive semi-definite, with the given variances on its diagonal. */
M2_MUST_USE m2_status m2_disattenuate(const m2_attenuation *attenuation, double *covariance, m2_error *error);

#endif
