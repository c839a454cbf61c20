/* The vector kernels of the chained routes. They work on a pack of curves, one in each lane, and no lane
 * affects another. */
#ifndef M2_LATENT_SWEEP_H
#define M2_LATENT_SWEEP_H

#include "base/cpu.h"
#include "latent/chain.h"

#include <math.h>
#include <stdint.h>

enum { M2_PACK = 16 };

/* One number of each curve in a pack. */
typedef struct {
    _Alignas(64) float lane[M2_PACK];
} m2_pack;

/* What an entry is in some lane of its pack. */
enum { M2_UNCERTAIN = 1, M2_INTERVAL = 2, M2_TWO_SIDED = 4 };

static inline int m2_kind_of(float lower, float upper) {
    int uncertain = lower < upper;
    int interval = uncertain & ((lower > -INFINITY) | (upper < INFINITY));
    int two_sided = uncertain & (lower > -INFINITY) & (upper < INFINITY);
    return uncertain * M2_UNCERTAIN | interval * M2_INTERVAL | two_sided * M2_TWO_SIDED;
}

/* The noise of a missing entry's site. Its square must be finite in single precision. */
#define M2_SILENT_NOISE 1e10F

/* Each is an array with a pack for each entry of the chain. A sweep changes the sites of intervals only. */
typedef struct {
    const m2_pack *lower, *upper, *prior_mean;
    const uint8_t *kind;
    m2_pack *reading, *noise;
    m2_pack *mean, *variance;
    const double *typical_noise; /* NULL, or a number for each entry */
    m2_pack *message;            /* if so: the readings with that noise that would give the same means */
    m2_pack *change;             /* if so: of the means in the last sweep */
    m2_pack *next_covariance;    /* NULL, or with the entry `lag` places later */
    size_t lag;
    bool cold;      /* the intervals have no sites yet */
    m2_pack *moved; /* two packs that sum the changes of the means: squared, and times those before */
    m2_pack *scratch;
    /* The rest is NULL with one level. */
    const m2_pack *shift;     /* added to the prior mean */
    const m2_pack *doubt;     /* what the shift's own uncertainty adds to each cavity's variance */
    const m2_pack *eagerness; /* one pack: the share of its change that a site takes */
    m2_pack *force;           /* (reading - mean) / noise */
    m2_pack *gains;           /* if `frozen`: NULL, or m2_gain_length packs for each entry */
    bool frozen;              /* set only the forces and the gains, for the sites as they are */
} m2_sweep;

/* An entry's gains are the filter's g, 1 / S and T. */
static inline size_t m2_gain_length(size_t states) {
    return states + 2;
}

static inline size_t m2_sweep_scratch(size_t size, size_t states, size_t lag) {
    return size * (states + 2) + lag * states;
}

/* One sweep of sequential expectation propagation. */
typedef void m2_sweep_kernel(const m2_chain *chain, const m2_sweep *sweep);
m2_sweep_kernel m2_sweep_portable, m2_sweep_avx2, m2_sweep_avx512;
m2_sweep_kernel m2_sweep_avx2_single, m2_sweep_avx512_single;

/* prior_mean += share * (weights * messages - prior_mean), for up to M2_PACK rows. weights[c].lane[r] is the
 * weight of column c in row r. */
typedef void m2_pull_kernel(const m2_pack *weights, const m2_pack *messages, size_t columns,
                            const m2_pack *share, m2_pack *prior_mean, size_t rows);
m2_pull_kernel m2_pull_portable, m2_pull_avx2, m2_pull_avx512;

/* H = inverse(the chain's covariance + one curve's noises) times a matrix, whose columns take the lanes. Its
 * rows, and those of `sums`, are `width` packs long. The results are added to, and may be NULL. */
typedef struct {
    const m2_pack *gains; /* of a frozen sweep */
    size_t curve;         /* its lane in those */
    const m2_pack *matrix;
    size_t width, lag;
    m2_pack *sums;               /* H */
    m2_pack *squares, *products; /* lanes that total each row of H times itself, and times that `lag` later */
    m2_pack *scratch;            /* M2_SOLVED_TOGETHER packs for each entry */
} m2_solve;

enum { M2_SOLVED_TOGETHER = 4 };

typedef void m2_solve_kernel(const m2_chain *chain, const m2_solve *solve);
m2_solve_kernel m2_solve_portable, m2_solve_avx2, m2_solve_avx512;
m2_solve_kernel m2_solve_avx2_single, m2_solve_avx512_single;

typedef struct {
    m2_sweep_kernel *sweep;
    m2_solve_kernel *solve;
    m2_pull_kernel *pull;
} m2_kernels;

/* In single precision if the chain allows it. */
m2_kernels m2_kernels_for(const m2_chain *chain, m2_instructions instructions);

#endif
