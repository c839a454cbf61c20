/* Prints one core's DGEMM rate in FLOP/s, and its memory bandwidth in bytes read and written a second. */
#include "simulated.h"

#include "base/blas.h"

#include <string.h>

enum { SIZE = 1200, STREAM = 1 << 25, ROUNDS = 5 };

int main(void) {
    m2_team team = start_benchmark();
    m2_arena arena = {0};
    m2_error error;
    double *from = M2_NEW(&arena, double, STREAM);
    double *to = M2_NEW(&arena, double, STREAM);
    require(m2_arena_status(&arena, &error), &error);
    for (size_t i = 0; i < STREAM; i++) {
        from[i] = (double)(i % 7);
    }
    double multiplying = INFINITY;
    double copying = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        double start = m2_now();
        memcpy(to, from, STREAM * sizeof *from);
        double middle = m2_now();
        m2_multiply(SIZE, SIZE, SIZE, m2_plain(from, SIZE), m2_plain(from, SIZE), 1, to, SIZE);
        copying = fmin(copying, middle - start);
        multiplying = fmin(multiplying, m2_now() - middle);
    }
    (void)printf("%g %g\n", 2 * pow(SIZE, 3) / multiplying, 2.0 * STREAM * sizeof *from / copying);
    m2_arena_free(&arena);
    return m2_land(&team, M2_OK);
}
