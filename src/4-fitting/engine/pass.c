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
    /* With two levels, the subjects of the pass: the first curve of each, and its first place, with one more.
     */
    size_t subjects, longest;
    size_t *first_curve, *first_place;
} dealer;

/* How many of `count` rising numbers are under `limit`. */
static size_t count_under(const size_t *rising, size_t count, size_t limit) {
    size_t low = 0;
    while (low < count) {
        size_t middle = (low + count) / 2;
        low = rising[middle] < limit ? middle + 1 : low;
        count = rising[middle] < limit ? count : middle;
    }
    return low;
}

/* A sample takes each of its subjects' first days only, so that it holds several subjects. */
static void choose_subjects(m2_pass *pass, dealer *d, m2_arena *arena) {
    const size_t least_subjects = 4;
    const m2_data *data = pass->source.data;
    size_t curves = data->study.curves;
    size_t most_days =
        pass->count < curves ? m2_divide_up(pass->count, m2_min(least_subjects, data->subjects)) : curves;
    d->subjects =
        m2_min(data->subjects, m2_max(least_subjects, m2_divide_up(pass->count * data->subjects, curves)));
    d->first_curve = M2_NEW(arena, size_t, d->subjects);
    d->first_place = M2_NEW(arena, size_t, d->subjects + 1);
    for (size_t i = 0; !arena->failed && i < d->subjects; i++) {
        m2_range all = m2_subject_curves(data, i * data->subjects / d->subjects);
        size_t days = m2_min(most_days, m2_length(all));
        d->first_curve[i] = all.begin;
        d->first_place[i + 1] = pass->count = d->first_place[i] + days;
        d->longest = m2_max(d->longest, days);
    }
}

static size_t curve_at(const dealer *d, size_t place) {
    if (d->subjects == 0) {
        return place * d->pass->source.data->study.curves / d->pass->count;
    }
    size_t subject = count_under(d->first_place, d->subjects, place + 1) - 1;
    return d->first_curve[subject] + place - d->first_place[subject];
}

/* The first place at or after a curve, which with two levels must begin a subject. */
static size_t place_from(const dealer *d, size_t curve) {
    return d->subjects ? d->first_place[count_under(d->first_curve, d->subjects, curve)]
                       : m2_divide_up(curve * d->pass->count, d->pass->source.data->study.curves);
}

static m2_range places_of(const dealer *d, m2_range curves) {
    return (m2_range){place_from(d, curves.begin), place_from(d, curves.end)};
}

/* The subjects that begin at these places. */
static m2_range subjects_from(const dealer *d, m2_range places) {
    return (m2_range){count_under(d->first_place, d->subjects, places.begin),
                      count_under(d->first_place, d->subjects, places.end)};
}

/* Returns about how many curves this rank will do. */
static size_t fill_queues(const dealer *d) {
    const m2_pass *pass = d->pass;
    const m2_team *team = &d->places->team;
    if (pass->dealing == M2_DEAL_HELD) {
        d->queue[team->node_rank] = places_of(d, pass->only ? *pass->only : pass->source.data->study.held);
        return m2_length(d->queue[team->node_rank]);
    }
    size_t total = 0;
    size_t members = 0;
    do {
        d->queue[members] = places_of(d, d->places->held[members]);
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

/* Moves both ends of the places on to the start of a subject. */
static m2_range take_subjects(const dealer *d, m2_range places, size_t *first_day, m2_latent_batch *batch) {
    m2_range subjects = subjects_from(d, places);
    for (size_t i = subjects.begin; i <= subjects.end; i++) {
        first_day[i - subjects.begin] = d->first_place[i] - d->first_place[subjects.begin];
    }
    batch->subjects = m2_length(subjects);
    batch->first_day = first_day;
    return (m2_range){d->first_place[subjects.begin], d->first_place[subjects.end]};
}

static void load_batch(const dealer *d, m2_range places, m2_interval *truth, m2_interval *shown) {
    const m2_pass *pass = d->pass;
    const m2_margin_table *margins = pass->source.margins;
    for (size_t place = places.begin, start = 0; place < places.end; place++, start += margins->columns) {
        size_t curve = curve_at(d, place);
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
    size_t most_curves = d->subjects ? d->step + d->longest - 1 : d->step;
    size_t *first_day = M2_NEW(arena, size_t, d->step + 1);
    size_t values = most_curves * pass->source.margins->columns;
    m2_interval *truth = M2_NEW(arena, m2_interval, values);
    m2_interval *shown = pass->hidden_share > 0 ? M2_NEW(arena, m2_interval, values) : truth;
    m2_latent_batch blank = {
        .bounds = shown, .mean = M2_NEW(arena, double, values), .sd = M2_NEW(arena, double, values)};
    pass->predictor =
        d->subjects
            ? m2_predictor_for_subjects(pass->plan, context->instructions, most_curves, d->step, arena)
            : m2_predictor_create(pass->plan, context->instructions, pass->with_covariance, arena);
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
        places = d->subjects ? take_subjects(d, places, first_day, &batch) : places;
        batch.count = m2_length(places);
        if (pass->title && done < share) {
            m2_progress(context->log, pass->title, (double)done / (double)share);
        }
        load_batch(d, places, truth, shown);
        status = batch.count > 0 ? pass->visit(pass, &batch, places.begin, truth, error) : M2_OK;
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
    if (pass->plan->within_sd) {
        choose_subjects(pass, &d, &arena);
    }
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
