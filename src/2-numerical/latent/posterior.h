/* Whole covariances under two levels, given the sites that a subject's days have reached. It is dense, and
 * costs a day the cube of its values. */
#ifndef M2_LATENT_POSTERIOR_H
#define M2_LATENT_POSTERIOR_H

#include "latent/curves.h"
#include "latent/loadings.h"

typedef struct m2_posterior m2_posterior;

/* `correlation` is W's, as large as the root. NULL when memory runs out. */
m2_posterior *m2_posterior_create(const double *correlation, const double *within_sd, const m2_root *between,
                                  m2_arena *arena);

/* Some days' sites, `stride` apart. */
typedef struct {
    const double *reading, *noise;
    size_t days, stride;
} m2_day_sites;

/* One subject's in a batch, from column `first` on. */
static inline m2_day_sites m2_sites_of(const m2_latent_batch *batch, size_t subject, size_t first,
                                       size_t columns) {
    const size_t *day = batch->first_day + subject;
    size_t start = day[0] * columns + first;
    return (m2_day_sites){batch->reading + start, batch->noise + start, day[1] - day[0], columns};
}

/* The calls below are about this subject, whose sites must stay where they are. */
void m2_posterior_take(m2_posterior *posterior, m2_day_sites sites);

/* Of V on one day, with rows `stride` apart. */
void m2_posterior_covariance(m2_posterior *posterior, size_t day, double *covariance, size_t stride);

/* Adds the subject to the sums of an EM step. */
void m2_posterior_count(m2_posterior *posterior);

/* The sums of E[U U'] over the subjects counted, and of E[W W'] over their days. */
void m2_posterior_sums(m2_posterior *posterior, double *between, double *within);

#endif
