/* Part of nested.c: its workspace. A day takes a lane, and all is in units of W's SDs. */
#ifndef M2_LATENT_NESTED_STATE_H
#define M2_LATENT_NESTED_STATE_H

#include "latent/loadings.h"
#include "latent/nested.h"

typedef enum {
    M2_DAY_LOWER,
    M2_DAY_UPPER,
    M2_DAY_READING,
    M2_DAY_NOISE,
    M2_DAY_MEAN,
    M2_DAY_FORCE,
    M2_DAY_DOUBT,
    M2_DAY_MESSAGE,
    M2_DAY_PULL, /* the part of the prior mean that the other groups give */
    M2_DAY_SHIFT,
    M2_DAY_CHANGE,
    M2_DAY_VARIANCE,
    M2_DAY_NEXT,       /* the covariance with the same variable's next entry, if U were known */
    M2_DAY_NEXT_DOUBT, /* what is added to it because U is not */
    M2_DAY_FIELDS
} m2_day_field;

typedef struct {
    m2_range days; /* places in the batch */
    size_t rank, head;
    double *scores, *step; /* x, and its last full step */
    double *root;          /* an upper triangle X, with X X' the variance of the head of x */
    double days_worth;     /* typical days that would tell as much of the tail */
    size_t steps;          /* taken */
    bool careful;          /* a step is taken only once the days have settled enough to agree on it */
    bool waiting;          /* so none was taken in the last round, and the sites stayed too */
    double *offer;         /* and this one was found */
    double pace;           /* the share of a step that is taken */
    double moved, change;  /* in the last round: the RMS change of U, and of all means */
    double drift;          /* of U since `root` was found, in SDs of W */
    double uncertain, intervals;
    double owed; /* the share of its result that is not yet written */
} m2_subject;

enum { M2_KEPT_GAINS = 2 }; /* packs; a short subject lies in no more */

struct m2_nested {
    const m2_latent_plan *plan;
    m2_instructions instructions;
    const m2_latent_batch *batch;
    const m2_latent_part *part;
    m2_subject *subject;
    bool *unsettled; /* of each subject */
    m2_pack *fields, *scratch;
    uint8_t *kinds;
    bool *working;                     /* of each pack */
    m2_pack *moved, *pace, *eagerness; /* for each pack, two, one and one */
    double *day_step;                  /* of each day's means in the last sweep */
    m2_pack *start; /* the fields up to M2_DAY_PULL that each variable reached alone, by column */
    m2_pack *gains[M2_KEPT_GAINS];
    size_t gains_of[M2_KEPT_GAINS]; /* which packs, in this round */
    size_t frozen;                  /* the last pack whose forces were found */
    m2_pack *packed, *sums, *row_sums;
    double *wide;     /* entries x head */
    double *by_entry; /* two rows of entries for each subject, and likewise of the rank */
    double *by_rank, *spare;
};

/* All days' sites answer a step at once, so where the steps swing the sites are damped too. */
static inline double m2_eagerness(const m2_subject *who) {
    return who->waiting ? 0 : fmin(1, 2 * who->pace);
}

static inline m2_pack *m2_day_pack(const m2_nested *solver, size_t pack, m2_day_field which) {
    return solver->fields + (pack * M2_DAY_FIELDS + which) * solver->part->size;
}

/* Entry i of a day's field is M2_PACK * i places on. */
static inline float *m2_day_lane(const m2_nested *solver, size_t day, m2_day_field which) {
    return (float *)m2_day_pack(solver, day / M2_PACK, which) + day % M2_PACK;
}

/* A sweep of one group of a pack, which the caller may change before it is run. */
m2_sweep m2_nested_sweep(const m2_nested *solver, size_t pack, const m2_group *group);

/* The variances cost far more than a sweep. They are found once the sites have had one, and then whenever the
 * means have drifted. */
bool m2_needs_variances(const m2_subject *who, size_t round);

/* Moves the usual day of each subject who is owed a result, and the days' shifts with it. */
void m2_update_usual_days(m2_nested *solver, size_t round);

/* Of U in each entry, but for the head's part. Returns the tail's mean share of an entry's precision. */
double m2_tail_variances(const m2_nested *solver, const m2_subject *who, double *variance);

/* Sets `wide` to the head of some loadings times the subject's root. */
void m2_whiten_loadings(const m2_nested *solver, const m2_subject *who, const double *loading);

#endif
