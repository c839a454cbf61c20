#include "engine/model_chains.h"

#include "base/memory.h"
#include "latent/cost.h"
#include "matrix/algebra.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Variables with a correlation this strong are too tied to each other's gaps to be treated apart. */
static const double tight_correlation = 0.75;

void m2_list_columns(const size_t *variable, size_t count, size_t times, bool by_time, size_t *column) {
    for (size_t a = 0; a < count; a++) {
        for (size_t t = 0; t < times; t++) {
            column[by_time ? t * count + a : a * times + t] = variable[a] * times + t;
        }
    }
}

static size_t members_of(const m2_groups *groups, size_t group) {
    return groups->start[group + 1] - groups->start[group];
}

m2_status m2_get_groups(const m2_model *model, const m2_matrix *matrix, const m2_groups *groups,
                        m2_range mine, double *values, m2_error *error) {
    size_t times = model->plan.times;
    m2_arena arena = {0};
    m2_patch *patches =
        M2_NEW(&arena, m2_patch, (groups->start[mine.end] - groups->start[mine.begin]) * groups->largest);
    m2_status status = m2_agree(model->team, m2_arena_status(&arena, error), error);
    size_t count = 0;
    for (size_t group = mine.begin; status == M2_OK && group < mine.end; group++) {
        const size_t *member = groups->order + groups->start[group];
        size_t members = members_of(groups, group);
        size_t size = members * times;
        for (size_t a = 0; a < members; a++) {
            for (size_t b = 0; b < members; b++) {
                patches[count++] = m2_block_patch(member[a], member[b], times, values + a * size + b, members,
                                                  members * size);
            }
        }
        values += size * size;
    }
    status = status == M2_OK ? m2_matrix_get(matrix, patches, count, error) : status;
    m2_arena_free(&arena);
    return status;
}

m2_status m2_publish_chains(m2_model *model, m2_group *group, size_t count, m2_range mine, m2_error *error) {
    size_t bytes = 0;
    for (size_t g = mine.begin; g < mine.end; g++) {
        bytes += m2_chain_bytes(group[g].chain);
    }
    m2_arena arena = {0};
    char *parcel = M2_NEW(&arena, char, bytes);
    m2_parcels all = {0};
    m2_status status = m2_agree(model->team, m2_arena_status(&arena, error), error);
    for (size_t g = mine.begin, at = 0; status == M2_OK && g < mine.end;
         at += m2_chain_bytes(group[g++].chain)) {
        memcpy(parcel + at, group[g].chain, m2_chain_bytes(group[g].chain));
    }
    status =
        status == M2_OK ? m2_team_publish(model->team, parcel, bytes, &all, &model->arena, error) : status;
    for (size_t g = 0, at = 0; status == M2_OK && g < count; at += m2_chain_bytes(group[g++].chain)) {
        group[g].chain = (const m2_chain *)(all.bytes + at);
    }
    m2_arena_free(&arena);
    return status;
}

/* The coupled route while it is built. */
typedef struct {
    const m2_context *context;
    m2_model *model;
    m2_groups groups;
    m2_group *group;
    m2_range mine;     /* of the groups */
    m2_matrix inverse; /* of the correlation plus the typical noises */
    m2_arena arena;
} coupling;

static m2_status find_groups(coupling *c, const m2_matrix *joint, const size_t *order, m2_error *error) {
    size_t variables = c->model->plan.variables;
    size_t times = c->model->plan.times;
    double *tight = M2_NEW(&c->arena, double, variables *variables);
    size_t *place = M2_NEW(&c->arena, size_t, variables);
    m2_status status = m2_allocated(c->context, &c->arena, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t a = 0; a < variables; a++) {
        place[order[a]] = a;
    }
    for (size_t column = 0; column < joint->local_columns; column++) {
        for (size_t row = 0; row < joint->local_rows; row++) {
            if (fabs(joint->local[column * joint->local_rows + row]) > tight_correlation) {
                tight[place[m2_matrix_column(joint, column) / times] * variables +
                      place[m2_matrix_row(joint, row) / times]] = 1;
            }
        }
    }
    m2_team_sum(c->context->team, tight, variables * variables);
    c->groups = m2_group_variables(order, variables, times, tight, &c->arena);
    return m2_allocated(c->context, &c->arena, error);
}

static m2_status lay_out(coupling *c, m2_error *error) {
    m2_model *model = c->model;
    const m2_team *team = model->team;
    const m2_groups *groups = &c->groups;
    m2_latent_part *part = &model->plan.joint;
    size_t times = model->plan.times;
    size_t *column = M2_NEW(&model->arena, size_t, part->size);
    part->group = c->group = M2_NEW(&model->arena, m2_group, groups->count);
    part->chain_column = column;
    part->groups = groups->count;
    model->weights_start = M2_NEW(&model->arena, size_t, groups->count + 1);
    model->owner = M2_NEW(&model->arena, size_t, groups->count);
    c->mine = m2_share(groups->count, team->rank, team->size);
    for (size_t g = 0, owner = 0; !model->arena.failed && g < groups->count; g++) {
        m2_group *group = &c->group[g];
        *group = (m2_group){.first = groups->start[g] * times, .members = members_of(groups, g)};
        m2_list_columns(groups->order + groups->start[g], group->members, times, true, column + group->first);
        model->weights_start[g + 1] =
            model->weights_start[g] + m2_weight_packs(group->members * times, part->size);
        while (m2_share(groups->count, owner, team->size).end <= g) {
            owner++;
        }
        model->owner[g] = owner;
    }
    return m2_allocated(c->context, &model->arena, error);
}

static m2_status invert_typical(coupling *c, const m2_correlation *correlation, m2_error *error) {
    m2_latent_part *part = &c->model->plan.joint;
    double *noise = M2_NEW(&c->model->arena, double, part->size);
    m2_status status = m2_allocated(c->context, &c->model->arena, error);
    status = status == M2_OK ? m2_matrix_copy(&correlation->joint, &c->inverse, error) : status;
    for (size_t i = 0; status == M2_OK && i < part->size; i++) {
        size_t column = part->chain_column[i];
        double *entry = m2_matrix_entry(&c->inverse, column, column);
        noise[i] = m2_typical_noise(correlation->typical[column]);
        if (entry) {
            *entry += noise[i];
        }
    }
    part->typical_noise = noise;
    return status == M2_OK ? m2_matrix_invert(&c->inverse, error) : status;
}

static m2_status chain_my_groups(coupling *c, double *square, m2_arena *arena, m2_error *error) {
    const m2_latent_plan *plan = &c->model->plan;
    for (size_t g = c->mine.begin; !arena->failed && g < c->mine.end; g++) {
        m2_group *group = &c->group[g];
        size_t size = group->members * plan->times;
        bool sound = m2_release_group(square, size, plan->joint.typical_noise + group->first);
        group->chain = sound ? m2_chain_create(square, size, m2_group_limits(size), arena) : NULL;
        if (!sound || (group->chain && group->chain->states == 0)) {
            return m2_fail(error,
                           "the correlation is too nearly singular; raise --floor or use --latent exact");
        }
        square += size * size;
    }
    return m2_arena_status(arena, error);
}

static m2_status chain_groups(coupling *c, m2_error *error) {
    m2_model *model = c->model;
    size_t cells = 0;
    for (size_t g = c->mine.begin; g < c->mine.end; g++) {
        size_t size = c->group[g].members * model->plan.times;
        cells += size * size;
    }

    m2_arena arena = {0};
    double *squares = M2_NEW(&arena, double, cells);
    m2_status status = m2_allocated(c->context, &arena, error);
    status =
        status == M2_OK ? m2_get_groups(model, &c->inverse, &c->groups, c->mine, squares, error) : status;

    if (status == M2_OK) {
        status = m2_agree(model->team, chain_my_groups(c, squares, &arena, error), error);
    }
    status = status == M2_OK ? m2_publish_chains(model, c->group, c->groups.count, c->mine, error) : status;
    m2_arena_free(&arena);
    return status;
}

static const m2_pack *weights_on_node(void *context, size_t group) {
    const m2_model *model = context;
    return (const m2_pack *)model->weights.memory + model->weights_start[group];
}

static const m2_pack *weights_from_owner(void *context, size_t group) {
    const m2_model *model = context;
    const m2_team *team = model->team;
    const size_t *start = model->weights_start;
    size_t my_first = m2_share(model->plan.joint.groups, team->rank, team->size).begin;
    m2_pack *weights = model->owner[group] == team->rank
                           ? model->my_weights + (start[group] - start[my_first])
                           : model->fetched;
    m2_team_broadcast(team, weights, (start[group + 1] - start[group]) * sizeof *weights,
                      model->owner[group]);
    return weights;
}

static bool anyone_working(void *context, bool working) {
    return m2_team_max(((const m2_model *)context)->team, working) > 0;
}

static bool fits_on_node(const m2_team *team, size_t bytes) {
    const char *limit = getenv("M2FPCA_NODE_MATRIX_BYTES");
    double room = limit ? strtod(limit, NULL) : (double)m2_memory_at_hand() / 2;
    return m2_team_max(team, (double)bytes > room) == 0;
}

static m2_status place_weights(coupling *c, m2_error *error) {
    m2_model *model = c->model;
    m2_latent_part *part = &model->plan.joint;
    const size_t *start = model->weights_start;
    size_t bytes = start[part->groups] * sizeof(m2_pack);
    /* A shared window can also fail for want of room in /dev/shm, and then the weights stay spread too. */
    if (fits_on_node(model->team, bytes) &&
        m2_shared_create(model->team, bytes, &model->weights, error) == M2_OK) {
        model->my_weights = (m2_pack *)model->weights.memory + start[c->mine.begin];
        part->pull = (m2_pull_source){weights_on_node, NULL, model};
        return M2_OK;
    }
    model->my_weights = M2_NEW(&model->arena, m2_pack, start[c->mine.end] - start[c->mine.begin]);
    model->fetched =
        M2_NEW(&model->arena, m2_pack, m2_weight_packs(c->groups.largest * model->plan.times, part->size));
    part->pull = (m2_pull_source){weights_from_owner, anyone_working, model};
    return m2_allocated(c->context, &model->arena, error);
}

/* Every rank weighs its next group in each round, so that it holds the inverse's rows of only one. */
static m2_status weigh_groups(coupling *c, m2_error *error) {
    m2_model *model = c->model;
    m2_latent_part *part = &model->plan.joint;
    size_t times = model->plan.times;
    size_t largest = m2_length(c->mine) ? c->groups.largest : 0;
    double *rows = M2_NEW(&c->arena, double, largest *times * part->size);
    m2_patch *patches = M2_NEW(&c->arena, m2_patch, largest);
    m2_status status = m2_allocated(c->context, &c->arena, error);
    size_t end = c->mine.begin + m2_divide_up(part->groups, model->team->size);
    for (size_t g = c->mine.begin; status == M2_OK && g < end; g++) {
        size_t members = g < c->mine.end ? c->group[g].members : 0;
        for (size_t a = 0; a < members; a++) {
            size_t first = part->chain_column[c->group[g].first + a];
            patches[a] = (m2_patch){
                {0, part->size}, {first, first + times}, rows + a * part->size, 1, members * part->size};
        }
        status = m2_matrix_get(&c->inverse, patches, members, error);
        if (status == M2_OK && members > 0) {
            m2_pack *weights =
                model->my_weights + (model->weights_start[g] - model->weights_start[c->mine.begin]);
            m2_weigh_group(part, &c->group[g], rows, weights);
        }
    }
    return status;
}

m2_status m2_couple_groups(const m2_context *context, const m2_correlation *correlation, const size_t *order,
                           const m2_chain *whole, m2_model *model, m2_error *error) {
    size_t ends[] = {0, correlation->variables};
    coupling c = {.context = context, .model = model, .groups = {1, correlation->variables, order, ends}};
    m2_status status = whole ? M2_OK : find_groups(&c, &correlation->joint, order, error);
    status = status == M2_OK ? lay_out(&c, error) : status;
    status = status == M2_OK ? invert_typical(&c, correlation, error) : status;
    if (status == M2_OK && whole) {
        c.group->chain = whole;
    } else if (status == M2_OK) {
        status = chain_groups(&c, error);
    }
    status = status == M2_OK ? place_weights(&c, error) : status;
    status = status == M2_OK ? weigh_groups(&c, error) : status;
    if (status == M2_OK && model->weights.memory) {
        m2_shared_merge(model->team, &model->weights);
    }
    m2_matrix_free(&c.inverse);
    m2_arena_free(&c.arena);
    return status;
}
