/* sweep_kernel.h on any processor, in double precision. */
typedef double real;
#define VECTOR_BYTES 16
#define TARGET
#define LEAST(a, b) choose((a) < (b), (a), (b))
#define MOST(a, b) choose((a) > (b), (a), (b))
#define ROOT(x) ((vec){sqrt((x)[0]), sqrt((x)[1])})

#include "latent/sweep_kernel.h"
#include "latent/sweep_solve.h"

void m2_sweep_portable(const m2_chain *chain, const m2_sweep *sweep) {
    sweep_pack(chain, sweep);
}

void m2_solve_portable(const m2_chain *chain, const m2_solve *solve) {
    solve_matrix(chain, solve);
}

void m2_pull_portable(const m2_pack *weights, const m2_pack *messages, size_t columns, const m2_pack *share,
                      m2_pack *prior_mean, size_t rows) {
    pull_pack(weights, messages, columns, share, prior_mean, rows);
}
