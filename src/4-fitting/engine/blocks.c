#include "engine/blocks.h"

#include "base/hash.h"
#include "engine/tile.h"
#include "matrix/exchange.h"
#include "parallel/schedule.h"

#include <string.h>

typedef struct {
    m2_context *context;
    const m2_panels *panels;
    m2_blocks *blocks;
    m2_surface_basis basis[2]; /* cross, marginal */
    m2_team crew;
    m2_block *all;
    m2_job_cost *costs;
    size_t *crew_of;
    void *scratch;
    double *spare; /* a block's numbers, for members that do not keep them */
} fitter;

/* In nanoseconds. Marginal blocks have half the cells, but those near the diagonal need the bridge's tail. */
static m2_job_cost cost_of(const fitter *f, size_t j, size_t k) {
    const m2_panels *panels = f->panels;
    double cell = 0;
    for (size_t cohort = 0; cohort < panels->cohorts; cohort++) {
        for (size_t sample = 0; sample <= 2 * panels->draws; sample++) {
            cell += m2_tau_cell_cost(m2_sample_of(panels, cohort, sample, j)->panel,
                                     m2_sample_of(panels, cohort, sample, k)->panel);
        }
        double pieces = (double)panels->pieces[(cohort * panels->variables + j) * panels->times].count;
        cell += 100 + (j == k ? 500 * pieces * pieces : 0);
    }
    double parameters = (double)f->basis[j == k].parameters;
    return (m2_job_cost){(double)(panels->times * panels->times) * (cell * (j == k ? 0.5 : 1) + 1000),
                         parameters * parameters * (parameters / 3 + 50)};
}

/* A marginal block's rows shorten as they go, so later members take more of them. */
static m2_range rows_of(const fitter *f, bool marginal) {
    size_t times = f->panels->times;
    if (!marginal) {
        return m2_share(times, f->crew.rank, f->crew.size);
    }
    double members = (double)f->crew.size;
    double after = members - (double)f->crew.rank;
    return (m2_range){times - (size_t)((double)times * sqrt(after / members)),
                      times - (size_t)((double)times * sqrt((after - 1) / members))};
}

/* Until here the part for tau holds the scores, and a marginal block's counts only their upper triangle. */
static void finish_block(const m2_blocks *blocks, const m2_block *block) {
    size_t times = blocks->times;
    double *tau = m2_block_values(blocks, block, M2_BLOCK_TAU);
    double *pairs = m2_block_values(blocks, block, M2_BLOCK_PAIRS);
    for (size_t cell = 0; cell < times * times; cell++) {
        tau[cell] = pairs[cell] > 0 ? tau[cell] / pairs[cell] : NAN;
    }
    m2_block_mirror(blocks, block);
}

void m2_block_mirror(const m2_blocks *blocks, const m2_block *block) {
    size_t times = blocks->times;
    for (size_t part = 0; block->j == block->k && part < M2_BLOCK_NOISE + blocks->draws; part++) {
        double *values = m2_block_values(blocks, block, part);
        for (size_t s = 0; s < times; s++) {
            for (size_t t = 0; t < s; t++) {
                values[s * times + t] = values[t * times + s];
            }
        }
    }
}

static m2_status fit_block(fitter *f, const m2_block *block, m2_error *error) {
    const m2_blocks *blocks = f->blocks;
    m2_range rows = rows_of(f, block->j == block->k);
    size_t first = rows.begin * blocks->times;
    size_t cells = m2_length(rows) * blocks->times;
    m2_arena arena = {0};
    m2_tile tile = m2_tile_count(f->context, f->panels, block->j, block->k, rows, f->scratch, &arena);
    m2_charge(f->context, M2_TAU);
    tile.data.adder = m2_adder_over(&f->crew);
    tile.data.bridges =
        m2_bridges_create(&arena, m2_length(rows), blocks->times, tile.cohorts, f->panels->cohorts);
    m2_surface *surface = m2_surface_create(&f->basis[block->j == block->k], &tile.data, &arena);
    m2_status status = m2_agree(&f->crew, m2_arena_status(&arena, error), error);
    if (status == M2_OK) {
        double *tuning = m2_block_values(blocks, block, M2_BLOCK_NOISE + blocks->draws);
        memset(block->numbers, 0, blocks->length * sizeof(double));
        m2_penalties penalties = m2_surface_fit(surface, tuning + M2_BLOCK_TUNING,
                                                m2_block_values(blocks, block, M2_BLOCK_RHO) + first);
        tuning[0] = penalties.spline;
        tuning[1] = penalties.lag;
        memcpy(m2_block_values(blocks, block, M2_BLOCK_TAU) + first, tile.score, cells * sizeof(double));
        memcpy(m2_block_values(blocks, block, M2_BLOCK_PAIRS) + first, tile.pairs, cells * sizeof(double));
        for (size_t draw = 0; draw < blocks->draws; draw++) {
            memcpy(m2_block_values(blocks, block, M2_BLOCK_NOISE + draw) + first,
                   tile.data.noise + draw * cells, cells * sizeof(double));
        }
        m2_team_sum(&f->crew, block->numbers, (size_t)(tuning - block->numbers));
        finish_block(blocks, block);
    }
    m2_arena_free(&arena);
    m2_charge(f->context, M2_SURFACES);
    return status;
}

static m2_status load_or_fit(fitter *f, const m2_block *block, m2_error *error) {
    m2_checkpoint *checkpoint = f->context->checkpoint;
    bool leader = f->crew.rank == 0;
    m2_saved_rows saved = {m2_hash_mix(m2_hash_text(f->context->scope, "block"), f->blocks->splines),
                           {block->index, block->index + 1},
                           f->blocks->length * sizeof(double),
                           block->numbers};
    if (m2_team_max(&f->crew, leader && m2_checkpoint_load(checkpoint, &saved, 1)) > 0) {
        return M2_OK;
    }
    m2_status status = fit_block(f, block, error);
    if (status == M2_OK && leader) {
        status = m2_checkpoint_save(checkpoint, &saved, 1, error);
    }
    return m2_agree(&f->crew, status == M2_OK ? m2_checkpoint_poll(checkpoint, error) : status, error);
}

static m2_status work_through(fitter *f, size_t crew, m2_error *error) {
    m2_blocks *blocks = f->blocks;
    double load = 0;
    size_t count = 0;
    for (size_t i = 0; i < blocks->total; i++) {
        load += f->crew_of[i] == crew ? f->costs[i].shared : 0;
        count += f->crew_of[i] == crew && f->crew.rank == 0;
    }
    blocks->block = M2_NEW(&blocks->arena, m2_block, count);
    double *numbers = M2_NEW(&blocks->arena, double, count * blocks->length);
    m2_status status = m2_allocated(f->context, &blocks->arena, error);
    double done = 0;
    for (size_t i = 0; status == M2_OK && i < blocks->total; i++) {
        if (f->crew_of[i] == crew) {
            m2_block block = f->all[i];
            block.numbers = f->crew.rank == 0 ? numbers + blocks->count * blocks->length : f->spare;
            if (f->crew.rank == 0) {
                blocks->block[blocks->count++] = block;
            }
            m2_progress(f->context->log, "tau and surfaces", done / load);
            status = load_or_fit(f, &block, error);
            done += f->costs[i].shared;
        }
    }
    status = m2_agree(f->context->team, status, error);
    m2_progress(f->context->log, "tau and surfaces", 1);
    return status;
}

static m2_status plan(fitter *f, const m2_study *study, m2_arena *arena, size_t *crews, m2_error *error) {
    const m2_model_settings *settings = &f->context->settings;
    m2_blocks *blocks = f->blocks;
    for (size_t marginal = 0; marginal < 2; marginal++) {
        if (m2_surface_basis_create(study->grid, study->times, blocks->splines, marginal, !settings->paper,
                                    arena, &f->basis[marginal], error) != M2_OK) {
            return M2_FAILED;
        }
    }
    bool marginal_only = settings->method.separable;
    blocks->total = marginal_only ? study->variables : study->variables * (study->variables + 1) / 2;
    blocks->length = (M2_BLOCK_NOISE + blocks->draws) * study->times * study->times + M2_BLOCK_TUNING +
                     f->basis[0].parameters;
    f->all = M2_NEW(arena, m2_block, blocks->total);
    f->costs = M2_NEW(arena, m2_job_cost, blocks->total);
    f->crew_of = M2_NEW(arena, size_t, blocks->total);
    f->scratch = M2_NEW(arena, char, f->panels->scratch_bytes);
    f->spare = M2_NEW(arena, double, blocks->length);
    for (size_t j = 0, index = 0; !arena->failed && j < study->variables; j++) {
        for (size_t k = j; k < (marginal_only ? j + 1 : study->variables); k++, index++) {
            f->all[index] = (m2_block){j, k, index, NULL};
            f->costs[index] = cost_of(f, j, k);
        }
    }
    *crews = arena->failed ? 0 : m2_schedule(f->costs, blocks->total, f->context->team->size, f->crew_of);
    arena->failed |= *crews == 0;
    return m2_arena_status(arena, error);
}

m2_status m2_blocks_fit(m2_context *context, const m2_data *data, const m2_panels *panels, size_t splines,
                        m2_blocks *blocks, m2_error *error) {
    const m2_team *team = context->team;
    *blocks = (m2_blocks){
        .variables = panels->variables, .times = panels->times, .draws = panels->draws, .splines = splines};
    fitter f = {.context = context, .panels = panels, .blocks = blocks};
    m2_arena arena = {0};
    size_t crews = 0;
    m2_status status = m2_agree(team, plan(&f, &data->study, &arena, &crews, error), error);
    if (status == M2_OK) {
        size_t crew = m2_crew_of_rank(team->rank, team->size, crews);
        m2_team_split(team, crew, &f.crew);
        status = work_through(&f, crew, error);
        m2_team_free(&f.crew);
    }
    m2_arena_free(&arena);
    m2_charge(context, M2_SURFACES);
    return status;
}

void m2_blocks_free(m2_blocks *blocks) {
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
