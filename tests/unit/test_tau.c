/* Every method, with either panel walked, in every instruction set, against independent counts. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/arena.h"
#include "base/hash.h"
#include "tau/grid.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const m2_tau_method *const methods[] = {&m2_tau_by_levels, &m2_tau_by_grid, &m2_tau_by_tree};

/* How a variable's codes are drawn. */
typedef struct {
    size_t codes;   /* 0: all distinct */
    double missing; /* share of the values */
    double tied;    /* share put in one tie, which is lowest, highest and in the middle by turns */
    size_t spacing; /* unused codes between used ones */
} recipe;

typedef struct {
    int64_t score, seen;
} counts;

typedef counts oracle(const int32_t *x, const int32_t *y, const m2_tau_source *sample);

static size_t draw(uint64_t *seed, size_t limit) {
    *seed = m2_hash_mix(*seed, 1);
    return *seed % limit;
}

static bool chance(uint64_t *seed, double share) {
    return (double)draw(seed, 1000) < 1000 * share;
}

static void draw_column(recipe how, size_t time, size_t curves, uint64_t *seed, int32_t *codes) {
    const size_t levels = how.codes > 0 ? how.codes : m2_max(curves, 1);
    for (size_t i = 0; i < curves; i++) {
        /* Every fourth column follows the curves' order closely, so that some cells are strongly correlated.
         */
        size_t place = i - draw(seed, time % 4 == 3 ? m2_min(i + 1, 3) : i + 1);
        codes[i] = codes[place];
        codes[place] = (int32_t)(how.codes > 0 && time % 4 != 3 ? draw(seed, levels) : i * levels / curves);
    }
    for (size_t i = 0; i < curves; i++) {
        size_t code = chance(seed, how.tied) ? (levels - 1) * (time % 3) / 2 : (size_t)codes[i];
        codes[i] = chance(seed, how.missing) ? -1 : (int32_t)(code * (how.spacing + 1));
    }
}

/* Column 5 is empty and column 6 constant. The sample is every curve once. */
static m2_tau_source draw_variable(m2_arena *arena, recipe how, size_t curves, size_t times, uint64_t seed) {
    const size_t stride = curves + 3;
    int32_t *codes = M2_NEW(arena, int32_t, times * stride);
    uint32_t *sample = M2_NEW(arena, uint32_t, curves);
    assert_false(arena->failed);
    for (size_t time = 0; time < times; time++) {
        if (time == 5) {
            memset(codes + time * stride, 0xff, curves * sizeof *codes);
        } else if (time != 6) {
            draw_column(how, time, curves, &seed, codes + time * stride);
        }
    }
    for (size_t i = 0; i < curves; i++) {
        sample[i] = (uint32_t)i;
    }
    const size_t levels = how.codes > 0 ? how.codes : m2_max(curves, 1);
    return (m2_tau_source){codes, stride, times, (levels - 1) * (how.spacing + 1) + 1, sample, curves};
}

static int sign(int32_t a, int32_t b) {
    return (a > b) - (a < b);
}

static counts by_definition(const int32_t *x, const int32_t *y, const m2_tau_source *sample) {
    int32_t xs[512];
    int32_t ys[512];
    counts result = {0, 0};
    assert_true(sample->curve_count <= M2_COUNT(xs));
    for (size_t i = 0; i < sample->curve_count; i++) {
        uint32_t curve = sample->curves[i];
        if (x[curve] >= 0 && y[curve] >= 0) {
            for (int64_t j = 0; j < result.seen; j++) {
                result.score += (int64_t)sign(x[curve], xs[j]) * sign(y[curve], ys[j]);
            }
            xs[result.seen] = x[curve];
            ys[result.seen++] = y[curve];
        }
    }
    return result;
}

static int64_t fenwick_below(const int32_t *sums, size_t code) {
    int64_t count = 0;
    for (; code > 0; code &= code - 1) {
        count += sums[code];
    }
    return count;
}

/* Lists of the curves with each x, and a Fenwick tree over y. */
static counts by_fenwick_tree(const int32_t *x, const int32_t *y, const m2_tau_source *sample) {
    size_t limit = 0;
    for (size_t i = 0; i < sample->curve_count; i++) {
        limit = m2_max(limit, m2_max((size_t)x[sample->curves[i]] + 1, (size_t)y[sample->curves[i]] + 1));
    }
    m2_arena arena = {0};
    uint32_t *head = M2_NEW(&arena, uint32_t, limit);
    uint32_t *next = M2_NEW(&arena, uint32_t, sample->curve_count + 1);
    int32_t *sums = M2_NEW(&arena, int32_t, limit + 1);
    assert_false(arena.failed);
    for (uint32_t i = 0; i < sample->curve_count; i++) {
        uint32_t curve = sample->curves[i];
        if (x[curve] >= 0 && y[curve] >= 0) {
            next[i + 1] = head[x[curve]];
            head[x[curve]] = i + 1;
        }
    }
    counts result = {0, 0};
    for (size_t code = 0; code < limit; code++) {
        for (uint32_t i = head[code]; i > 0; i = next[i]) {
            size_t value = (size_t)y[sample->curves[i - 1]];
            result.score += fenwick_below(sums, value) - (result.seen - fenwick_below(sums, value + 1));
        }
        for (uint32_t i = head[code]; i > 0; i = next[i]) {
            for (size_t node = (size_t)y[sample->curves[i - 1]] + 1; node <= limit; node += node & -node) {
                sums[node]++;
            }
            result.seen++;
        }
    }
    m2_arena_free(&arena);
    return result;
}

static void *dirty_scratch(m2_arena *arena, const m2_tau_source *source) {
    size_t bytes = m2_tau_scratch_bytes(source->curve_count, source->times, source->code_limit);
    char *scratch = M2_NEW(arena, char, bytes);
    assert_false(arena->failed);
    return memset(scratch, 0x5a, bytes);
}

/* The panel is moved after building, as it is when ranks share it. */
static const m2_tau_panel *build(m2_arena *arena, const m2_tau_source *source, void *scratch) {
    const size_t bytes = m2_tau_panel_bytes(source);
    void *built = M2_NEW(arena, char, bytes);
    void *moved = M2_NEW(arena, char, bytes);
    assert_false(arena->failed);
    assert_int_equal(bytes % 64, 0);
    m2_tau_panel_build(source, built, scratch);
    memcpy(moved, built, bytes);
    memset(built, 0xff, bytes);
    return moved;
}

typedef struct {
    const m2_tau_panel *a, *b;
    m2_range rows;
    counts *expected;
    int64_t *score, *seen;
    void *scratch;
} trial;

static void compare_and_spoil(const trial *run) {
    const size_t times = run->b->times;
    for (size_t cell = 0; cell < m2_length(run->rows) * times; cell++) {
        if (run->a != run->b || cell % times >= run->rows.begin + cell / times) {
            assert_int_equal(run->score[cell], run->expected[cell].score);
            assert_int_equal(run->seen[cell], run->expected[cell].seen);
        }
        run->score[cell] = INT32_MIN;
        run->seen[cell] = INT32_MIN;
    }
}

static void try_every_method(const trial *run, m2_instructions instructions) {
    m2_tau_job job = m2_tau_job_for(instructions, run->a, run->b, run->rows, run->score, run->seen);
    for (size_t way = 0; way < 2 * M2_COUNT(methods); way++) {
        job = m2_tau_swap_sides(job);
        if (methods[way / 2]->applies(&job)) {
            methods[way / 2]->count(&job, run->scratch);
            compare_and_spoil(run);
        }
    }
}

/* Sanitizers stop compilers from vectorising the portable kernels, so under them large samples run only the
 * best set. */
static m2_instructions plainest_instructions(size_t curves) {
#if defined(__SANITIZE_ADDRESS__)
    if (curves > 1100) {
        return m2_best_instructions();
    }
#endif
    (void)curves;
    return M2_PORTABLE;
}

static void check_rows(const m2_tau_source *a, const m2_tau_source *b, m2_range rows, oracle *truth) {
    m2_arena arena = {0};
    const size_t cells = m2_length(rows) * b->times;
    trial run = {.rows = rows,
                 .expected = M2_NEW(&arena, counts, cells),
                 .score = M2_NEW(&arena, int64_t, cells),
                 .seen = M2_NEW(&arena, int64_t, cells),
                 .scratch = dirty_scratch(&arena, a)};
    run.a = build(&arena, a, run.scratch);
    run.b = a == b ? run.a : build(&arena, b, run.scratch);
    for (size_t s = rows.begin; s < rows.end; s++) {
        for (size_t t = a == b ? s : 0; t < b->times; t++) {
            run.expected[(s - rows.begin) * b->times + t] =
                truth(a->codes + s * a->stride, b->codes + t * b->stride, a);
        }
    }
    for (m2_instructions set = plainest_instructions(a->curve_count); set <= m2_best_instructions(); set++) {
        try_every_method(&run, set);
    }
    m2_tau_count(m2_best_instructions(), run.a, run.b, rows, run.score, run.seen, run.scratch);
    compare_and_spoil(&run);
    assert_true(isfinite(m2_tau_cell_cost(run.a, run.b)) && m2_tau_cell_cost(run.a, run.b) > 0);
    m2_arena_free(&arena);
}

static void check_recipes(recipe first, recipe second, size_t curves, size_t times, oracle *truth) {
    m2_arena arena = {0};
    m2_tau_source a = draw_variable(&arena, first, curves, times, 2 * curves);
    m2_tau_source b = draw_variable(&arena, second, curves, times, 2 * curves + 1);
    check_rows(&a, &b, (m2_range){0, times}, truth);
    m2_arena_free(&arena);
}

static const recipe recipes[] = {
    {0, 0, 0, 0},     {0, 0.75, 0, 0}, {0, 0, 0.69, 0}, {0, 0.1, 0.6, 0}, {150, 0.1, 0, 1000},
    {40, 0.05, 0, 0}, {2, 0, 0, 0},    {5, 0.75, 0, 0}, {4, 0.1, 0.7, 9},
};

static void every_short_length(void **state) {
    (void)state;
    const size_t kinds = M2_COUNT(recipes);
    for (size_t curves = 0; curves <= 140; curves++) {
        for (size_t k = curves < 40 ? 0 : curves % 3; k < kinds; k += curves < 40 ? 1 : 3) {
            check_recipes(recipes[k], recipes[(k + curves / 3) % kinds], curves, 2, by_definition);
        }
    }
}

static void every_pair_of_kinds(void **state) {
    (void)state;
    for (size_t j = 0; j < M2_COUNT(recipes); j++) {
        for (size_t k = j; k < M2_COUNT(recipes); k++) {
            check_recipes(recipes[j], recipes[k], 170 + j + k, j == k ? 7 : 2, by_definition);
            check_recipes(recipes[j], recipes[k], 1200 + j + k, 2, by_fenwick_tree);
        }
    }
}

static void every_number_of_levels(void **state) {
    (void)state;
    for (size_t levels = 1; levels <= M2_TAU_FEW_LEVELS + 2; levels++) {
        check_recipes((recipe){levels, 0.1, 0, 0}, (recipe){300, 0, 0.3, 0}, 300, 2, by_definition);
        check_recipes((recipe){levels, 0, 0, 0}, (recipe){2, 0, 0, 0}, 1500, 2, by_fenwick_tree);
    }
}

static void tiles_of_wide_panels(void **state) {
    (void)state;
    static const size_t widths[] = {1, 16, 17, 32, 33, 64, 65};
    static const recipe kinds[] = {{0, 0.1, 0.55, 0}, {45, 0.1, 0, 0}, {3, 0.05, 0.5, 0}};
    for (size_t w = 0; w < M2_COUNT(widths); w++) {
        const size_t times = widths[w];
        m2_arena arena = {0};
        m2_tau_source first = draw_variable(&arena, kinds[1], 110, times, w);
        for (size_t k = 0; k < M2_COUNT(kinds); k++) {
            m2_tau_source second = draw_variable(&arena, kinds[k], 110, times, 100 + w);
            m2_range tile = {times / 3, m2_min(times, times / 3 + 2)};
            check_rows(&first, &second, tile, by_fenwick_tree);
            m2_tau_source strip = second;
            strip.times = 1 + times / 3;
            check_rows(&first, &strip, tile, by_fenwick_tree);
            check_rows(&second, &first, tile, by_fenwick_tree);
            check_rows(&second, &second, tile, by_fenwick_tree);
            if (times == 33 && k != 1) {
                check_rows(&second, &second, (m2_range){0, times}, by_fenwick_tree);
            }
        }
        m2_arena_free(&arena);
    }
}

static void samples_with_repeats(void **state) {
    (void)state;
    static const size_t sizes[] = {1, 50, 97, 300};
    uint64_t seed = 7;
    uint32_t sample[300];
    for (size_t k = 0; k < M2_COUNT(recipes) * M2_COUNT(sizes); k++) {
        m2_arena arena = {0};
        const size_t curves = k % 3 == 0 ? 3000 : 120;
        m2_tau_source a = draw_variable(&arena, recipes[k / M2_COUNT(sizes)], curves, 4, k);
        m2_tau_source b = draw_variable(&arena, recipes[k % M2_COUNT(recipes)], curves, 4, 100 + k);
        for (size_t i = 0; i < M2_COUNT(sample); i++) {
            sample[i] = (uint32_t)draw(&seed, curves);
        }
        a.curves = b.curves = sample;
        a.curve_count = b.curve_count = sizes[k % M2_COUNT(sizes)];
        check_rows(&a, &b, (m2_range){0, 4}, by_definition);
        m2_arena_free(&arena);
    }
}

/* Either side of each change in block size, way of tallying, tiers of the tree and width of the keys. */
static void size_thresholds(void **state) {
    (void)state;
    static const size_t lasts[] = {159,
                                   256,
                                   399,
                                   (size_t)96 * M2_TAU_BLOCK,
                                   (size_t)192 * M2_TAU_BLOCK,
                                   1023,
                                   (size_t)M2_TAU_BYTE_BLOCKS * M2_TAU_BLOCK,
                                   8192,
                                   (size_t)M2_TAU_SHORT_BLOCKS * M2_TAU_BLOCK,
                                   INT16_MAX};
    for (size_t k = 0; k < 2 * M2_COUNT(lasts); k++) {
        const size_t curves = lasts[k / 2] + k % 2;
        m2_arena arena = {0};
        m2_tau_source distinct = draw_variable(&arena, recipes[0], curves, 2, k);
        m2_tau_source tied = draw_variable(&arena, (recipe){101, 0, 0.9, 0}, curves, 2, k);
        check_rows(&distinct, &distinct, (m2_range){0, 1}, by_fenwick_tree);
        check_rows(&tied, &tied, (m2_range){0, 1}, by_fenwick_tree);
        m2_arena_free(&arena);
    }
    check_recipes(recipes[0], (recipe){0, 0.1, 0.2, 0}, 131072, 1, by_fenwick_tree);
    check_recipes(recipes[0], recipes[8], 131073, 1, by_fenwick_tree);
    check_recipes((recipe){0, 0.9, 0, 0}, (recipe){500, 0.7, 0, 0}, 70000, 1, by_fenwick_tree);
}

/* Counts like a wearable's: a tie at 0, then ties that shrink as the values grow. They make long blocks,
 * walks of several legs and, in the last study, blocks that had to grow. */
static void many_tied_counts(void **state) {
    (void)state;
    static const size_t shapes[][2] = {{20000, 18}, {70000, 2}, {250000, 1}};
    for (size_t k = 0; k < M2_COUNT(shapes); k++) {
        const size_t curves = shapes[k][0];
        const size_t times = shapes[k][1];
        m2_arena arena = {0};
        m2_tau_source both[2];
        for (size_t side = 0; side < 2; side++) {
            both[side] = draw_variable(&arena, (recipe){0, 0.05, 0.3, 0}, curves, side ? times : 1, side);
            int32_t *codes = M2_NEW(&arena, int32_t, times * both[side].stride);
            for (size_t i = 0; i < both[side].times * both[side].stride; i++) {
                const int32_t rank = both[side].codes[i];
                codes[i] = rank <= 0 ? rank : (int32_t)(-1000 * log(1 - rank / (double)curves));
            }
            both[side].codes = codes;
        }
        const m2_tau_panel *panel = build(&arena, &both[0], dirty_scratch(&arena, &both[0]));
        assert_int_equal(panel->rows, M2_TAU_KEY_ROWS);
        check_rows(&both[0], &both[1], (m2_range){0, 1}, by_fenwick_tree);
        if (k == 2) {
            both[1] = draw_variable(&arena, recipes[8], curves, 1, 2);
            check_rows(&both[0], &both[1], (m2_range){0, 1}, by_fenwick_tree);
        }
        m2_arena_free(&arena);
    }
    /* Ties too long for a leg, and not skipped. */
    check_recipes((recipe){20, 0.3, 0.5, 0}, (recipe){20, 0, 0.5, 0}, 140000, 1, by_fenwick_tree);
    check_recipes((recipe){20, 0.5, 0.5, 0}, (recipe){20, 0, 0.5, 0}, 140000, 1, by_fenwick_tree);
}

/* A lone value between ties just large enough to be flat makes the most blocks that a column can have. */
static void most_blocks(void **state) {
    (void)state;
    static const size_t shapes[][2] = {{159, 5}, {399, 9}, {1023, 13}, {5000, 17}};
    for (size_t k = 0; k < M2_COUNT(shapes); k++) {
        const size_t curves = shapes[k][0];
        const size_t period = shapes[k][1];
        m2_arena arena = {0};
        m2_tau_source source = draw_variable(&arena, recipes[0], curves, 2, k);
        int32_t *codes = M2_NEW(&arena, int32_t, 2 * source.stride);
        for (size_t i = 0; i < 2 * source.stride; i++) {
            size_t rank = (size_t)source.codes[i];
            codes[i] = (int32_t)(rank / period * 2 + (rank % period > 0));
        }
        source.codes = codes;
        check_rows(&source, &source, (m2_range){0, 2}, by_fenwick_tree);
        m2_arena_free(&arena);
    }
}

static void a_million_tied_curves(void **state) {
    (void)state;
    m2_arena arena = {0};
    m2_tau_source binary = draw_variable(&arena, (recipe){2, 0, 0, 0}, 1050000, 1, 1);
    m2_tau_source slider = draw_variable(&arena, (recipe){101, 0.01, 0.7, 0}, 1050000, 1, 1);
    check_rows(&binary, &slider, (m2_range){0, 1}, by_fenwick_tree);
    m2_arena_free(&arena);
}

/* Sorted columns give every narrow counter its largest sum. */
static void perfect_agreement(void **state) {
    (void)state;
    static const size_t sizes[] = {1024, 8160, 32704};
    for (size_t k = 0; k < M2_COUNT(sizes); k++) {
        const size_t curves = sizes[k];
        const size_t times = k == 0 ? 34 : 4;
        m2_arena arena = {0};
        m2_tau_source fine = draw_variable(&arena, recipes[0], curves, times, k);
        m2_tau_source coarse = fine;
        int32_t *codes = M2_NEW(&arena, int32_t, 2 * times * fine.stride);
        for (size_t entry = 0; entry < times * fine.stride; entry++) {
            size_t time = entry / fine.stride;
            size_t i = entry % fine.stride % curves;
            /* Half the columns interleave the blocks of the others. */
            size_t rank = time % 4 < 2 ? i : i % (curves / 32) * 32 + i / (curves / 32);
            rank = time % 2 ? curves - 1 - rank : rank;
            codes[entry] = (int32_t)rank;
            codes[times * fine.stride + entry] = rank >= curves / 2 + 1;
        }
        fine.codes = codes;
        coarse.codes = codes + times * fine.stride;
        check_rows(&fine, &fine, (m2_range){0, 1}, by_fenwick_tree);
        check_rows(&fine, &coarse, (m2_range){0, 1}, by_fenwick_tree);
        m2_arena_free(&arena);
    }
}

enum { REFERENCE_CURVES = 200, REFERENCE_TIMES = 16, REFERENCE_COLUMNS = 64 };

static FILE *open_reference(const char *name) {
    char path[1024];
    assert_in_range(snprintf(path, sizeof path, "%s/paper-fit/%s", M2_REFERENCE_DIR, name), 1,
                    sizeof path - 1);
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    return file;
}

/* Values have five decimals, so whole numbers of those keep their order. */
static void read_reference_codes(int32_t codes[REFERENCE_COLUMNS][REFERENCE_CURVES]) {
    static const char initials[] = "botc"; /* binary, ordinal, truncated, continuous */
    FILE *file = open_reference("data.csv");
    char line[128];
    memset(codes, 0xff, REFERENCE_COLUMNS * sizeof codes[0]);
    assert_non_null(fgets(line, sizeof line, file));
    while (fgets(line, sizeof line, file)) {
        char *next = NULL;
        size_t curve = strtoul(line, &next, 10) - 1;
        size_t variable = (size_t)(strchr(initials, next[1]) - initials);
        size_t column = variable * REFERENCE_TIMES + strtoul(strchr(next + 1, ',') + 1, &next, 10);
        assert_true(curve < REFERENCE_CURVES && column < REFERENCE_COLUMNS);
        codes[column][curve] = (int32_t)lround((strtod(next + 1, NULL) + 100) * 1e5);
    }
    assert_int_equal(fclose(file), 0);
}

static void read_reference_matrix(const char *name, double matrix[REFERENCE_COLUMNS][REFERENCE_COLUMNS]) {
    FILE *file = open_reference(name);
    char line[4096];
    for (size_t row = 0; row < REFERENCE_COLUMNS; row++) {
        assert_non_null(fgets(line, sizeof line, file));
        char *next = line;
        for (size_t column = 0; column < REFERENCE_COLUMNS; column++, next++) {
            matrix[row][column] = strtod(next, &next);
        }
    }
    assert_int_equal(fclose(file), 0);
}

static void reference_study(void **state) {
    (void)state;
    static int32_t codes[REFERENCE_COLUMNS][REFERENCE_CURVES];
    static double tau[REFERENCE_COLUMNS][REFERENCE_COLUMNS];
    static double pairs[REFERENCE_COLUMNS][REFERENCE_COLUMNS];
    read_reference_codes(codes);
    read_reference_matrix("tau.csv", tau);
    read_reference_matrix("pairs.csv", pairs);
    m2_arena arena = {0};
    m2_tau_source source = draw_variable(&arena, recipes[0], REFERENCE_CURVES, REFERENCE_TIMES, 0);
    source.stride = REFERENCE_CURVES;
    source.code_limit = 20000000;
    void *scratch = dirty_scratch(&arena, &source);
    const m2_tau_panel *panels[REFERENCE_COLUMNS / REFERENCE_TIMES];
    for (size_t j = 0; j < M2_COUNT(panels); j++) {
        source.codes = (const int32_t *)codes + j * REFERENCE_TIMES * REFERENCE_CURVES;
        panels[j] = build(&arena, &source, scratch);
    }
    for (m2_instructions instructions = M2_PORTABLE; instructions <= m2_best_instructions(); instructions++) {
        for (size_t block = 0; block < M2_COUNT(panels) * M2_COUNT(panels); block++) {
            const size_t j = block / M2_COUNT(panels);
            const size_t k = block % M2_COUNT(panels);
            int64_t score[REFERENCE_TIMES * REFERENCE_TIMES];
            int64_t seen[REFERENCE_TIMES * REFERENCE_TIMES];
            m2_tau_count(instructions, panels[j], panels[k], (m2_range){0, REFERENCE_TIMES}, score, seen,
                         scratch);
            for (size_t cell = 0; cell < M2_COUNT(score); cell++) {
                const size_t s = j * REFERENCE_TIMES + cell / REFERENCE_TIMES;
                const size_t t = k * REFERENCE_TIMES + cell % REFERENCE_TIMES;
                if (j != k || t >= s) {
                    assert_int_equal(seen[cell] * (seen[cell] - 1) / 2, llround(pairs[s][t]));
                    assert_true(fabs((double)score[cell] / pairs[s][t] - tau[s][t]) < 1e-13);
                }
            }
        }
    }
    m2_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_short_length),     cmocka_unit_test(every_pair_of_kinds),
        cmocka_unit_test(every_number_of_levels), cmocka_unit_test(tiles_of_wide_panels),
        cmocka_unit_test(samples_with_repeats),   cmocka_unit_test(size_thresholds),
        cmocka_unit_test(many_tied_counts),       cmocka_unit_test(most_blocks),
        cmocka_unit_test(a_million_tied_curves),  cmocka_unit_test(perfect_agreement),
        cmocka_unit_test(reference_study),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
