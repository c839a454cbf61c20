/* One pass of latent prediction over curves, a batch at a time. The ranks of a node share its curves. */
#ifndef M2_ENGINE_PASS_H
#define M2_ENGINE_PASS_H

#include "engine/margin_table.h"
#include "latent/predictor.h"

/* Curves with the margins that put them on the latent line. */
typedef struct {
    const m2_data *data;
    const m2_margin_table *margins;
} m2_curve_source;

typedef enum {
    M2_DEAL_EVENLY,  /* the same way in every run, so that sums are repeatable to the last bit */
    M2_DEAL_BY_NEED, /* a rank that has done its own curves takes its neighbours' */
    M2_DEAL_HELD     /* each rank does its own curves alone */
} m2_dealing;

typedef struct m2_pass m2_pass;
struct m2_pass {
    m2_curve_source source;
    const m2_latent_plan *plan;
    /* Of curves, evenly spaced through the study. With two levels subjects are taken, and the run corrects
     * it. */
    size_t count;
    m2_dealing dealing;
    const m2_range *only; /* NULL, or the part of this rank's curves that M2_DEAL_HELD is to do */
    double hidden_share;  /* of the values, chosen by a hash, that the predictor does not see */
    bool with_covariance;
    size_t batch_size; /* 0 for the largest; with two levels, a batch runs on to the end of a subject */
    const char *title; /* for progress, or NULL */
    /* Runs the predictor on the batch, which comes with bounds and with room for means and SDs, and uses the
     * result. `first` is the batch's place among the pass's curves; `truth` is the bounds with nothing
     * hidden. Unless dealt evenly, a batch has one holder. */
    m2_status (*visit)(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                       m2_error *error);
    void *state;
    m2_predictor *predictor; /* set by the run */
    size_t unsettled;        /* added to by `visit`, and summed over ranks by the run */
};

static inline m2_range m2_my_share(const m2_context *context, size_t count) {
    return m2_share(count, context->team->rank, context->team->size);
}

M2_MUST_USE m2_status m2_pass_run(const m2_context *context, m2_pass *pass, m2_error *error);

#endif
