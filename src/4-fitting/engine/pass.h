/* One pass of latent prediction over curves: each rank takes a run of them, a batch at a time. */
#ifndef M2_ENGINE_PASS_H
#define M2_ENGINE_PASS_H

#include "engine/margin_table.h"
#include "latent/predictor.h"

/* Curves with the margins that put them on the latent line. */
typedef struct {
    const m2_data *data;
    const m2_margin_table *margins;
    const size_t *margins_of_cohort; /* NULL if the table's cohorts are the data's */
} m2_curve_source;

typedef struct m2_pass m2_pass;
struct m2_pass {
    m2_curve_source source;
    const m2_latent_plan *plan;
    size_t count;        /* of curves, evenly spaced through the study */
    double hidden_share; /* of the values, chosen by a hash, that the predictor does not see */
    bool with_covariance;
    size_t batch_size; /* 0 for the largest */
    const char *title; /* for progress, or NULL */
    /* Runs the predictor on the batch, which comes with bounds and with room for means and SDs, and uses the
     * result. `first` is the batch's place among the pass's curves; `truth` is the bounds with nothing
     * hidden. */
    m2_status (*visit)(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                       m2_error *error);
    /* NULL for this rank's share, or else gives the next batch of at most `step`; an empty one ends the pass.
     */
    m2_range (*deal)(m2_pass *pass, size_t step);
    void *state;
    m2_predictor *predictor; /* set by the run */
    size_t unsettled;        /* added to by `visit`, and summed over ranks by the run */
};

static inline m2_range m2_my_share(const m2_context *context, size_t count) {
    return m2_share(count, context->team->rank, context->team->size);
}

static inline size_t m2_margins_for(m2_curve_source source, size_t curve) {
    size_t cohort = m2_cohort_of(source.data, curve);
    return source.margins_of_cohort ? source.margins_of_cohort[cohort] : cohort;
}

M2_MUST_USE m2_status m2_pass_run(const m2_context *context, m2_pass *pass, m2_error *error);

#endif
