#include "engine/block_crews.h"

#include "parallel/schedule.h"

m2_status m2_block_crews_create(const m2_context *context, const m2_blocks *blocks, size_t parameters,
                                m2_block_crews *crews, m2_error *error) {
    const m2_team *team = context->team;
    *crews = (m2_block_crews){0};
    m2_job_cost *costs = M2_NEW(&crews->arena, m2_job_cost, blocks->total);
    crews->crew_of = M2_NEW(&crews->arena, size_t, blocks->total);
    /* In nanoseconds. Marginal blocks have half the cells, but their strong correlations take longer. */
    double size = (double)parameters;
    for (size_t i = 0; costs && i < blocks->total; i++) {
        costs[i] =
            (m2_job_cost){1500.0 * (double)(blocks->times * blocks->times), size * size * (size / 3 + 50)};
    }
    size_t count = crews->arena.failed ? 0 : m2_schedule(costs, blocks->total, team->size, crews->crew_of);
    crews->arena.failed |= count == 0;
    if (m2_allocated(context, &crews->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    crews->count = count;
    crews->mine = m2_crew_of_rank(team->rank, team->size, count);
    m2_team_split(team, crews->mine, &crews->crew);
    for (size_t i = 0; i < blocks->total; i++) {
        crews->jobs += crews->crew_of[i] == crews->mine;
    }
    return M2_OK;
}

void m2_block_crews_free(m2_block_crews *crews) {
    if (crews->count > 0) {
        m2_team_free(&crews->crew);
    }
    crews->count = 0;
    m2_arena_free(&crews->arena);
}

m2_status m2_blocks_deal_to_crews(const m2_context *context, const m2_block_crews *crews, m2_blocks *blocks,
                                  m2_error *error) {
    const bool first = crews->crew.rank == 0;
    m2_block *next = blocks->block = M2_NEW(&blocks->arena, m2_block, crews->jobs);
    for (size_t j = 0; next && j < blocks->variables; j++) {
        for (size_t k = j; k < m2_partners_end(blocks, j); k++) {
            m2_block block = m2_block_of_pair(blocks, j, k);
            if (crews->crew_of[block.index] == crews->mine) {
                block.numbers = first ? M2_NEW(&blocks->arena, double, blocks->length) : NULL;
                *next++ = block;
            }
        }
    }
    blocks->count = first && !blocks->arena.failed ? crews->jobs : 0;
    return m2_allocated(context, &blocks->arena, error);
}

/* A marginal block's rows shorten as they go, so later members take more of them. */
m2_range m2_block_rows(size_t times, bool marginal, size_t member, size_t members) {
    if (!marginal) {
        return m2_share(times, member, members);
    }
    double after = (double)(members - member);
    return (m2_range){times - (size_t)((double)times * sqrt(after / (double)members)),
                      times - (size_t)((double)times * sqrt((after - 1) / (double)members))};
}
