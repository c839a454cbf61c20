#include "results/fit_file.h"

#include "engine/level_fit.h"
#include "matrix/exchange.h"
#include "results/effects_file.h"
#include "results/levels_file.h"
#include "results/matrix_file.h"
#include "store/study_file.h"

#include <string.h>

/* Each rank writes its share of the rows of an array that all hold. */
static void write_common(m2_writer *writer, const m2_part *part, m2_dataset dataset, size_t rows,
                         size_t width, const double *data) {
    const m2_team *team = m2_writer_team(writer);
    m2_range mine = m2_share(rows, team->rank, team->size);
    m2_write_part_rows(writer, part, dataset, mine, data + mine.begin * width);
}

static void write_basis(m2_writer *writer, m2_part part, const m2_components *components) {
    part.count = components->count;
    m2_write_part(writer, &part, M2_SET_EIGENVALUES, components->eigenvalues);
    m2_write_part(writer, &part, M2_SET_EXPLAINED, components->explained);
    write_common(writer, &part, M2_SET_FUNCTIONS, components->count, components->size, components->functions);
    m2_write_part(writer, &part, M2_SET_MEAN, components->mean);
}

void m2_write_scores(m2_writer *writer, m2_part part, m2_range curves,
                     const m2_decomposition *decomposition) {
    part.count = decomposition->main.count;
    m2_write_part_rows(writer, &part, M2_SET_SCORES, curves, decomposition->scores);
    for (size_t j = 0; part.scope == M2_WHOLE && part.variation == M2_TOTAL && j < part.study->variables;
         j++) {
        m2_part own = m2_variable_part(&part, j);
        own.count = decomposition->own[j].count;
        m2_write_part_rows(writer, &own, M2_SET_SCORES, curves, decomposition->own_scores[j]);
    }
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
        if (m2_require_memory(writer, &arena)) {
            size_t listed = 0;
            for (size_t i = round.begin, copied = 0; i < round.end; copied += margins->whole[i++].count) {
                if (margins->whole[i].count > 0) {
                    memcpy(levels + copied, margins->whole[i].levels,
                           margins->whole[i].count * sizeof *levels);
                    runs[listed++] = (m2_range){(size_t)offset[i], (size_t)offset[i + 1]};
                }
            }
            m2_write_runs(writer, m2_path_of(M2_SET_MARGIN_LEVELS), M2_FLOAT64,
                          M2_SHAPE((size_t)offset[count], 3), listed, runs, levels);
        }
        m2_arena_free(&arena);
    }
}

static void write_margins(m2_writer *writer, const m2_part *whole, const m2_data *data,
                          const m2_margin_table *margins) {
    size_t count = margins->cohorts * margins->columns;
    m2_write_texts(writer, m2_path_of(M2_SET_MARGIN_COHORTS), margins->cohorts,
                   margins->scale ? (const char *[]){""} : data->cohort_name);
    m2_write_array(writer, m2_path_of(M2_SET_MARGIN_OFFSETS), M2_INT64, M2_SHAPE(count + 1), margins->offset);
    write_levels(writer, margins);
    if (margins->widths) {
        m2_write_array(writer, m2_path_of(M2_SET_MARGIN_WIDTHS), M2_FLOAT64,
                       M2_SHAPE(margins->cohorts, data->study.variables, M2_WIDTHS), margins->widths);
    }
    if (margins->scale) {
        m2_write_part(writer, whole, M2_SET_CENTRE, margins->centre);
        m2_write_part(writer, whole, M2_SET_SCALE, margins->scale);
    }
}

static void write_block_part(m2_writer *writer, const m2_context *context, const m2_blocks *blocks,
                             m2_block_part part, m2_dataset dataset) {
    m2_matrix matrix = {0};
    m2_error error;
    bool counts = part == M2_BLOCK_PAIRS;
    if (m2_writer_require(
            writer, m2_blocks_assemble(context, blocks, part, counts ? 0 : NAN, &matrix, &error), &error)) {
        m2_write_matrix(writer, m2_path_of(dataset), counts ? M2_INT64 : M2_FLOAT64, &matrix);
    }
    m2_matrix_free(&matrix);
}

/* A table with a row for each block, from the numbers that follow its draws. */
static void write_block_table(m2_writer *writer, const m2_blocks *blocks, m2_range numbers,
                              m2_dataset dataset) {
    size_t width = m2_length(numbers);
    m2_arena arena = {0};
    double *table = M2_NEW(&arena, double, blocks->total *width);
    if (m2_require_memory(writer, &arena)) {
        for (const m2_block *block = blocks->block; block < blocks->block + blocks->count; block++) {
            memcpy(table + block->index * width, m2_block_tuning(blocks, block) + numbers.begin,
                   width * sizeof(double));
        }
        m2_team_sum(m2_writer_team(writer), table, blocks->total * width);
        m2_write_array(writer, m2_path_of(dataset), M2_FLOAT64, M2_SHAPE(blocks->total, width), table);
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
    if (m2_require_memory(writer, &arena)) {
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
        m2_write_array(writer, m2_path_of(M2_SET_SPECTRUM), M2_FLOAT64, M2_SHAPE(size), values);
        m2_write_rows(writer, m2_path_of(M2_SET_SPECTRUM_VECTORS), M2_FLOAT64, M2_SHAPE(leading, size), mine,
                      vectors);
    }
    m2_arena_free(&arena);
}

static void write_surfaces(m2_writer *writer, const m2_context *context, const m2_fit *fit) {
    const m2_estimate *estimate = &fit->estimate;
    const m2_blocks *blocks = &estimate->blocks;
    if (estimate->correlation.joint.local) {
        const m2_blocks *counted = fit->taus.total ? &fit->taus : blocks;
        write_block_part(writer, context, counted, M2_BLOCK_TAU, M2_SET_TAU);
        write_block_part(writer, context, counted, M2_BLOCK_PAIRS, M2_SET_PAIRS);
    }
    if (estimate->surfaces.local) {
        m2_write_matrix(writer, m2_path_of(M2_SET_SURFACES), M2_FLOAT64, &estimate->surfaces);
        write_spectrum(writer, &estimate->spectrum, fit->decomposition.main.count);
    }
    size_t after_draws = blocks->length - (M2_BLOCK_NOISE + blocks->draws) * blocks->times * blocks->times;
    write_block_table(writer, blocks, (m2_range){M2_BLOCK_PARAMETERS, after_draws}, M2_SET_COEFFICIENTS);
    m2_write_integer_attribute(writer, M2_GROUP_TUNING, "basis", (int64_t)blocks->splines);
    if (blocks->draws > 0) {
        write_block_table(writer, blocks, (m2_range){0, M2_BLOCK_PENALTIES}, M2_SET_PENALTIES);
        write_block_table(writer, blocks, (m2_range){M2_BLOCK_PENALTIES, M2_BLOCK_ENDING}, M2_SET_SHRINKAGE);
        m2_write_integer_attribute(writer, M2_GROUP_TUNING, "splits", (int64_t)blocks->draws);
        m2_write_integer_attribute(writer, M2_GROUP_TUNING, "refinements", (int64_t)estimate->refinements);
    }
    if (fit->bic_count > 0) {
        int64_t sizes[M2_COUNT(fit->bic)];
        for (size_t i = 0; i < M2_COUNT(sizes); i++) {
            sizes[i] = M2_FIRST_BIC_BASIS + (int64_t)i;
        }
        m2_write_array(writer, m2_path_of(M2_SET_BIC_BASIS), M2_INT64, M2_SHAPE(fit->bic_count), sizes);
        m2_write_array(writer, m2_path_of(M2_SET_BIC), M2_FLOAT64, M2_SHAPE(fit->bic_count), fit->bic);
    }
}

static void write_variation(m2_writer *writer, m2_part part, m2_range rows, const m2_fit *fit) {
    const m2_decomposition *decomposition = m2_decomposition_of(fit, part.variation);
    m2_matrix matrix = {0};
    m2_error error;
    m2_arena arena = {0};
    const char *path = m2_locate(&part, M2_SET_CORRELATION, &arena).path;
    if (m2_require_memory(writer, &arena) &&
        m2_writer_require(writer, m2_reported_correlation(fit, part.variation, &matrix, &error), &error) &&
        matrix.local) {
        m2_write_matrix(writer, path, M2_FLOAT64, &matrix);
    }
    m2_matrix_free(&matrix);
    m2_arena_free(&arena);
    write_basis(writer, part, &decomposition->main);
    part.count = decomposition->main.count;
    if (part.method.separable) {
        m2_write_part(writer, &part, M2_SET_SCORE_COVARIANCE, decomposition->score_covariance);
    }
    m2_write_scores(writer, part, rows, decomposition);
}

/* What a cohort's own fit has, as well as the pooled one. */
static void write_findings(m2_writer *writer, m2_part part, const m2_data *data, const m2_fit *fit) {
    m2_write_effects(writer, part, &fit->effects);
    m2_range held = data->study.held;
    part.subjects = data->subjects;
    for (m2_variation variation = 0; variation < m2_variation_count(fit); variation++) {
        write_variation(writer, m2_level_part(&part, variation),
                        variation == M2_BETWEEN ? m2_subjects_in(data, held) : held, fit);
    }
    if (fit->estimate.correlation.icc) {
        m2_write_part(writer, &part, M2_SET_ICC, fit->estimate.correlation.icc);
    }
}

static void write_own_correlations(m2_writer *writer, const m2_part *own, const m2_fit *fit) {
    const m2_team *team = m2_writer_team(writer);
    size_t times = own->study->times;
    m2_range mine = m2_share(times, team->rank, team->size);
    m2_range rows = {own->variable * times + mine.begin, own->variable * times + mine.end};
    m2_arena arena = {0};
    double *covariance = M2_NEW(&arena, double, m2_length(mine) * times);
    bool room = m2_require_memory(writer, &arena);
    for (m2_variation variation = 0; room && variation < m2_variation_count(fit); variation++) {
        m2_part part = m2_level_part(own, variation);
        m2_level_own_rows(&fit->estimate.correlation, variation, rows, covariance);
        m2_write_part_rows(writer, &part, M2_SET_CORRELATION, mine, covariance);
    }
    m2_arena_free(&arena);
}

void m2_write_curves(m2_writer *writer, m2_method method, const m2_data *data, const m2_fit *fit) {
    const m2_study *study = &data->study;
    m2_part whole = m2_whole_part(study, method);
    m2_write_study_outline(writer, study);
    m2_write_part_rows(writer, &whole, M2_SET_VALUES, study->held, study->values);
    m2_write_part_rows(writer, &whole, M2_SET_LATENT, study->held, fit->latent.mean);
    m2_write_part_rows(writer, &whole, M2_SET_LATENT_SD, study->held, fit->latent.sd);
    if (fit->estimate.correlation.icc) {
        m2_write_subjects(writer, &whole, data, &fit->latent);
        m2_write_margin_samples(writer, data);
    }
    write_margins(writer, &whole, data, &fit->margins);
}

void m2_write_fit(m2_writer *writer, const m2_context *context, const m2_data *data, const m2_fit *fit) {
    const m2_study *study = &data->study;
    const m2_correlation *correlation = &fit->estimate.correlation;
    m2_part whole = m2_whole_part(study, context->settings.method);
    m2_write_part(writer, &whole, M2_SET_WEIGHTS, fit->decomposition.weights);
    if (whole.method.raw) {
        m2_write_matrix(writer, m2_path_of(M2_SET_MODEL), M2_FLOAT64, &correlation->joint);
    } else {
        write_surfaces(writer, context, fit);
    }
    m2_write_number_attribute(writer, M2_GROUP_TUNING, "floor", fit->estimate.floor);
    m2_write_number_attribute(writer, M2_GROUP_TUNING, "least_eigenvalue", fit->estimate.least_eigenvalue);
    m2_write_number_attribute(writer, M2_GROUP_TUNING, M2_TUNING_REPAIR, fit->estimate.largest_repair);
    if (!isnan(fit->decomposition.noise_edge)) {
        m2_write_number_attribute(writer, M2_GROUP_TUNING, "noise_edge", fit->decomposition.noise_edge);
        m2_write_integer_attribute(writer, M2_GROUP_TUNING, M2_TUNING_ABOVE_NOISE,
                                   (int64_t)fit->decomposition.above_noise);
    }
    if (correlation->icc && !whole.method.separable && study->variables > 1) {
        m2_write_number_attribute(writer, M2_GROUP_TUNING, M2_TUNING_LOOSENING, correlation->loosening);
    }
    if (correlation->typical) {
        m2_write_part(writer, &whole, M2_SET_TYPICAL_PRECISION, correlation->typical);
    }

    write_findings(writer, whole, data, fit);
    for (size_t j = 0; j < study->variables; j++) {
        m2_part own = m2_variable_part(&whole, j);
        write_basis(writer, own, &fit->decomposition.own[j]);
        write_own_correlations(writer, &own, fit);
    }
}

void m2_write_cohort_fit(m2_writer *writer, m2_method method, const m2_cohort_fit *cohort) {
    m2_part whole = m2_whole_part(&cohort->data->study, method);
    m2_part part = m2_cohort_part(&whole, cohort->name, cohort->curves);
    m2_arena arena = {0};
    const char *group = m2_part_group(&part, &arena);
    if (m2_require_memory(writer, &arena)) {
        write_findings(writer, part, cohort->data, cohort->fit);
        m2_write_integer_attribute(writer, group, "first_curve", (int64_t)cohort->curves.begin);
        m2_write_integer_attribute(writer, group, "curves", (int64_t)m2_length(cohort->curves));
    }
    m2_arena_free(&arena);
}

void m2_write_bootstrap(m2_writer *writer, m2_part whole, const m2_fit *fit, m2_bootstrap_settings settings,
                        const m2_bootstrap *bootstrap) {
    static const m2_dataset limits[M2_INTERVAL_KINDS][2] = {
        {M2_SET_CORRELATION_LOWER, M2_SET_CORRELATION_UPPER},
        {M2_SET_EIGENVALUES_LOWER, M2_SET_EIGENVALUES_UPPER},
        {M2_SET_FUNCTIONS_LOWER, M2_SET_FUNCTIONS_UPPER}};
    for (m2_variation variation = 0; variation < m2_variation_count(fit); variation++) {
        m2_part part = m2_level_part(&whole, variation);
        part.count = m2_decomposition_of(fit, variation)->main.count;
        for (size_t kind = 0; kind < M2_INTERVAL_KINDS; kind++) {
            const m2_intervals *intervals = &bootstrap->of[variation][kind];
            if (intervals->width > 0) {
                m2_write_part_rows(writer, &part, limits[kind][0], intervals->rows, intervals->lower);
                m2_write_part_rows(writer, &part, limits[kind][1], intervals->rows, intervals->upper);
            }
        }
    }
    if (bootstrap->icc.width > 0) {
        m2_write_part_rows(writer, &whole, M2_SET_ICC_LOWER, bootstrap->icc.rows, bootstrap->icc.lower);
        m2_write_part_rows(writer, &whole, M2_SET_ICC_UPPER, bootstrap->icc.rows, bootstrap->icc.upper);
    }
    m2_write_integer_attribute(writer, M2_GROUP_BOOTSTRAP, "replicates", (int64_t)settings.replicates);
    m2_write_integer_attribute(writer, M2_GROUP_BOOTSTRAP, "seed", (int64_t)settings.seed);
}
