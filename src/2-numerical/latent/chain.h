/* A chain: a normal vector whose entries pass all that they say of later ones through k states,
 *
 *     x_t = p_t' z + d_t e_t,    z <- z - u_t (u_t' z + w_t e_t),
 *
 * with z and each e_t standard normal and |u_t|^2 + w_t^2 = 2, which keeps z so. Its covariance is positive
 * definite whatever k is, and conditioning on it is linear in the number of entries. */
#ifndef M2_LATENT_CHAIN_H
#define M2_LATENT_CHAIN_H

#include "base/arena.h"

enum { M2_MOST_STATES = 96 };

/* One block of memory with no pointers, so that it can be sent as it is. */
typedef struct {
    size_t size;
    size_t states;  /* even; 0 if there is no chain */
    double loss;    /* about twice the Kullback-Leibler divergence from the covariance that it stands for */
    double least_d; /* the least SD of an entry given those before it */
    double steps[]; /* for each entry d, w, p and u */
} m2_chain;

static inline size_t m2_step_length(size_t states) {
    return 2 + 2 * states;
}

static inline size_t m2_chain_bytes(const m2_chain *chain) {
    return sizeof *chain + (chain->states ? chain->size * m2_step_length(chain->states) * sizeof(double) : 0);
}

typedef struct {
    size_t most_states;
    double loss;      /* the fewest states that lose no more than this are taken */
    double most_loss; /* failing that, the most states are, if they lose no more than this */
} m2_chain_limits;

/* Destroys `covariance`. NULL when memory runs out. */
m2_chain *m2_chain_create(double *covariance, size_t size, m2_chain_limits limits, m2_arena *arena);

/* Replaces a matrix of chain->size rows by the chain's covariance times it. */
void m2_chain_multiply(const m2_chain *chain, double *matrix, size_t columns);

#endif
