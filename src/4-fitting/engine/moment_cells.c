#include "engine/moment_cells.h"

#include "base/hash.h"
#include "engine/score_table.h"

#include <string.h>

/* Enough for matrix products at full speed, and few enough that a marginal block wastes little below its
 * diagonal. */
enum { PANEL_ROWS = 96 };

typedef struct {
    const m2_context *context;
    const m2_block_crews *crews;
    const m2_blocks *blocks;
    m2_moment_rows *rows;
    m2_score_table table;
    double *missing; /* for each block: how many of its crew found nothing saved */
    double *sums, *scratch;
    m2_saved_rows *saved;
} summer;

/* Lists this member's cells of a job by their rows in the block, so that any other crew can pick them up. */
static size_t list_saved(const summer *s, size_t job) {
    const m2_block *block = &s->blocks->block[job];
    size_t times = s->blocks->times;
    size_t arrays = M2_CELL_NOISE + s->blocks->draws;
    m2_range mine = m2_my_block_rows(&s->crews->crew, s->blocks, block);
    size_t count = m2_length(mine) == 0 ? 0 : s->rows->between ? 2 * arrays : arrays;
    for (size_t i = 0; i < count; i++) {
        s->saved[i] = (m2_saved_rows){m2_hash_mix(m2_hash_text(s->context->scope, "moments"), i),
                                      {block->index * times + mine.begin, block->index * times + mine.end},
                                      times * sizeof(double),
                                      (i < arrays ? s->rows->within : s->rows->between)[job] +
                                          i % arrays * m2_length(mine) * times};
    }
    return count;
}

/* True if any block is still to be summed. */
static bool load_saved(const summer *s) {
    for (size_t job = 0; job < s->crews->jobs; job++) {
        size_t count = list_saved(s, job);
        if (count > 0 && !m2_checkpoint_load(s->context->checkpoint, s->saved, count)) {
            s->missing[s->blocks->block[job].index] = 1;
            for (size_t i = 0; s->context->checkpoint && i < count; i++) {
                memset(s->saved[i].data, 0, m2_length(s->saved[i].rows) * s->saved[i].row_bytes);
            }
        }
    }
    m2_team_sum(s->context->team, s->missing, s->blocks->total);
    bool any = false;
    for (size_t i = 0; i < s->blocks->total; i++) {
        any = any || s->missing[i] > 0;
    }
    return any;
}

static void sum_rows(const summer *s, m2_block block, m2_range rows, size_t receiver, size_t job) {
    size_t times = s->blocks->times;
    for (size_t first = rows.begin; first < rows.end; first += PANEL_ROWS) {
        size_t skipped = block.j == block.k ? first : 0;
        m2_anova_tile tile = {
            {block.j * times + first, block.j * times + m2_min(first + PANEL_ROWS, rows.end)},
            {block.k * times + skipped, (block.k + 1) * times}};
        size_t length = M2_SUMS * m2_length(tile.a) * m2_length(tile.b);
        memset(s->sums, 0, (1 + s->blocks->draws) * length * sizeof(double));
        for (size_t layer = 0; layer <= s->blocks->draws; layer++) {
            m2_anova anova = m2_anova_layer(&s->table, layer);
            m2_anova_add_tile(s->context->instructions, &anova, tile, s->sums + layer * length, s->scratch);
        }
        m2_team_sum_to(s->context->team, s->sums, (1 + s->blocks->draws) * length, receiver);
        if (s->context->team->rank == receiver) {
            size_t start = (first - rows.begin) * times + skipped;
            m2_moments_of_tile(&s->table.columns, tile, s->sums,
                               (m2_moment_cells){s->rows->within[job] + start,
                                                 s->rows->between ? s->rows->between[job] + start : NULL,
                                                 times, m2_length(rows) * times});
        }
    }
}

static m2_status sum_block(const summer *s, m2_block block, size_t job, m2_error *error) {
    const m2_context *context = s->context;
    size_t crew = s->crews->crew_of[block.index];
    m2_range ranks = m2_share(context->team->size, crew, s->crews->count);
    m2_progress(context->log, "moments of scores", (double)block.index / (double)s->blocks->total);
    for (size_t member = 0; member < m2_length(ranks); member++) {
        sum_rows(s, block, m2_block_rows(s->blocks->times, block.j == block.k, member, m2_length(ranks)),
                 ranks.begin + member, job);
    }
    if (!context->checkpoint && !context->stop) {
        return M2_OK;
    }
    size_t count = crew == s->crews->mine ? list_saved(s, job) : 0;
    m2_status status = count ? m2_checkpoint_save(context->checkpoint, s->saved, count, error) : M2_OK;
    return m2_agree(context->team, status == M2_OK ? m2_checkpoint_poll(context->stop, error) : status,
                    error);
}

static m2_status sum_blocks(const summer *s, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t j = 0, job = 0; j < s->blocks->variables; j++) {
        for (size_t k = j; status == M2_OK && k < m2_partners_end(s->blocks, j); k++) {
            m2_block block = m2_block_of_pair(s->blocks, j, k);
            status = s->missing[block.index] > 0 ? sum_block(s, block, job, error) : M2_OK;
            job += s->crews->crew_of[block.index] == s->crews->mine;
        }
    }
    m2_progress(s->context->log, "moments of scores", 1);
    return status;
}

static double **make_room(const m2_block_crews *crews, const m2_blocks *blocks, m2_arena *arena) {
    double **cells = M2_NEW(arena, double *, crews->jobs);
    for (size_t job = 0; cells && job < crews->jobs; job++) {
        size_t rows = m2_length(m2_my_block_rows(&crews->crew, blocks, &blocks->block[job]));
        cells[job] = M2_NEW(arena, double, (M2_CELL_NOISE + blocks->draws) * rows * blocks->times);
    }
    return cells;
}

m2_status m2_find_moments(const m2_context *context, m2_curve_source source, const m2_block_crews *crews,
                          const m2_blocks *blocks, m2_moment_rows *rows, m2_error *error) {
    size_t panel = m2_min(PANEL_ROWS, blocks->times);
    *rows = (m2_moment_rows){0};
    rows->within = make_room(crews, blocks, &rows->within_arena);
    rows->between = context->settings.multilevel ? make_room(crews, blocks, &rows->between_arena) : NULL;
    m2_arena arena = {.failed = rows->within_arena.failed || rows->between_arena.failed};
    summer s = {context,
                crews,
                blocks,
                rows,
                .missing = M2_NEW(&arena, double, blocks->total),
                .sums = M2_NEW(&arena, double, (1 + blocks->draws) * M2_SUMS * panel * blocks->times),
                .scratch = M2_NEW(&arena, double, m2_anova_scratch(panel, blocks->times)),
                .saved = M2_NEW(&arena, m2_saved_rows, 2 * (M2_CELL_NOISE + blocks->draws))};
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK && load_saved(&s)) {
        status = m2_score_table_create(context, source, blocks->draws, &s.table, error);
        status = status == M2_OK ? sum_blocks(&s, error) : status;
    }
    m2_arena_free(&s.table.arena);
    m2_arena_free(&arena);
    return status;
}
