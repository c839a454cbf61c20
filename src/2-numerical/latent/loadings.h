/* The usual day as U = L x with x standard normal, in units of W's SDs, for the entries of one part. */
#ifndef M2_LATENT_LOADINGS_H
#define M2_LATENT_LOADINGS_H

#include "latent/plan.h"

/* A covariance as F' F, with `rank` rows of `size`. */
typedef struct {
    size_t size, rank;
    const double *rows;
} m2_root;

/* Sets `arena->failed` when memory runs out. */
m2_root m2_root_of(const double *covariance, size_t size, m2_arena *arena);

/* Matrices are the chains' entries x rank. Their columns go by falling `information`, and are uncorrelated
 * given a day with the typical noises. The last three differ from the first only where groups pull. */
typedef struct m2_loadings {
    size_t rank;
    bool whole;          /* set it to have every subject use all columns, with no tail */
    double *information; /* what such a day adds to each one's precision */
    double *share;       /* of V's variance that each holds, as a mean over the entries */
    double within;       /* the mean of W's variances, which is the unit of the others but for `share` */
    double *variance;    /* of U in each entry, with what the rank leaves out */
    double *loading;
    double *felt;    /* by each group's prior mean, given the others' messages */
    double *counted; /* those whose information, added over the groups, is a typical day's */
    double *forces;  /* inverse(correlation + typical noises) L, or NULL */
} m2_loadings;

/* Column c of the study is entry c - `offset` of the root. Where the source of the part's weights is
 * collective, so is this. */
M2_MUST_USE m2_status m2_loadings_create(const m2_latent_part *part, const m2_root *root, size_t offset,
                                         const double *within_sd, m2_instructions instructions,
                                         m2_loadings *loadings, m2_arena *arena, m2_error *error);

/* How many of the columns so many days can tell anything of. */
size_t m2_useful_rank(const m2_loadings *loadings, double days);

/* How many of those need their variances in full. The rest, the tail, are taken as uncorrelated. */
size_t m2_head_rank(const m2_loadings *loadings, size_t entries, double days);

static inline size_t m2_packs_for(size_t columns) {
    return m2_divide_up(columns, M2_PACK);
}

/* Between a matrix with rows `stride` apart, and rows of whole packs. */
void m2_pack_rows(const double *matrix, size_t rows, size_t columns, size_t stride, m2_pack *packed);
void m2_unpack_rows(const m2_pack *packed, size_t rows, size_t columns, double *matrix);

/* The packs that the gains of all of a part's groups take, one group after another. */
size_t m2_part_gains(const m2_latent_part *part);

/* `solve`, for each group in turn with its own rows of every array. */
void m2_solve_groups(const m2_latent_part *part, m2_instructions instructions, m2_solve solve);

#endif
