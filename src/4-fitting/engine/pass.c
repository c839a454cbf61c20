#include "engine/pass.h"

#include "base/hash.h"
#include "engine/bounds.h"

typedef struct {
    const m2_pass *pass;
    const m2_node_rows *places;
    size_t step;
    m2_range *queue;    /* places in the pass, for each member of the node */
    m2_shared counters; /* of what was taken from each; used by M2_DEAL_BY_NEED alone */
    size_t emptied, taken;
} dealer;

static size_t curve_at(const m2_pass *pass, size_t place) {
    return place * pass->source.data->study.curves / pass->count;
}

static m2_range places_of(const m2_pass *pass, m2_range curves) {
    size_t all = pass->source.data->study.curves;
    return (m2_range){m2_divide_up(curves.begin * pass->count, all),
                      m2_divide_up(curves.end * pass->count, all)};
}

/* Returns about how many curves this rank will do. */
static size_t fill_queues(const dealer *d) {
    const m2_pass *pass = d->pass;
    const m2_team *team = &d->places->team;
    if (pass->dealing == M2_DEAL_HELD) {
        d->queue[team->node_rank] = places_of(pass, pass->only ? *pass->only : pass->source.data->study.held);
        return m2_length(d->queue[team->node_rank]);
    }
    size_t total = 0;
    size_t members = 0;
    do {
        d->queue[members] = places_of(pass, d->places->held[members]);
        total += m2_length(d->queue[members]);
    } while (++members < team->node_size);
    m2_range mine = m2_share(total, team->node_rank, members);
    for (size_t member = 0, earlier = 0; pass->dealing == M2_DEAL_EVENLY && member < team->node_size;
         member++) {
        m2_range all = d->queue[member];
        m2_range part = m2_overlap(mine, (m2_range){earlier, earlier + m2_length(all)});
        d->queue[member] = (m2_range){all.begin + part.begin - earlier, all.begin + part.end - earlier};
        earlier += m2_length(all);
    }
    return m2_length(mine);
}

/* Empty at the end. */
static m2_range next_batch(dealer *d) {
    const m2_team *team = &d->places->team;
    for (; d->emptied < team->node_size; d->emptied++, d->taken = 0) {
        size_t member = (team->node_rank + d->emptied) % team->node_size;
        m2_range queue = d->queue[member];
        size_t first =
            queue.begin + (d->counters.memory ? m2_counter_draw(&d->counters, member, d->step) : d->taken);
        d->taken += d->step;
        if (first < queue.end) {
            return (m2_range){first, m2_min(first + d->step, queue.end)};
        }
    }
    return (m2_range){0, 0};
}

static void hide_values(const m2_pass *pass, size_t curve, const m2_interval *truth, m2_interval *shown) {
    const m2_data *data = pass->source.data;
    size_t day = 0;
    while (day < curve && data->subject_key[curve - day - 1] == data->subject_key[curve]) {
        day++;
    }
    uint64_t key = m2_hash_mix(data->subject_key[curve], day);
    for (size_t column = 0; column < pass->source.margins->columns; column++) {
        bool hidden = m2_hash_uniform(m2_hash_mix(key, data->column_key[column])) < pass->hidden_share;
        shown[column] = hidden ? (m2_interval){-INFINITY, INFINITY} : truth[column];
    }
}

static void load_batch(const m2_pass *pass, m2_range places, m2_interval *truth, m2_interval *shown) {
    const m2_margin_table *margins = pass->source.margins;
    for (size_t place = places.begin, start = 0; place < places.end; place++, start += margins->columns) {
        size_t curve = curve_at(pass, place);
        m2_load_bounds(pass->source.data, margins, curve, truth + start);
        if (pass->hidden_share > 0) {
            hide_values(pass, curve, truth + start, shown + start);
        }
    }
}

static m2_status work_through(const m2_context *context, m2_pass *pass, dealer *d, m2_arena *arena,
                              m2_error *error) {
    size_t share = m2_max(1, fill_queues(d));
    d->step = m2_min(pass->batch_size ? pass->batch_size : M2_BATCH_CURVES, share);
    size_t values = d->step * pass->source.margins->columns;
    m2_interval *truth = M2_NEW(arena, m2_interval, values);
    m2_interval *shown = pass->hidden_share > 0 ? M2_NEW(arena, m2_interval, values) : truth;
    m2_latent_batch blank = {
        .bounds = shown, .mean = M2_NEW(arena, double, values), .sd = M2_NEW(arena, double, values)};
    pass->predictor = m2_predictor_create(pass->plan, context->instructions, pass->with_covariance, arena);
    m2_status status = m2_allocated(context, arena, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t done = 0; status == M2_OK; done += d->step) {
        m2_range places = next_batch(d);
        if (places.begin == places.end) {
            break;
        }
        m2_latent_batch batch = blank;
        batch.count = m2_length(places);
        if (pass->title && done < share) {
            m2_progress(context->log, pass->title, (double)done / (double)share);
        }
        load_batch(pass, places, truth, shown);
        status = pass->visit(pass, &batch, places.begin, truth, error);
        status = status == M2_OK ? m2_checkpoint_poll(context->stop, error) : status;
    }
    while (m2_length(next_batch(d)) > 0) { /* after a failure, this stops the neighbours too */
    }
    m2_predictor_finish(pass->predictor);
    return m2_agree(context->team, status, error);
}

m2_status m2_pass_run(const m2_context *context, m2_pass *pass, m2_error *error) {
    const m2_node_rows *places = &pass->source.margins->places;
    m2_arena arena = {0};
    dealer d = {.pass = pass, .places = places, .queue = M2_NEW(&arena, m2_range, places->team.node_size)};
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK && pass->dealing == M2_DEAL_BY_NEED) {
        status = m2_counters_create(&places->team, places->team.node_size, &d.counters, error);
    }
    status = status == M2_OK ? work_through(context, pass, &d, &arena, error) : status;
    double unsettled = (double)pass->unsettled;
    m2_team_sum(context->team, &unsettled, 1);
    pass->unsettled = (size_t)unsettled;
    if (pass->title) {
        m2_progress(context->log, pass->title, 1);
    }
    m2_shared_free(&d.counters);
    m2_arena_free(&arena);
    return status;
}
