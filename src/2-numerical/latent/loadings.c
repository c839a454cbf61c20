/* With R the days' correlation, N the typical noises and K the groups' chains, a root L of U's covariance is
 * turned so that L' inverse(R + N) L is a diagonal E. The groups feel L~ = L - weights L, and
 *
 *     inverse(R + N) L = inverse(K + N) L~.
 *
 * Each group's information given the others adds up to Q = L~' inverse(K + N) L~, and not to E. So they count
 * L~ M, with M = sqrt(inverse(Q) E): that is right for a typical day, and an empty one counts for nothing. */
#include "latent/loadings.h"

#include "base/blas.h"

#include <math.h>
#include <string.h>

/* The mean square that the columns left out would add to a prediction of U. Its root is half of the sweeps'
 * tolerance. */
static const double negligible_square = 2.5e-5;

/* A pivoted Cholesky factor. What it leaves is positive semidefinite, with variances under this. */
static const double negligible_variance = 1e-6;

m2_root m2_root_of(const double *covariance, size_t size, m2_arena *arena) {
    double *rows = M2_NEW(arena, double, size *size); /* pages beyond the rank are never touched */
    double *left = M2_NEW(arena, double, 2 * size);
    m2_root root = {size, 0, rows};
    for (size_t i = 0; !arena->failed && i < size; i++) {
        left[i] = fmax(0, covariance[i * size + i]);
    }
    for (; !arena->failed && root.rank < size; root.rank++) {
        size_t pivot = 0;
        for (size_t i = 1; i < size; i++) {
            pivot = left[i] > left[pivot] ? i : pivot;
        }
        if (!(left[pivot] > negligible_variance)) {
            break;
        }
        double *row = rows + root.rank * size;
        double *earlier = left + size;
        for (size_t k = 0; k < root.rank; k++) {
            earlier[k] = rows[k * size + pivot];
        }
        if (root.rank > 0) {
            m2_apply(m2_transposed(rows, size), size, root.rank, earlier, row);
        }
        double scale = 1 / sqrt(left[pivot]);
        for (size_t i = 0; i < size; i++) {
            /* Rounding may have left the covariance indefinite, but no variance may be overspent. */
            double most = sqrt(left[i]);
            row[i] = fmax(-most, fmin(most, scale * (covariance[pivot * size + i] - row[i])));
            left[i] = i == pivot ? 0 : fmax(0, left[i] - row[i] * row[i]);
        }
    }
    return root;
}

void m2_pack_rows(const double *matrix, size_t rows, size_t columns, size_t stride, m2_pack *packed) {
    size_t width = m2_packs_for(columns) * M2_PACK;
    for (size_t i = 0; i < rows; i++) {
        float *row = (float *)packed + i * width;
        for (size_t k = 0; k < columns; k++) {
            row[k] = (float)matrix[i * stride + k];
        }
        memset(row + columns, 0, (width - columns) * sizeof *row);
    }
}

void m2_unpack_rows(const m2_pack *packed, size_t rows, size_t columns, double *matrix) {
    for (size_t i = 0; i < rows; i++) {
        const float *row = (const float *)(packed + i * m2_packs_for(columns));
        for (size_t k = 0; k < columns; k++) {
            matrix[i * columns + k] = row[k];
        }
    }
}

static size_t gains_of(const m2_group *group) {
    return group->chain->size * m2_gain_length(group->chain->states);
}

size_t m2_part_gains(const m2_latent_part *part) {
    size_t packs = 0;
    for (size_t g = 0; g < part->groups; g++) {
        packs += gains_of(&part->group[g]);
    }
    return packs;
}

void m2_solve_groups(const m2_latent_part *part, m2_instructions instructions, m2_solve solve) {
    for (const m2_group *group = part->group; group < part->group + part->groups; group++) {
        size_t size = group->chain->size;
        solve.lag = group->members;
        m2_kernels_for(group->chain, instructions).solve(group->chain, &solve);
        solve.gains += gains_of(group);
        solve.matrix += size * solve.width;
        solve.sums = solve.sums ? solve.sums + size * solve.width : NULL;
        solve.squares = solve.squares ? solve.squares + size : NULL;
        solve.products = solve.products ? solve.products + size : NULL;
    }
}

size_t m2_useful_rank(const m2_loadings *loadings, double days) {
    size_t rank = loadings->rank;
    for (double lost = 0; !loadings->whole && rank > 0; rank--) {
        double known = days * loadings->information[rank - 1];
        lost += loadings->share[rank - 1] * known / (1 + known);
        if (lost > negligible_square) {
            break;
        }
    }
    return rank;
}

size_t m2_head_rank(const m2_loadings *loadings, size_t entries, double days) {
    /* Of the tail: the most that the days tell of one column, its mean share of an entry's precision, and the
     * variance that it keeps. Within these, leaving it out of the cavities moves means by under 0.005. */
    const double most_known = 4;
    const double most_leverage = 0.03;
    const double most_variance = 0.02 * loadings->within;
    size_t rank = m2_useful_rank(loadings, days);
    size_t head = rank;
    for (double leverage = 0, variance = 0; !loadings->whole && head > 1; head--) {
        double known = days * loadings->information[head - 1];
        leverage += known / days / (1 + known) / (double)entries;
        variance += loadings->share[head - 1] / (1 + known);
        if (known > most_known || leverage > most_leverage || variance > most_variance) {
            break;
        }
    }
    return m2_min(rank, m2_packs_for(head) * M2_PACK);
}

/* Matrices are size x rank, for the root's rank. */
typedef struct {
    const m2_latent_part *part;
    m2_instructions instructions;
    size_t size, rank;
    double *loading, *felt, *forces;
    double *square, *values; /* rank x rank, and its eigenvalues */
    m2_pack *packed, *sums, *gains, *scratch, *entries;
} builder;

static void find_felt(builder *b) {
    const m2_latent_part *part = b->part;
    size_t width = m2_packs_for(b->rank);
    m2_pack whole;
    for (size_t lane = 0; lane < M2_PACK; lane++) {
        whole.lane[lane] = 1;
    }
    for (size_t w = 0; w < width; w++) {
        m2_pack_rows(b->loading + w * M2_PACK, b->size, m2_min(M2_PACK, b->rank - w * M2_PACK), b->rank,
                     b->packed + w * b->size);
    }
    for (size_t g = 0; g < part->groups; g++) {
        const m2_group *group = &part->group[g];
        const m2_pack *weights = part->pull.weights(part->pull.context, g);
        m2_pull_kernel *pull = m2_kernels_for(group->chain, b->instructions).pull;
        for (size_t row = 0; row < group->chain->size; row += M2_PACK, weights += b->size) {
            for (size_t w = 0; w < width; w++) {
                pull(weights, b->packed + w * b->size, b->size, &whole,
                     b->sums + w * b->size + group->first + row, m2_min(M2_PACK, group->chain->size - row));
            }
        }
    }
    for (size_t i = 0; i < b->size; i++) {
        for (size_t k = 0; k < b->rank; k++) {
            b->felt[i * b->rank + k] =
                b->loading[i * b->rank + k] - b->sums[k / M2_PACK * b->size + i].lane[k % M2_PACK];
        }
    }
}

/* Without typical noises, a day is taken as exact, which overstates what it can tell. */
static void find_forces(builder *b) {
    const m2_latent_part *part = b->part;
    m2_pack *noise = b->entries + b->size;
    for (size_t i = 0; part->typical_noise && i < b->size; i++) {
        noise[i].lane[0] = (float)part->typical_noise[i];
    }
    m2_pack *gains = b->gains;
    for (const m2_group *group = part->group; group < part->group + part->groups; group++) {
        m2_sweep job = {.prior_mean = b->entries,
                        .reading = b->entries,
                        .noise = noise + group->first,
                        .scratch = b->scratch,
                        .gains = gains,
                        .frozen = true};
        m2_kernels_for(group->chain, b->instructions).sweep(group->chain, &job);
        gains += gains_of(group);
    }
    size_t width = m2_packs_for(b->rank);
    m2_pack_rows(b->felt, b->size, b->rank, b->rank, b->packed);
    memset(b->sums, 0, b->size * width * sizeof *b->sums);
    m2_solve_groups(part, b->instructions,
                    (m2_solve){b->gains, 0, b->packed, width, .sums = b->sums, .scratch = b->scratch});
    m2_unpack_rows(b->sums, b->size, b->rank, b->forces);
}

/* Of x' y, which is symmetric but for rounding, scaled on both sides unless `scale` is NULL. */
static m2_status decompose(builder *b, const double *x, const double *y, size_t rank, const double *scale,
                           m2_error *error) {
    m2_multiply(rank, rank, b->size, m2_transposed(x, rank), m2_plain(y, rank), 0, b->square, rank);
    for (size_t i = 0; i < rank; i++) {
        for (size_t k = 0; k <= i; k++) {
            b->square[i * rank + k] = b->square[k * rank + i] =
                (b->square[i * rank + k] + b->square[k * rank + i]) / 2 /
                (scale ? sqrt(scale[i] * scale[k]) : 1);
        }
    }
    return rank > 0 ? m2_eigen(b->square, rank, b->values, error) : M2_OK;
}

static void turn(const builder *b, const double *matrix, size_t rank, double *turned) {
    m2_multiply(b->size, rank, b->rank, m2_plain(matrix, b->rank), m2_transposed(b->square, b->rank), 0,
                turned, rank);
}

/* M = inverse(sqrt(E)) inverse(sqrt(X)) sqrt(E), where X is Q scaled by inverse(sqrt(E)) on both sides. */
static m2_status find_counted(builder *b, m2_loadings *result, m2_error *error) {
    const double least_ratio = 1e-3; /* of Q to E: the other groups would explain all but this much */
    size_t rank = result->rank;
    m2_status status = decompose(b, result->felt, result->forces, rank, result->information, error);
    double *half = b->loading;
    double *change = b->forces;
    for (size_t i = 0; i < rank; i++) {
        double root = pow(fmax(b->values[i], least_ratio), -0.25);
        for (size_t k = 0; k < rank; k++) {
            double scale = sqrt(result->information[k]);
            half[i * rank + k] = root * b->square[i * rank + k] / scale;
            b->square[i * rank + k] *= root * scale;
        }
    }
    m2_multiply(rank, rank, rank, m2_transposed(half, rank), m2_plain(b->square, rank), 0, change, rank);
    m2_multiply(b->size, rank, rank, m2_plain(result->felt, rank), m2_plain(change, rank), 0, result->counted,
                rank);
    return status;
}

static m2_status keep_useful(builder *b, const double *within_sd, m2_loadings *result, m2_arena *arena,
                             m2_error *error) {
    const double most_days = 1e4;
    const double least_information = 1e-7; /* single precision finds no less */
    bool pulled = b->part->pull.weights != NULL;
    double *turned = (double *)b->packed;
    turn(b, b->loading, b->rank, turned);
    for (size_t i = 0; i < b->size; i++) {
        double sd = within_sd[b->part->chain_column[i]];
        for (size_t k = 0; k < b->rank; k++) {
            double loading = sd * turned[i * b->rank + k];
            result->share[k] += loading * loading / (double)b->size;
        }
    }
    for (size_t k = 0; k < b->rank; k++) {
        result->information[k] = fmax(least_information, b->values[k]);
    }
    size_t rank = result->rank = m2_useful_rank(result, most_days);
    result->loading = M2_NEW(arena, double, b->size *rank);
    result->felt = pulled ? M2_NEW(arena, double, b->size *rank) : result->loading;
    result->counted = pulled ? M2_NEW(arena, double, b->size *rank) : result->loading;
    result->forces = pulled ? M2_NEW(arena, double, b->size *rank) : NULL;
    if (arena->failed) {
        return m2_arena_status(arena, error);
    }
    for (size_t i = 0; i < b->size; i++) {
        memcpy(result->loading + i * rank, turned + i * b->rank, rank * sizeof *turned);
    }
    if (!pulled) {
        return M2_OK;
    }
    turn(b, b->felt, rank, result->felt);
    turn(b, b->forces, rank, result->forces);
    return find_counted(b, result, error);
}

m2_status m2_loadings_create(const m2_latent_part *part, const m2_root *root, size_t offset,
                             const double *within_sd, m2_instructions instructions, m2_loadings *loadings,
                             m2_arena *arena, m2_error *error) {
    size_t size = part->size;
    size_t rank = root->rank;
    *loadings = (m2_loadings){rank, .information = M2_NEW(arena, double, rank),
                              .share = M2_NEW(arena, double, rank), .variance = M2_NEW(arena, double, size)};
    m2_arena scratch = {.failed = arena->failed};
    builder b = {part,
                 instructions,
                 size,
                 rank,
                 .loading = M2_NEW(&scratch, double, size *rank),
                 .forces = M2_NEW(&scratch, double, size *rank),
                 .square = M2_NEW(&scratch, double, rank *rank),
                 .values = M2_NEW(&scratch, double, rank),
                 .packed = M2_NEW(&scratch, m2_pack, 2 * size * m2_packs_for(rank)), /* room for doubles */
                 .sums = M2_NEW(&scratch, m2_pack, size * m2_packs_for(rank)),
                 .gains = M2_NEW(&scratch, m2_pack, m2_part_gains(part)),
                 .scratch = M2_NEW(&scratch, m2_pack, m2_part_scratch(part)),
                 .entries = M2_NEW(&scratch, m2_pack, 2 * size)};
    b.felt = part->pull.weights ? M2_NEW(&scratch, double, size *rank) : b.loading;
    m2_status status = m2_arena_status(&scratch, error);
    for (size_t i = 0; status == M2_OK && i < size; i++) {
        size_t column = part->chain_column[i];
        for (size_t k = 0; k < rank; k++) {
            b.loading[i * rank + k] = root->rows[k * root->size + column - offset] / within_sd[column];
        }
        loadings->within += within_sd[column] * within_sd[column] / (double)size;
        loadings->variance[i] = m2_dot(b.loading + i * rank, b.loading + i * rank, rank);
    }
    if (status == M2_OK && part->pull.weights) {
        find_felt(&b);
    }
    for (size_t g = 0; status != M2_OK && part->pull.weights && g < part->groups; g++) {
        (void)part->pull.weights(part->pull.context, g); /* the other workers wait for these calls */
    }
    if (status == M2_OK) {
        find_forces(&b);
        status = decompose(&b, b.loading, b.forces, rank, NULL, error);
    }
    status = status == M2_OK ? keep_useful(&b, within_sd, loadings, arena, error) : status;
    m2_arena_free(&scratch);
    return status;
}
