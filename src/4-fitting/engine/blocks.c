#include "engine/blocks.h"

#include "engine/panels.h"
#include "margins/pieces.h"
#include "matrix/exchange.h"

size_t m2_usual_splines(size_t curves, size_t times) {
    size_t wanted = (size_t)lround(2 + 2.2 * pow((double)curves, 0.2));
    return m2_max(4, m2_min(m2_min(wanted, 12), times));
}

m2_blocks m2_blocks_outline(const m2_model_settings *settings, const m2_data *data, size_t splines) {
    size_t variables = data->study.variables;
    return (m2_blocks){
        .variables = variables,
        .times = data->study.times,
        .draws = splines ? m2_noise_draws(settings, m2_study_columns(&data->study), data->cohort_count) : 0,
        .splines = splines,
        .total = settings->method.separable ? variables : variables * (variables + 1) / 2};
}

m2_block m2_block_of_pair(const m2_blocks *blocks, size_t j, size_t k) {
    bool marginal_only = blocks->total == blocks->variables;
    return (m2_block){j, k, marginal_only ? j : j * (2 * blocks->variables - j - 1) / 2 + k, NULL};
}

bool m2_has_runs(const m2_margin_table *margins, size_t times, size_t variable) {
    size_t runs = 0;
    size_t varying = 0;
    for (size_t i = 0; i < margins->cohorts * times; i++) {
        m2_pieces pieces =
            m2_margin_pieces(m2_sample_margin(margins, i / times, variable * times + i % times));
        runs += pieces.run != M2_NO_RUN;
        varying += pieces.run != M2_NO_RUN || pieces.count > 1;
    }
    return 2 * runs > varying;
}

m2_status m2_blocks_deal_in_turn(const m2_context *context, m2_blocks *blocks, m2_error *error) {
    const m2_team *team = context->team;
    size_t most = m2_divide_up(blocks->total + team->size - team->rank, team->size) - 1;
    blocks->block = M2_NEW(&blocks->arena, m2_block, most);
    double *numbers = M2_NEW(&blocks->arena, double, most * blocks->length);
    m2_status status = m2_allocated(context, &blocks->arena, error);
    for (size_t j = 0; status == M2_OK && j < blocks->variables; j++) {
        for (size_t k = j; k < m2_partners_end(blocks, j); k++) {
            m2_block block = m2_block_of_pair(blocks, j, k);
            if (block.index % team->size == team->rank) {
                block.numbers = numbers + blocks->count * blocks->length;
                blocks->block[blocks->count++] = block;
            }
        }
    }
    return status;
}

void m2_blocks_free(m2_blocks *blocks) {
    m2_shared_free(&blocks->memory);
    m2_arena_free(&blocks->arena);
    blocks->count = 0;
}

m2_status m2_blocks_assemble(const m2_context *context, const m2_blocks *blocks, m2_block_part part,
                             double elsewhere, m2_matrix *matrix, m2_error *error) {
    size_t times = blocks->times;
    m2_arena arena = {0};
    m2_patch *patches = M2_NEW(&arena, m2_patch, 2 * blocks->count);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        status = m2_matrix_create(&context->grid, blocks->variables * times, blocks->variables * times,
                                  matrix, error);
    }
    if (status == M2_OK) {
        for (size_t i = 0; i < matrix->local_rows * matrix->local_columns; i++) {
            matrix->local[i] = elsewhere;
        }
        size_t count = 0;
        for (const m2_block *block = blocks->block; block < blocks->block + blocks->count; block++) {
            m2_patch patch = {{block->k * times, (block->k + 1) * times},
                              {block->j * times, (block->j + 1) * times},
                              m2_block_values(blocks, block, part),
                              1,
                              times};
            patches[count++] = patch;
            if (block->j != block->k) {
                patches[count++] = m2_patch_mirrored(patch);
            }
        }
        status = m2_matrix_put(matrix, patches, count, error);
    }
    m2_arena_free(&arena);
    return status;
}
