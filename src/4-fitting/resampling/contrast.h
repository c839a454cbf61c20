/* How one block of the latent correlation differs between two cohorts, and each subject's part in that. The
 * block is averaged over a few bands of time along each side, which make its panes. docs/cohorts.md has the
 * formulas. */
#ifndef M2_RESAMPLING_CONTRAST_H
#define M2_RESAMPLING_CONTRAST_H

#include "base/arena.h"
#include "base/sizes.h"
#include "parallel/team.h"
#include "resampling/normal_scores.h"

enum { M2_BANDS = 6, M2_PANES = M2_BANDS * M2_BANDS };

/* What one rank holds of a cohort. */
typedef struct {
    size_t curves, subjects;
    size_t *subject_of;      /* each curve */
    const double *scores;    /* curves x columns, NaN where missing */
    m2_score_series *series; /* for each column */
} m2_scored_cohort;

typedef struct {
    const m2_team *team;
    size_t times, columns;
    const m2_scored_cohort *cohorts;  /* two */
    double difference[M2_PANES];      /* the first cohort less the second */
    double weight[M2_PANES];          /* 0 for a pane that a cohort lacks */
    double *influence[2];             /* subjects x panes: what each adds to the difference's error */
    double *cells, *powers, *product; /* scratch */
} m2_contrast;

/* Sets `arena->failed` when memory runs out. */
m2_contrast m2_contrast_create(const m2_team *team, const m2_scored_cohort cohorts[2], size_t times,
                               size_t columns, m2_arena *arena);

/* Collective. */
void m2_contrast_block(m2_contrast *contrast, size_t j, size_t k);

#endif
