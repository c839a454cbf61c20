#include "engine/blocks.h"

#include "base/blas.h"

#include <string.h>

enum { STRIP_CURVES = 256 };

/* For each curve a row: the variable's standardised values with 0 for missing ones, then which are present.
 */
static void load_strip(const m2_margin_table *margins, size_t times, size_t variable, m2_range curves,
                       double *strip) {
    for (size_t curve = curves.begin; curve < curves.end; curve++, strip += 2 * times) {
        const double *values = m2_node_row(&margins->places, curve) + variable * times;
        for (size_t t = 0; t < times; t++) {
            strip[t] = isnan(values[t]) ? 0 : values[t];
            strip[times + t] = !isnan(values[t]);
        }
    }
}

static void add_up(const m2_data *data, const m2_margin_table *margins, size_t j, size_t k, double *strips,
                   double *sums) {
    size_t times = data->study.times;
    size_t width = 2 * times;
    double *right = strips + STRIP_CURVES * width;
    memset(sums, 0, width * width * sizeof *sums);
    for (size_t first = data->study.held.begin; first < data->study.held.end; first += STRIP_CURVES) {
        m2_range curves = {first, m2_min(first + STRIP_CURVES, data->study.held.end)};
        load_strip(margins, times, j, curves, strips);
        load_strip(margins, times, k, curves, right);
        m2_multiply(width, width, m2_length(curves), m2_transposed(strips, width), m2_plain(right, width), 1,
                    sums, width);
    }
    m2_team_sum(data->team, sums, width * width);
}

static void fill_block(const double *sums, size_t times, bool marginal, double min_pairs, double *rho) {
    for (size_t s = 0; s < times; s++) {
        const double *with_value = sums + s * 2 * times;
        const double *with_presence = sums + (times + s) * 2 * times;
        for (size_t t = marginal ? s : 0; t < times; t++) {
            double seen = with_presence[times + t];
            bool used = seen * (seen - 1) / 2 > min_pairs;
            rho[s * times + t] =
                used ? (with_value[t] - with_value[times + t] * with_presence[t] / seen) / (seen - 1) : 0;
            if (marginal) {
                rho[t * times + s] = s == t ? 1 : rho[s * times + t];
            }
        }
    }
}

m2_status m2_blocks_naive(m2_context *context, const m2_data *data, const m2_margin_table *margins,
                          m2_blocks *blocks, m2_error *error) {
    size_t times = blocks->times;
    blocks->length = M2_BLOCK_NOISE * times * times;
    m2_arena arena = {0};
    double *strips = M2_NEW(&arena, double, 4 * times * STRIP_CURVES);
    double *sums = M2_NEW(&arena, double, 4 * times * times);
    m2_status status = m2_allocated(context, &arena, error);
    status = status == M2_OK ? m2_blocks_deal_in_turn(context, blocks, error) : status;
    for (size_t j = 0, index = 0, mine = 0; status == M2_OK && j < blocks->variables; j++) {
        m2_progress(context->log, "covariances", (double)index / (double)blocks->total);
        for (size_t k = j; k < blocks->variables; k++, index++) {
            add_up(data, margins, j, k, strips, sums);
            if (mine < blocks->count && blocks->block[mine].index == index) {
                fill_block(sums, times, j == k, context->settings.min_pairs,
                           m2_block_values(blocks, &blocks->block[mine++], M2_BLOCK_RHO));
            }
        }
    }
    m2_progress(context->log, "covariances", 1);
    m2_arena_free(&arena);
    m2_charge(context, M2_SURFACES);
    return status;
}
