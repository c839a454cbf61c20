#include "results/fit_file.h"

#include "matrix/exchange.h"
#include "results/matrix_file.h"
#include "store/study_file.h"

#include <string.h>

static bool require_memory(m2_writer *writer, const m2_arena *arena) {
    m2_error error;
    return m2_writer_require(writer, m2_arena_status(arena, &error), &error) && !arena->failed;
}

/* Writes the first rank's array at "group/name". */
static void write_in(m2_writer *writer, const char *group, const char *name, m2_shape shape,
                     const double *data) {
    m2_arena arena = {0};
    const char *path = group ? m2_arena_format(&arena, "%s/%s", group, name) : NULL;
    arena.failed |= !path;
    if (require_memory(writer, &arena)) {
        m2_write_array(writer, path, M2_FLOAT64, shape, data);
    }
    m2_arena_free(&arena);
}

static void write_basis(m2_writer *writer, const char *group, const m2_components *components,
                        m2_shape functions, m2_shape mean) {
    write_in(writer, group, "eigenvalues", M2_SHAPE(components->count), components->eigenvalues);
    write_in(writer, group, "explained", M2_SHAPE(components->count), components->explained);
    write_in(writer, group, "eigenfunctions", functions, components->functions);
    write_in(writer, group, "mean", mean, components->mean);
}

static void write_components(m2_writer *writer, const char *group, m2_method method, const m2_study *study,
                             const m2_decomposition *decomposition) {
    size_t count = decomposition->main.count;
    bool separable = method.separable;
    m2_arena arena = {0};
    const char *path = m2_arena_format(&arena, "%s/%s", group, separable ? "ps" : "fpca");
    write_basis(writer, path, &decomposition->main,
                separable ? M2_SHAPE(count, study->times) : M2_SHAPE(count, study->variables, study->times),
                M2_SHAPE(study->variables, study->times));
    if (separable) {
        write_in(writer, path, "score_covariance", M2_SHAPE(count, study->variables, study->variables),
                 decomposition->score_covariance);
    }
    m2_arena_free(&arena);
}

void m2_write_scores(m2_writer *writer, const char *group, m2_method method, const m2_study *study,
                     m2_range curves, const m2_decomposition *decomposition) {
    size_t count = decomposition->main.count;
    bool separable = method.separable;
    m2_arena arena = {0};
    const char *path = m2_arena_format(&arena, "%s/%s/scores", group, separable ? "ps" : "fpca");
    if (require_memory(writer, &arena)) {
        m2_write_rows(writer, path, M2_FLOAT64,
                      separable ? M2_SHAPE(study->curves, count, study->variables)
                                : M2_SHAPE(study->curves, count),
                      curves, decomposition->scores);
    }
    m2_arena_free(&arena);
}

void m2_write_own_scores(m2_writer *writer, const m2_study *study, m2_range curves,
                         const m2_decomposition *decomposition) {
    m2_arena arena = {0};
    for (size_t j = 0; j < study->variables; j++) {
        const char *path = m2_store_path(&arena, "/univariate", study->variable[j].name, "scores");
        if (require_memory(writer, &arena)) {
            m2_write_rows(writer, path, M2_FLOAT64, M2_SHAPE(study->curves, decomposition->own[j].count),
                          curves, decomposition->own_scores[j]);
        }
    }
    m2_arena_free(&arena);
}

static void write_univariate(m2_writer *writer, const m2_study *study, const m2_fit *fit) {
    size_t times = study->times;
    m2_arena arena = {0};
    for (size_t j = 0; j < study->variables; j++) {
        const m2_components *own = &fit->decomposition.own[j];
        const char *group = m2_store_path(&arena, "/univariate", study->variable[j].name, NULL);
        write_basis(writer, group, own, M2_SHAPE(own->count, times), M2_SHAPE(times));
        write_in(writer, group, "correlation", M2_SHAPE(times, times),
                 (const double *)fit->estimate.correlation.own.memory + j * times * times);
    }
    m2_arena_free(&arena);
    m2_write_own_scores(writer, study, fit->latent.curves, &fit->decomposition);
}

/* Each margin comes from its owner, in rounds, so that the copy stays small. */
static void write_levels(m2_writer *writer, const m2_margin_table *margins) {
    const int64_t round_levels = (int64_t)m2_writer_team(writer)->size << 18U;
    const int64_t *offset = margins->offset;
    size_t count = margins->cohorts * margins->columns;
    for (m2_range round = {0, 0}; round.end < count; round.begin = round.end) {
        size_t mine = 0;
        while (round.end < count && offset[round.end] - offset[round.begin] < round_levels) {
            mine += margins->whole[round.end++].count;
        }
        m2_arena arena = {0};
        m2_range *runs = M2_NEW(&arena, m2_range, m2_length(round));
        m2_level *levels = M2_NEW(&arena, m2_level, mine);
        if (require_memory(writer, &arena)) {
            size_t listed = 0;
            for (size_t i = round.begin, copied = 0; i < round.end; copied += margins->whole[i++].count) {
                if (margins->whole[i].count > 0) {
                    memcpy(levels + copied, margins->whole[i].levels,
                           margins->whole[i].count * sizeof *levels);
                    runs[listed++] = (m2_range){(size_t)offset[i], (size_t)offset[i + 1]};
                }
            }
            m2_write_runs(writer, "/margins/levels", M2_FLOAT64, M2_SHAPE((size_t)offset[count], 3), listed,
                          runs, levels);
        }
        m2_arena_free(&arena);
    }
}

static void write_margins(m2_writer *writer, const m2_data *data, const m2_margin_table *margins) {
    size_t count = margins->cohorts * margins->columns;
    m2_write_texts(writer, "/margins/cohort", margins->cohorts,
                   margins->scale ? (const char *[]){""} : data->cohort_name);
    m2_write_array(writer, "/margins/offset", M2_INT64, M2_SHAPE(count + 1), margins->offset);
    write_levels(writer, margins);
    if (margins->scale) {
        write_in(writer, "/margins", "centre", M2_SHAPE(margins->columns), margins->centre);
        write_in(writer, "/margins", "scale", M2_SHAPE(margins->columns), margins->scale);
    }
}

static void write_block_part(m2_writer *writer, const m2_context *context, const m2_blocks *blocks,
                             m2_block_part part, const char *path) {
    m2_matrix matrix = {0};
    m2_error error;
    bool counts = part == M2_BLOCK_PAIRS;
    if (m2_writer_require(
            writer, m2_blocks_assemble(context, blocks, part, counts ? 0 : NAN, &matrix, &error), &error)) {
        m2_write_matrix(writer, path, counts ? M2_INT64 : M2_FLOAT64, &matrix);
    }
    m2_matrix_free(&matrix);
}

/* A table with a row for each block, from the numbers that follow its draws. */
static void write_block_table(m2_writer *writer, const m2_blocks *blocks, m2_range numbers,
                              const char *name) {
    size_t width = m2_length(numbers);
    m2_arena arena = {0};
    double *table = M2_NEW(&arena, double, blocks->total *width);
    if (require_memory(writer, &arena)) {
        for (const m2_block *block = blocks->block; block < blocks->block + blocks->count; block++) {
            memcpy(table + block->index * width, m2_block_tuning(blocks, block) + numbers.begin,
                   width * sizeof(double));
        }
        m2_team_sum(m2_writer_team(writer), table, blocks->total * width);
        write_in(writer, "/surfaces", name, M2_SHAPE(blocks->total, width), table);
    }
    m2_arena_free(&arena);
}

static void write_spectrum(m2_writer *writer, const m2_spectrum *spectrum, size_t leading) {
    const m2_team *team = m2_writer_team(writer);
    size_t size = spectrum->vectors.rows;
    m2_range mine = m2_share(leading, team->rank, team->size);
    m2_arena arena = {0};
    double *values = M2_NEW(&arena, double, size);
    double *vectors = M2_NEW(&arena, double, m2_length(mine) * size);
    m2_patch *patches = M2_NEW(&arena, m2_patch, m2_length(mine));
    if (require_memory(writer, &arena)) {
        for (size_t i = 0; i < size; i++) {
            values[i] = spectrum->values[size - 1 - i];
        }
        for (size_t l = mine.begin; l < mine.end; l++) {
            patches[l - mine.begin] = m2_column_patch(&spectrum->vectors, (m2_range){size - 1 - l, size - l},
                                                      vectors + (l - mine.begin) * size);
        }
        m2_error error;
        (void)m2_writer_require(writer, m2_matrix_get(&spectrum->vectors, patches, m2_length(mine), &error),
                                &error);
        for (size_t l = 0; l < m2_length(mine); l++) {
            m2_orient(vectors + l * size, size);
        }
        write_in(writer, "/spectrum", "eigenvalues", M2_SHAPE(size), values);
        m2_write_rows(writer, "/spectrum/eigenvectors", M2_FLOAT64, M2_SHAPE(leading, size), mine, vectors);
    }
    m2_arena_free(&arena);
}

static void write_surfaces(m2_writer *writer, const m2_context *context, const m2_fit *fit) {
    const m2_estimate *estimate = &fit->estimate;
    const m2_blocks *blocks = &estimate->blocks;
    if (estimate->correlation.joint.local) {
        write_block_part(writer, context, blocks, M2_BLOCK_TAU, "/tau/value");
        write_block_part(writer, context, blocks, M2_BLOCK_PAIRS, "/tau/pairs");
    }
    if (estimate->surfaces.local) {
        m2_write_matrix(writer, "/surfaces/correlation", M2_FLOAT64, &estimate->surfaces);
        write_spectrum(writer, &estimate->spectrum, fit->decomposition.main.count);
    }
    size_t after_draws = blocks->length - (M2_BLOCK_NOISE + blocks->draws) * blocks->times * blocks->times;
    write_block_table(writer, blocks, (m2_range){M2_BLOCK_PARAMETERS, after_draws}, "coefficients");
    m2_write_integer_attribute(writer, "/tuning", "basis", (int64_t)blocks->splines);
    if (blocks->draws > 0) {
        write_block_table(writer, blocks, (m2_range){0, M2_BLOCK_PENALTIES}, "penalties");
        write_block_table(writer, blocks, (m2_range){M2_BLOCK_PENALTIES, M2_BLOCK_ENDING}, "shrinkage");
        m2_write_integer_attribute(writer, "/tuning", "splits", (int64_t)blocks->draws);
        m2_write_integer_attribute(writer, "/tuning", "refinements", (int64_t)estimate->refinements);
    }
    if (fit->bic_count > 0) {
        int64_t sizes[M2_COUNT(fit->bic)];
        for (size_t i = 0; i < M2_COUNT(sizes); i++) {
            sizes[i] = M2_FIRST_BIC_BASIS + (int64_t)i;
        }
        m2_write_array(writer, "/bic/basis", M2_INT64, M2_SHAPE(fit->bic_count), sizes);
        write_in(writer, "/bic", "criterion", M2_SHAPE(fit->bic_count), fit->bic);
    }
}

static void write_correlation(m2_writer *writer, const char *group, const m2_fit *fit) {
    m2_matrix matrix = {0};
    m2_error error;
    m2_arena arena = {0};
    const char *path = m2_arena_format(&arena, "%s/correlation", group);
    if (require_memory(writer, &arena) &&
        m2_writer_require(writer, m2_reported_correlation(fit, &matrix, &error), &error) && matrix.local) {
        m2_write_matrix(writer, path, M2_FLOAT64, &matrix);
    }
    m2_matrix_free(&matrix);
    m2_arena_free(&arena);
}

void m2_write_fit(m2_writer *writer, const m2_context *context, const m2_data *data, const m2_fit *fit) {
    const m2_study *study = &data->study;
    const m2_correlation *correlation = &fit->estimate.correlation;
    m2_method method = context->settings.method;
    m2_shape curves = M2_SHAPE(study->curves, study->variables, study->times);
    m2_write_study_outline(writer, study);
    write_in(writer, "", "grid_weights", M2_SHAPE(study->times), fit->decomposition.weights);
    m2_write_rows(writer, "/values", M2_FLOAT64, curves, study->held, study->values);
    write_margins(writer, data, &fit->margins);
    if (method.raw) {
        m2_write_matrix(writer, "/model/correlation", M2_FLOAT64, &correlation->joint);
    } else {
        write_surfaces(writer, context, fit);
    }
    m2_write_number_attribute(writer, "/tuning", "floor", fit->estimate.floor);
    m2_write_number_attribute(writer, "/tuning", "least_eigenvalue", fit->estimate.least_eigenvalue);
    m2_write_number_attribute(writer, "/tuning", "largest_repair", fit->estimate.largest_repair);
    write_correlation(writer, "", fit);
    if (correlation->typical) {
        write_in(writer, "/model", "typical_precision", M2_SHAPE(fit->margins.columns), correlation->typical);
    }
    m2_write_rows(writer, "/latent", M2_FLOAT64, curves, fit->latent.curves, fit->latent.mean);
    m2_write_rows(writer, "/latent_sd", M2_FLOAT64, curves, fit->latent.curves, fit->latent.sd);
    write_components(writer, "", method, study, &fit->decomposition);
    m2_write_scores(writer, "", method, study, fit->latent.curves, &fit->decomposition);
    write_univariate(writer, study, fit);
}

void m2_write_cohort_fit(m2_writer *writer, m2_method method, const m2_cohort_fit *cohort) {
    m2_arena arena = {0};
    const char *group = m2_store_path(&arena, "/cohorts", cohort->name, NULL);
    if (require_memory(writer, &arena)) {
        write_correlation(writer, group, cohort->fit);
        write_components(writer, group, method, cohort->study, &cohort->fit->decomposition);
        m2_write_scores(writer, group, method, cohort->study, cohort->study->held,
                        &cohort->fit->decomposition);
        m2_write_integer_attribute(writer, group, "first_curve", (int64_t)cohort->curves.begin);
        m2_write_integer_attribute(writer, group, "curves", (int64_t)m2_length(cohort->curves));
    }
    m2_arena_free(&arena);
}
