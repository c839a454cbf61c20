#include "support.h"

#include "base/blas.h"
#include "base/hash.h"
#include "base/residual.h"
#include "matrix/algebra.h"
#include "matrix/exchange.h"
#include "matrix/scalapack.h"

#include <math.h>
#include <string.h>

/* Sizes around the block size, where ScaLAPACK's own workspace query falls short and ranks go empty. */
static const size_t sizes[] = {1, 3, 32, 33, 64, 97};
enum { LARGEST = 97, CELLS = LARGEST * LARGEST };

static m2_error error;

static void assert_close(const double *actual, const double *expected, size_t count) {
    for (size_t i = 0; i < count; i++) {
        assert_true(fabs(actual[i] - expected[i]) < 1e-9);
    }
}

/* Symmetric and indefinite. Each rank puts its share of the rows. */
static m2_matrix invent(const m2_process_grid *grid, size_t size, double *whole) {
    for (size_t i = 0; i < size * size; i++) {
        size_t row = m2_min(i / size, i % size);
        size_t column = m2_max(i / size, i % size);
        whole[i] = row == column ? 1 : m2_hash_uniform(m2_hash_mix(row, column)) - 0.5;
    }
    m2_matrix matrix;
    assert_int_equal(m2_matrix_create(grid, size, size, &matrix, &error), M2_OK);
    m2_range mine = m2_share(size, world.rank, world.size);
    m2_patch rows = m2_patch_mirrored(m2_column_patch(&matrix, mine, whole + mine.begin * size));
    assert_int_equal(m2_matrix_put(&matrix, &rows, 1, &error), M2_OK);
    return matrix;
}

static void fetch(const m2_matrix *matrix, double *whole) {
    assert_int_equal(m2_matrix_get_columns(matrix, (m2_range){0, matrix->columns}, whole, &error), M2_OK);
}

/* V diag(max(values, floor)) V', from vectors that are rows. */
static void rebuild(const double *vectors, const double *values, size_t size, double floor, double *whole) {
    for (size_t i = 0; i < size * size; i++) {
        whole[i] = 0;
        for (size_t l = 0; l < size; l++) {
            whole[i] += fmax(values[l], floor) * vectors[l * size + i / size] * vectors[l * size + i % size];
        }
    }
}

static void check_size(const m2_process_grid *grid, size_t size) {
    static double original[CELLS];
    static double vectors[CELLS];
    static double expected[CELLS];
    static double found[CELLS];
    m2_matrix matrix = invent(grid, size, original);
    m2_matrix other;
    m2_spectrum spectrum;
    assert_int_equal(m2_matrix_copy(&matrix, &other, &error), M2_OK);
    assert_int_equal(m2_matrix_eigen(&other, &spectrum, &error), M2_OK);
    m2_matrix_free(&other);
    fetch(&spectrum.vectors, vectors);
    rebuild(vectors, spectrum.values, size, -INFINITY, found);
    assert_close(found, original, size * size);

    assert_int_equal(m2_matrix_floor(&matrix, &spectrum, 0.05, &other, &error), M2_OK);
    rebuild(vectors, spectrum.values, size, 0.05, found);
    for (size_t i = 0; i < size * size; i++) {
        expected[i] = found[i] / sqrt(found[i / size * (size + 1)] * found[i % size * (size + 1)]);
    }
    m2_matrix_broadcast_columns(&other, (m2_range){0, size}, found);
    assert_close(found, expected, size * size);

    assert_int_equal(m2_matrix_invert(&other, &error), M2_OK);
    fetch(&other, vectors);
    m2_multiply(size, size, size, m2_plain(vectors, size), m2_plain(expected, size), 0, found, size);
    for (size_t i = 0; i < size * size; i++) {
        expected[i] = i % (size + 1) == 0;
    }
    assert_close(found, expected, size * size);
    m2_spectrum_free(&spectrum);
    m2_matrix_free(&other);
    m2_matrix_free(&matrix);
}

static void decomposes_floors_and_inverts(void **state) {
    (void)state;
    m2_process_grid grid;
    m2_process_grid_create(&world, &grid);
    for (size_t i = 0; i < M2_COUNT(sizes); i++) {
        check_size(&grid, sizes[i]);
    }
    m2_process_grid_free(&grid);
}

static void moves_more_than_one_round(void **state) {
    (void)state;
    const size_t rows = 70;
    const size_t columns = 17000;
    m2_process_grid grid;
    m2_matrix matrix;
    m2_shared copy = {0};
    m2_process_grid_create(&world, &grid);
    double *values = malloc(rows * columns * sizeof *values);
    for (size_t i = 0; values && i < rows * columns; i++) {
        values[i] = (double)i;
    }
    assert_int_equal(m2_matrix_create(&grid, rows, columns, &matrix, &error), M2_OK);
    m2_patch all = m2_column_patch(&matrix, (m2_range){0, columns}, values);
    assert_int_equal(m2_matrix_put(&matrix, &all, world.rank == world.size - 1, &error), M2_OK);
    assert_int_equal(m2_matrix_replicate(&matrix, &copy, &error), M2_OK);
    assert_memory_equal(copy.memory, values, rows * columns * sizeof *values);
    free(values);
    m2_shared_free(&copy);
    m2_matrix_free(&matrix);
    m2_process_grid_free(&grid);
}

static void refuses_what_scalapack_would_get_wrong(void **state) {
    (void)state;
    static double whole[CELLS];
    m2_process_grid grid;
    m2_spectrum spectrum;
    m2_process_grid_create(&world, &grid);
    m2_matrix matrix = invent(&grid, 40, whole);
    double *entry = m2_matrix_entry(&matrix, 39, 39);
    if (entry) {
        *entry = NAN;
    }
    assert_int_equal(m2_matrix_eigen(&matrix, &spectrum, &error), M2_FAILED);
    m2_spectrum_free(&spectrum);
    m2_matrix_free(&matrix);
    m2_matrix huge = {.grid = &grid, .rows = 100000, .columns = 100000};
    assert_int_equal(m2_matrix_eigen(&huge, &spectrum, &error), M2_FAILED);
    m2_process_grid_free(&grid);
}

static void limits_are_known_beforehand(void **state) {
    (void)state;
    assert_int_equal(m2_matrix_check_eigen(1, 32000, &error), M2_OK);
    assert_int_equal(m2_matrix_check_eigen(1, 32768, &error), M2_FAILED); /* 2 * 32768^2 is 2^31 */
    assert_int_equal(m2_matrix_check_eigen(4, 66000, &error), M2_FAILED);
    assert_non_null(strstr(error.message, "use 8 or more"));
    assert_int_equal(m2_matrix_check_size(1, 1024, 2097151, &error), M2_OK);
    assert_int_equal(m2_matrix_check_size(1, 1024, 2097152, &error), M2_FAILED);
    assert_non_null(strstr(error.message, "use 2 or more"));
}

/* The linker sends both eigensolvers through here, so that they can be wrong and report success. */
enum { SOUND, ONE_ENTRY, ONE_VALUE, NULL_VECTOR_LOST, NOT_A_NUMBER, FAULTS };
static int fault = SOUND;

/* The lowest eigenvalue of the matrix below is zero, so only V V' shows the loss of its vector. */
static void spoil(double *values, double *vectors, size_t rows, bool holder) {
    values[1] += fault == ONE_VALUE ? 1e-4 : 0;
    if (holder && fault == NULL_VECTOR_LOST) {
        memset(vectors, 0, rows * sizeof *vectors);
    } else if (holder && (fault == ONE_ENTRY || fault == NOT_A_NUMBER)) {
        vectors[rows + 1] += fault == ONE_ENTRY ? 1e-5 : NAN;
    }
}

typedef void lapack_solver(const char *, const char *, const int *, double *, const int *, double *, double *,
                           const int *, int *, const int *, int *, size_t, size_t);
lapack_solver true_dsyevd __asm__("__real_dsyevd_"), spoiled_dsyevd __asm__("__wrap_dsyevd_");
__typeof__(pdsyevd_) true_pdsyevd __asm__("__real_pdsyevd_"), spoiled_pdsyevd __asm__("__wrap_pdsyevd_");

void spoiled_dsyevd(const char *job, const char *half, const int *n, double *a, const int *stride,
                    double *values, double *work, const int *works, int *index, const int *indices, int *info,
                    size_t job_length, size_t half_length) {
    true_dsyevd(job, half, n, a, stride, values, work, works, index, indices, info, job_length, half_length);
    if (fault != SOUND) {
        spoil(values, a, (size_t)*n, true);
    }
}

void spoiled_pdsyevd(const char *job, const char *half, const int *n, double *a, const int *ia, const int *ja,
                     const int *a_layout, double *values, double *z, const int *iz, const int *jz,
                     const int *z_layout, double *work, const int *works, int *index, const int *indices,
                     int *info, size_t job_length, size_t half_length) {
    true_pdsyevd(job, half, n, a, ia, ja, a_layout, values, z, iz, jz, z_layout, work, works, index, indices,
                 info, job_length, half_length);
    if (fault != SOUND) {
        spoil(values, z, (size_t)z_layout[8], world.rank == 0);
    }
}

static void a_wrong_decomposition_is_caught(void **state) {
    (void)state;
    enum { SIZE = 40 };
    double whole[SIZE * SIZE];
    double values[SIZE];
    m2_process_grid grid;
    m2_process_grid_create(&world, &grid);
    for (fault = FAULTS - 1; fault >= SOUND; fault--) {
        for (size_t i = 0; i < M2_COUNT(whole); i++) { /* the covariance of a random walk from 0 */
            whole[i] = (double)m2_min(i / SIZE, i % SIZE);
        }
        m2_matrix matrix;
        m2_spectrum spectrum;
        assert_int_equal(m2_matrix_create(&grid, SIZE, SIZE, &matrix, &error), M2_OK);
        m2_patch all = m2_column_patch(&matrix, (m2_range){0, SIZE}, whole);
        assert_int_equal(m2_matrix_put(&matrix, &all, world.rank == 0, &error), M2_OK);
        assert_int_equal(m2_matrix_eigen(&matrix, &spectrum, &error), fault == SOUND ? M2_OK : M2_FAILED);
        assert_int_equal(m2_eigen(whole, SIZE, values, &error), fault == SOUND ? M2_OK : M2_FAILED);
        assert_non_null(strstr(error.message, "fail their check"));
        m2_spectrum_free(&spectrum);
        m2_matrix_free(&matrix);
    }
    fault = SOUND;
    m2_process_grid_free(&grid);
}

static void a_wrong_eigenpair_is_caught(void **state) {
    (void)state;
    double probe[2];
    double image[2];
    m2_residual residual = {.size = 2, .probe = probe, .image = image};
    m2_residual_draw(&residual);
    image[0] = 2 * probe[0] + probe[1];
    image[1] = probe[0] + 2 * probe[1];
    double least[2];
    assert_true(m2_least_eigenvector((double[]){2, 1, 1, 2}, 2, least));
    assert_true(m2_residual_admits(&residual, 1, least));
    assert_false(m2_residual_admits(&residual, 1.0001, least));
    assert_false(m2_residual_admits(&residual, 1, (double[]){0.6, -0.8}));
    assert_false(m2_residual_admits(&residual, 1, (double[]){0, 0}));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decomposes_floors_and_inverts),
        cmocka_unit_test(moves_more_than_one_round),
        cmocka_unit_test(refuses_what_scalapack_would_get_wrong),
        cmocka_unit_test(limits_are_known_beforehand),
        cmocka_unit_test(a_wrong_decomposition_is_caught),
        cmocka_unit_test(a_wrong_eigenpair_is_caught),
    };
    return run_on_all_ranks(tests);
}
