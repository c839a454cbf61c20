/* Counts the tiles and fits the blocks. A node's ranks draw its tiles from one queue. A tile that is a whole
 * block is fitted on the spot; otherwise crews of ranks gather each block's tiles, and fit it together. */
#include "base/hash.h"
#include "engine/block_fit.h"
#include "engine/panels.h"
#include "matrix/exchange.h"

#include <string.h>

typedef struct {
    m2_context *context;
    m2_blocks *blocks;
    m2_block_fitter fitter;
    m2_panels panels;
    size_t parts;
    m2_patch *counted; /* this rank's tiles, as patches of a matrix of all blocks side by side */
    size_t counted_count;
    m2_arena arena;
} worker;

static m2_block block_of_tile(const worker *w, m2_tile tile) {
    const m2_tiling *tiling = &w->panels.tiling;
    return m2_block_of_pair(w->blocks, m2_strip_variable(tiling, tile.a), m2_strip_variable(tiling, tile.b));
}

static m2_patch patch_of(const worker *w, size_t block, m2_range rows, m2_range columns, double *parts) {
    size_t first = block * w->blocks->times;
    return (m2_patch){columns, {first + rows.begin, first + rows.end}, parts, 1, m2_length(columns)};
}

static m2_status count_tile(const worker *w, m2_tile tile, double *parts, m2_error *error) {
    const m2_panels *panels = &w->panels;
    m2_status status = m2_tile_count(&panels->rules, &panels->strips[tile.a], &panels->strips[tile.b], parts,
                                     panels->scratch, error);
    m2_charge(w->context, M2_TAU);
    return status;
}

static m2_status fit_and_save(const worker *w, const m2_team *crew, const m2_block *block, double *parts,
                              m2_error *error) {
    m2_saved_rows saved = m2_saved_block(w->context, w->blocks, block);
    m2_status status = m2_block_fit(&w->fitter, crew, block, parts, error);
    m2_charge(w->context, M2_SURFACES);
    return status == M2_OK && crew->rank == 0 ? m2_checkpoint_save(w->context->checkpoint, &saved, 1, error)
                                              : status;
}

static m2_block block_on_node(const worker *w, size_t place) {
    m2_block block = block_of_tile(w, w->panels.tiles.tile[place]);
    block.numbers = (double *)w->blocks->memory.memory + place * w->blocks->length;
    return block;
}

static m2_status do_whole_block(const worker *w, size_t place, double *parts, m2_error *error) {
    m2_team alone = m2_team_alone();
    m2_block block = block_on_node(w, place);
    m2_saved_rows saved = m2_saved_block(w->context, w->blocks, &block);
    if (m2_checkpoint_load(w->context->checkpoint, &saved, 1)) {
        return M2_OK;
    }
    m2_status status = count_tile(w, w->panels.tiles.tile[place], parts, error);
    return status == M2_OK ? fit_and_save(w, &alone, &block, parts, error) : status;
}

/* A tile is saved as runs of cells in its block's rows, so that any other tiling can pick it up. Returns how
 * many arrays there are. */
static size_t list_saved_cells(const worker *w, m2_tile tile, m2_patch patch, m2_saved_rows *saved) {
    size_t width = m2_length(patch.rows);
    size_t count = 0;
    for (size_t part = 0; part < w->parts; part++) {
        for (size_t row = 0; row < m2_length(patch.columns); row++, count++) {
            size_t skipped = tile.a == tile.b ? row : 0;
            size_t first = (patch.columns.begin + row) * w->blocks->times;
            saved[count] = (m2_saved_rows){m2_hash_mix(m2_hash_text(w->context->scope, "cells"), part),
                                           {first + patch.rows.begin + skipped, first + patch.rows.end},
                                           sizeof(double),
                                           patch.values + count * width + skipped};
        }
    }
    return count;
}

static m2_status do_tile(worker *w, m2_tile tile, m2_saved_rows *saved, m2_error *error) {
    m2_range rows = m2_strip_times(&w->panels.tiling, tile.a);
    m2_range columns = m2_strip_times(&w->panels.tiling, tile.b);
    double *parts = M2_NEW(&w->arena, double, w->parts *m2_length(rows) * m2_length(columns));
    if (!parts) {
        return m2_arena_status(&w->arena, error);
    }
    m2_patch patch = w->counted[w->counted_count++] =
        patch_of(w, block_of_tile(w, tile).index, rows, columns, parts);
    size_t count = list_saved_cells(w, tile, patch, saved);
    if (m2_checkpoint_load(w->context->checkpoint, saved, count)) {
        return M2_OK;
    }
    m2_status status = count_tile(w, tile, parts, error);
    return status == M2_OK ? m2_checkpoint_save(w->context->checkpoint, saved, count, error) : status;
}

static m2_status work_through_tiles(worker *w, m2_error *error) {
    const m2_panels *panels = &w->panels;
    size_t count = panels->tiles.count;
    bool whole = panels->tiling.strips == 1;
    const char *title = whole ? "tau and surfaces" : "tau";
    m2_shared queue = {0};
    double *parts = M2_NEW(&w->arena, double, whole ? w->parts * w->blocks->times * w->blocks->times : 0);
    m2_saved_rows *saved = M2_NEW(&w->arena, m2_saved_rows, w->parts * panels->tiling.width);
    w->counted = M2_NEW(&w->arena, m2_patch, count);
    m2_status status = m2_allocated(w->context, &w->arena, error);
    status = status == M2_OK ? m2_counters_create(&panels->team, 1, &queue, error) : status;
    for (size_t place = 0; status == M2_OK && (place = m2_counter_draw(&queue, 0, 1)) < count;) {
        m2_progress(w->context->log, title, (double)place / (double)count);
        status = whole ? do_whole_block(w, place, parts, error)
                       : do_tile(w, panels->tiles.tile[place], saved, error);
        status = status == M2_OK ? m2_checkpoint_poll(w->context->stop, error) : status;
        (void)m2_counter_draw(&queue, 0,
                              status == M2_OK ? 0 : count); /* a failure stops the neighbours too */
    }
    status = m2_agree(w->context->team, status, error);
    m2_progress(w->context->log, title, 1);
    m2_charge(w->context, M2_TAU);
    m2_shared_free(&queue);
    return status;
}

/* Whoever fitted them, the node's blocks are then held in turn, so that later sums are the same in every run.
 */
static m2_status fit_whole_blocks(worker *w, m2_error *error) {
    const m2_team *team = &w->panels.team;
    m2_blocks *blocks = w->blocks;
    size_t count = w->panels.tiles.count;
    blocks->block = M2_NEW(&blocks->arena, m2_block, m2_divide_up(count, team->node_size));
    if (m2_allocated(w->context, &blocks->arena, error) != M2_OK ||
        m2_shared_reserve(team, count * blocks->length * sizeof(double), &blocks->memory, error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t place = team->node_rank; place < count; place += team->node_size) {
        blocks->block[blocks->count++] = block_on_node(w, place);
    }
    m2_status status = work_through_tiles(w, error);
    m2_shared_sync(team, &blocks->memory);
    return status;
}

/* One block of this rank's crew. */
typedef struct {
    m2_block block;
    m2_patch cells; /* this member's rows */
} crew_job;

/* Moves the cells from those who counted them to the crews, a part at a time. */
static m2_status deliver_cells(worker *w, const crew_job *jobs, size_t count, m2_error *error) {
    size_t times = w->blocks->times;
    m2_matrix all = {0};
    m2_patch *wanted = M2_NEW(&w->arena, m2_patch, count);
    m2_status status = m2_allocated(w->context, &w->arena, error);
    status = status == M2_OK
                 ? m2_matrix_create(&w->context->grid, times, w->blocks->total * times, &all, error)
                 : status;
    for (size_t part = 0; status == M2_OK && part < w->parts; part++) {
        status = m2_matrix_put(&all, w->counted, w->counted_count, error);
        for (m2_patch *tile = w->counted; tile < w->counted + w->counted_count; tile++) {
            tile->values += m2_length(tile->rows) * m2_length(tile->columns);
        }
        for (size_t i = 0; i < count; i++) {
            wanted[i] = jobs[i].cells;
            wanted[i].values += part * times * m2_length(wanted[i].columns);
        }
        status = status == M2_OK ? m2_matrix_get(&all, wanted, count, error) : status;
    }
    m2_matrix_free(&all);
    return status;
}

static crew_job *list_crew_jobs(const worker *w, const m2_block_crews *crews, m2_arena *arena) {
    const m2_blocks *blocks = w->blocks;
    crew_job *jobs = M2_NEW(arena, crew_job, crews->jobs);
    for (size_t i = 0; jobs && i < crews->jobs; i++) {
        m2_block block = blocks->block[i];
        m2_range rows = m2_my_block_rows(&crews->crew, blocks, &block);
        double *parts = M2_NEW(arena, double, w->parts *m2_length(rows) * blocks->times);
        jobs[i] = (crew_job){block, patch_of(w, block.index, rows, (m2_range){0, blocks->times}, parts)};
    }
    return jobs;
}

static m2_status work_in_crew(worker *w, const m2_team *crew, const crew_job *jobs, size_t count,
                              m2_error *error) {
    m2_status status = deliver_cells(w, jobs, count, error);
    m2_arena_free(&w->arena);
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        m2_saved_rows saved = m2_saved_block(w->context, w->blocks, &jobs[i].block);
        m2_progress(w->context->log, "surfaces", (double)i / (double)count);
        if (m2_team_max(crew, crew->rank == 0 && m2_checkpoint_load(w->context->checkpoint, &saved, 1)) ==
            0) {
            status = fit_and_save(w, crew, &jobs[i].block, jobs[i].cells.values, error);
        }
        status =
            m2_agree(crew, status == M2_OK ? m2_checkpoint_poll(w->context->stop, error) : status, error);
    }
    status = m2_agree(w->context->team, status, error);
    m2_progress(w->context->log, "surfaces", 1);
    return status;
}

static m2_status fit_in_crews(worker *w, m2_error *error) {
    m2_block_crews crews;
    m2_status status =
        m2_block_crews_create(w->context, w->blocks, w->fitter.bases.basis[0].parameters, &crews, error);
    status = status == M2_OK ? m2_blocks_deal_to_crews(w->context, &crews, w->blocks, error) : status;
    if (status == M2_OK) {
        const crew_job *jobs = list_crew_jobs(w, &crews, &crews.arena);
        status = m2_allocated(w->context, &crews.arena, error);
        status = status == M2_OK ? work_in_crew(w, &crews.crew, jobs, crews.jobs, error) : status;
    }
    m2_block_crews_free(&crews);
    return status;
}

m2_status m2_blocks_fit(m2_context *context, const m2_data *data, const m2_margin_table *margins, bool light,
                        m2_blocks *blocks, m2_error *error) {
    worker w = {.context = context, .blocks = blocks};
    m2_status status = m2_panels_create(context, data, margins, blocks->draws, &w.panels, error);
    m2_charge(context, M2_TAU);
    status = status == M2_OK
                 ? m2_block_fitter_create(context, &data->study, margins, light, blocks, &w.fitter, error)
                 : status;
    m2_charge(context, M2_SURFACES);
    w.parts = m2_tile_parts(&w.panels.rules);
    if (status == M2_OK && w.panels.tiling.strips == 1) {
        status = fit_whole_blocks(&w, error);
    } else if (status == M2_OK) {
        status = work_through_tiles(&w, error);
        m2_panels_free(&w.panels);
        status = status == M2_OK ? fit_in_crews(&w, error) : status;
    }
    m2_panels_free(&w.panels);
    m2_block_fitter_free(&w.fitter);
    m2_arena_free(&w.arena);
    m2_charge(context, M2_SURFACES);
    return status;
}
