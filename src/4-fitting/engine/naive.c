#include "engine/blocks.h"

#include "base/blas.h"

enum { STRIP_CURVES = 256 };

/* For each curve a row: the variable's standardised values with 0 for missing ones, then which are present.
 */
static void load_strip(const m2_data *data, const m2_margin_table *margins, size_t variable, m2_range curves,
                       double *strip) {
    size_t times = data->study.times;
    for (size_t curve = curves.begin; curve < curves.end; curve++, strip += 2 * times) {
        for (size_t t = 0, column = variable * times; t < times; t++, column++) {
            double value = data->study.values[curve * margins->columns + column];
            bool present = !isnan(value) && margins->scale[column] > 0;
            strip[t] = present ? (value - margins->centre[column]) / margins->scale[column] : 0;
            strip[times + t] = present;
        }
    }
}

static void fill_block(const m2_context *context, const m2_data *data, const m2_margin_table *margins,
                       const m2_block *block, double *rho, double *scratch) {
    size_t times = data->study.times;
    size_t width = 2 * times;
    double *left = scratch;
    double *right = left + STRIP_CURVES * width;
    double *sums = right + STRIP_CURVES * width;
    for (size_t first = 0; first < data->study.curves; first += STRIP_CURVES) {
        m2_range curves = {first, m2_min(first + STRIP_CURVES, data->study.curves)};
        load_strip(data, margins, block->j, curves, left);
        load_strip(data, margins, block->k, curves, right);
        m2_multiply(width, width, m2_length(curves), m2_transposed(left, width), m2_plain(right, width),
                    first > 0, sums, width);
    }
    for (size_t s = 0; s < times; s++) {
        const double *with_value = sums + s * width;
        const double *with_presence = sums + (times + s) * width;
        for (size_t t = block->j == block->k ? s : 0; t < times; t++) {
            double seen = with_presence[times + t];
            bool used = seen * (seen - 1) / 2 > context->settings.min_pairs;
            rho[s * times + t] =
                used ? (with_value[t] - with_value[times + t] * with_presence[t] / seen) / (seen - 1) : 0;
            if (block->j == block->k) {
                rho[t * times + s] = s == t ? 1 : rho[s * times + t];
            }
        }
    }
}

m2_status m2_blocks_naive(m2_context *context, const m2_data *data, const m2_margin_table *margins,
                          m2_blocks *blocks, m2_error *error) {
    const m2_team *team = context->team;
    size_t variables = data->study.variables;
    size_t times = data->study.times;
    *blocks = (m2_blocks){.variables = variables,
                          .times = times,
                          .total = variables * (variables + 1) / 2,
                          .length = M2_BLOCK_NOISE * times * times};
    size_t most = m2_divide_up(blocks->total, team->size);
    blocks->block = M2_NEW(&blocks->arena, m2_block, most);
    double *numbers = M2_NEW(&blocks->arena, double, most * blocks->length);
    m2_arena arena = {.failed = blocks->arena.failed};
    double *scratch = M2_NEW(&arena, double, 4 * times * (STRIP_CURVES + times));
    m2_status status = m2_allocated(context, &arena, error);
    for (size_t j = 0, index = 0; status == M2_OK && j < variables; j++) {
        for (size_t k = j; k < variables; k++, index++) {
            if (index % team->size == team->rank) {
                m2_block *block = &blocks->block[blocks->count];
                *block = (m2_block){j, k, index, numbers + blocks->count++ * blocks->length};
                fill_block(context, data, margins, block, m2_block_values(blocks, block, M2_BLOCK_RHO),
                           scratch);
            }
        }
    }
    m2_arena_free(&arena);
    m2_charge(context, M2_SURFACES);
    return status;
}
