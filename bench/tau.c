/* Times Kendall's tau on one core: the panels of a few variables, then every cell within and between them.
 *
 *     tau KIND CURVES TIMES SECONDS COLUMNS.csv CELLS.csv
 *
 * Prints "instructions,nanoseconds a cell" for each instruction set, from its fastest round in SECONDS.
 * Writes the columns and their counts for a peer to check. tau.sh does that with pcaPP::cor.fk. */
#include "tau/tau.h"
#include "base/arena.h"
#include "base/hash.h"
#include "margins/normal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* Counts are lognormal, rounded up and capped, with quartiles near those of a wearable's active minutes. */
enum { MOST_VARIABLES = 4, COUNTS = 32767 };

typedef struct {
    size_t levels; /* equally common; 0 for distinct values, or COUNTS */
    double floor;  /* share tied at the lowest value */
} margin;

typedef struct {
    const char *name;
    double filled;
    size_t variables;
    margin margins[MOST_VARIABLES];
} workload;

static const workload workloads[] = {
    {"continuous", 1, 2, {{0, 0}, {0, 0}}},
    {"ordinal", 1, 2, {{5, 0}, {5, 0}}},
    {"mixed", 1, 4, {{2, 0}, {4, 0}, {0, 0.69}, {0, 0}}},
    {"sparse", 0.25, 2, {{0, 0}, {0, 0}}},
    {"sparse-mixed", 0.25, 4, {{2, 0}, {4, 0}, {0, 0.69}, {0, 0}}},
    {"rounded", 1, 2, {{1500, 0}, {1500, 0}}},
    {"slider", 1, 2, {{101, 0}, {101, 0}}},
    {"counts", 1, 2, {{COUNTS, 0.6}, {COUNTS, 0.6}}},
    {"worn-counts", 0.7, 2, {{COUNTS, 0.4}, {COUNTS, 0.4}}},
};

typedef struct {
    size_t variables, times;
    m2_tau_source sources[MOST_VARIABLES];
    m2_tau_panel *panels[MOST_VARIABLES];
    int64_t *counts; /* for each pair of variables, a block of scores and one of curves seen */
    void *scratch;
} study;

typedef struct {
    double value;
    size_t curve;
} draw;

static int by_value(const void *a, const void *b) {
    double difference = ((const draw *)a)->value - ((const draw *)b)->value;
    return (difference > 0) - (difference < 0);
}

/* All columns share a term, which correlates them by about a half. */
static void draw_column(margin shape, double filled, size_t column, size_t curves, draw *draws,
                        int32_t *codes) {
    for (size_t i = 0; i < curves; i++) {
        double shared = m2_hash_uniform(m2_hash_mix(0, i));
        draws[i] = (draw){shared + m2_hash_uniform(m2_hash_mix(2 * column + 1, i)), i};
    }
    qsort(draws, curves, sizeof *draws, by_value);
    const size_t tied = (size_t)(shape.floor * (double)curves);
    for (size_t rank = 0; rank < curves; rank++) {
        size_t code = shape.levels > 0 ? rank * shape.levels / curves : m2_max(rank, tied) - tied;
        if (shape.levels == COUNTS) {
            double share = ((double)rank - (double)tied + 0.5) / (double)(curves - tied);
            code =
                rank < tied ? 0 : (size_t)fmin(COUNTS - 1, ceil(exp(4.5 + 1.7 * m2_normal_quantile(share))));
        }
        bool seen = m2_hash_uniform(m2_hash_mix(2 * column + 2, rank)) < filled;
        codes[draws[rank].curve] = seen ? (int32_t)code : -1;
    }
}

static size_t count_entries(const study *data) {
    return 2 * data->variables * data->variables * data->times * data->times;
}

static int64_t *block_of(const study *data, size_t j, size_t k) {
    return data->counts + 2 * (j * data->variables + k) * data->times * data->times;
}

static bool draw_study(const workload *kind, size_t curves, size_t times, m2_arena *arena, study *data) {
    *data = (study){.variables = kind->variables, .times = times};
    int32_t *codes = M2_NEW(arena, int32_t, kind->variables * times * curves);
    uint32_t *sample = M2_NEW(arena, uint32_t, curves);
    draw *draws = M2_NEW(arena, draw, curves);
    size_t code_limit = 0;
    for (size_t j = 0; j < kind->variables && !arena->failed; j++) {
        const margin shape = kind->margins[j];
        for (size_t column = j * times; column < (j + 1) * times; column++) {
            draw_column(shape, kind->filled, column, curves, draws, codes + column * curves);
        }
        data->sources[j] = (m2_tau_source){codes + j * times * curves,
                                           curves,
                                           times,
                                           shape.levels > 0 ? shape.levels : curves,
                                           sample,
                                           curves};
        data->panels[j] = m2_arena_array(arena, m2_tau_panel_bytes(&data->sources[j]), 1);
        code_limit = m2_max(code_limit, data->sources[j].code_limit);
    }
    data->counts = M2_NEW(arena, int64_t, count_entries(data));
    data->scratch = m2_arena_array(arena, m2_tau_scratch_bytes(curves, times, code_limit), 1);
    for (size_t i = 0; i < curves && !arena->failed; i++) {
        sample[i] = (uint32_t)i;
    }
    return !arena->failed;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double time_one_round(m2_instructions instructions, const study *data) {
    for (size_t j = 0; j < data->variables; j++) {
        memset(data->panels[j], 0, m2_tau_panel_bytes(&data->sources[j]));
    }
    const double start = now();
    for (size_t k = 0; k < data->variables; k++) {
        m2_tau_panel_build(&data->sources[k], data->panels[k], data->scratch);
        for (size_t j = 0; j <= k; j++) {
            int64_t *score = block_of(data, j, k);
            m2_tau_count(instructions, data->panels[j], data->panels[k], (m2_range){0, data->times}, score,
                         score + data->times * data->times, data->scratch);
        }
    }
    return now() - start;
}

static bool write_columns(const study *data, const char *path) {
    FILE *file = fopen(path, "w");
    if (!file) {
        return false;
    }
    const size_t columns = data->variables * data->times;
    const size_t curves = data->sources[0].curve_count;
    for (size_t column = 0; column < columns; column++) {
        (void)fprintf(file, "c%zu%c", column + 1, column + 1 < columns ? ',' : '\n');
    }
    for (size_t entry = 0; entry < curves * columns; entry++) {
        int32_t code = data->sources[0].codes[entry % columns * curves + entry / columns];
        if (code >= 0) {
            (void)fprintf(file, "%d", code);
        }
        (void)fputc((entry + 1) % columns > 0 ? ',' : '\n', file);
    }
    bool written = !ferror(file);
    return fclose(file) == 0 && written;
}

static void write_cells(const study *data, m2_instructions instructions, FILE *file) {
    const size_t times = data->times;
    for (size_t s = 0; s < data->variables * times; s++) {
        for (size_t t = s + 1; t < data->variables * times; t++) {
            const int64_t *score = block_of(data, s / times, t / times) + s % times * times + t % times;
            (void)fprintf(file, "%zu,%zu,%lld,%lld,%s\n", s + 1, t + 1, (long long)score[times * times],
                          (long long)score[0], m2_instructions_name(instructions));
        }
    }
}

static bool time_each_instruction_set(const study *data, double seconds, const char *cells_path) {
    FILE *file = fopen(cells_path, "w");
    if (!file) {
        return false;
    }
    const double columns = (double)(data->variables * data->times);
    (void)fputs("first,second,seen,score,instructions\n", file);
    for (m2_instructions instructions = M2_PORTABLE; instructions <= m2_best_instructions(); instructions++) {
        memset(data->counts, 0, count_entries(data) * sizeof *data->counts);
        const double stop = now() + seconds;
        double fastest = INFINITY;
        do {
            fastest = fmin(fastest, time_one_round(instructions, data));
        } while (now() < stop);
        printf("%s,%.1f\n", m2_instructions_name(instructions),
               1e9 * fastest / (columns * (columns - 1) / 2));
        write_cells(data, instructions, file);
    }
    bool written = !ferror(file);
    return fclose(file) == 0 && written;
}

static int usage(void) {
    (void)fputs("usage: tau KIND CURVES TIMES SECONDS COLUMNS.csv CELLS.csv\nKIND is one of:", stderr);
    for (size_t k = 0; k < M2_COUNT(workloads); k++) {
        (void)fprintf(stderr, " %s", workloads[k].name);
    }
    (void)fputc('\n', stderr);
    return 2;
}

int main(int argc, char **argv) {
    const workload *kind = NULL;
    for (size_t k = 0; argc == 7 && k < M2_COUNT(workloads); k++) {
        kind = strcmp(argv[1], workloads[k].name) == 0 ? &workloads[k] : kind;
    }
    const long curves = kind ? strtol(argv[2], NULL, 10) : 0;
    const long times = kind ? strtol(argv[3], NULL, 10) : 0;
    if (curves < 2 || times < 1) {
        return usage();
    }
    m2_arena arena = {0};
    study data;
    bool done = draw_study(kind, (size_t)curves, (size_t)times, &arena, &data) &&
                write_columns(&data, argv[5]) &&
                time_each_instruction_set(&data, strtod(argv[4], NULL), argv[6]);
    if (!done) {
        perror("tau");
    }
    m2_arena_free(&arena);
    return done ? 0 : 1;
}
