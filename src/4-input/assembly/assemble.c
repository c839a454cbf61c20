#include "assembly/assemble.h"

#include "assembly/typing.h"
#include "assembly/values.h"
#include "base/grow.h"
#include "base/memory.h"

#include <stdlib.h>

/* How a variable's cells become values. */
typedef struct m2_recipe {
    size_t track, cell;
    bool discrete, averaged, rounded, reversed;
    size_t level_count;
    const double *levels; /* to round to; NULL for those of the curve's cohort */
} recipe;

static int by_rank(const void *a, const void *b, void *context) {
    size_t i = *(const size_t *)a;
    size_t k = *(const size_t *)b;
    const m2_track *x = (const m2_track *)context + i;
    const m2_track *y = (const m2_track *)context + k;
    if (x->rank != y->rank) {
        return x->rank < y->rank ? -1 : 1;
    }
    if (x->in_long != y->in_long) {
        return x->in_long ? 1 : -1;
    }
    return x->in_long ? m2_natural_order(x->name, y->name) : (i > k) - (i < k);
}

static m2_status order_variables(m2_reading *reading, size_t *order, size_t *count, m2_error *error) {
    for (size_t j = 0; j < reading->variables.count; j++) {
        const m2_track *variable = &reading->variables.item[j];
        if (variable->wanted && (variable->census.values > 0 || reading->like)) {
            order[(*count)++] = j;
        } else if (variable->wanted && variable->named) {
            return m2_fail(error, "%s has no value in the rows that are kept; leave it out of --var",
                           variable->name);
        }
    }
    if (*count == 0) {
        return m2_fail(error, "no variable has a value that is a number or one of two words");
    }
    qsort_r(order, *count, sizeof *order, by_rank, reading->variables.item);
    return M2_OK;
}

static const char **copy_texts(m2_arena *arena, const char *const *texts, size_t count) {
    const char **copies = M2_NEW(arena, const char *, count);
    for (size_t i = 0; copies && i < count; i++) {
        copies[i] = m2_arena_format(arena, "%s", texts[i]);
    }
    return count ? copies : NULL;
}

static recipe describe_variable(m2_reading *reading, size_t index, m2_arena *arena, m2_variable *variable,
                                const char **reason) {
    const m2_track *track = &reading->variables.item[index];
    *variable = (m2_variable){.name = m2_arena_format(arena, "%s", track->name), .type = track->type};
    *reason = track->type_reason ? track->type_reason : m2_type_by_levels(reading, index, &variable->type);
    variable->label = track->label ? m2_arena_format(arena, "%s", track->label) : NULL;
    recipe plan = {.track = index,
                   .cell = track->cell,
                   .discrete = *reason && m2_is_discrete(variable->type),
                   .averaged = track->aggregate == M2_MEAN || track->aggregate == M2_LOG_MEAN};
    plan.rounded = plan.averaged && plan.discrete;
    const char *words[2];
    const char *const *labels = track->labels;
    plan.level_count = m2_labels_kept(track);
    if (track->census.word_count > 0 && !reading->like) {
        plan.level_count = m2_order_words(&track->census, words, &plan.reversed);
        plan.reversed = plan.reversed != track->flipped;
        labels = words;
    } else if (reading->like && reading->like->variable[track->rank].label_count > 0) {
        plan.level_count = reading->like->variable[track->rank].label_count;
        labels = reading->like->variable[track->rank].labels;
    } else if (track->numeric_labels || plan.level_count == 0) {
        plan.levels = plan.level_count ? track->label_numbers : NULL;
        return plan;
    }
    double *codes = M2_NEW(&reading->pass.arena, double, plan.level_count);
    for (size_t i = 0; codes && i < plan.level_count; i++) {
        codes[i] = (double)i;
    }
    plan.levels = codes;
    variable->label_count = plan.rounded ? plan.level_count : 0;
    variable->labels = copy_texts(arena, labels, variable->label_count);
    return plan;
}

static void name_curves(const m2_curve_set *set, const size_t *order, m2_arena *arena, m2_study *study) {
    size_t count = m2_length(study->held);
    study->subject = M2_NEW(arena, const char *, count);
    study->day = M2_NEW(arena, const char *, count);
    study->cohort = M2_NEW(arena, const char *, count);

    for (size_t i = 0; !arena->failed && i < count; i++) {
        const m2_curve *curve = &set->curve[order[i]];
        const m2_subject *subject = &set->subject[curve->subject];
        size_t previous = set->curve[order[i ? i - 1 : 0]].subject;
        study->day[i] = curve->day[0] ? m2_arena_format(arena, "%s", curve->day) : "";
        study->subject[i] = i > 0 && curve->subject == previous ? study->subject[i - 1]
                                                                : m2_arena_format(arena, "%s", subject->name);
        study->cohort[i] = i > 0 && subject->cohort == set->subject[previous].cohort
                               ? study->cohort[i - 1]
                               : m2_arena_format(arena, "%s", set->cohort[subject->cohort].name);
    }
}

static double *copy_numbers(m2_arena *arena, const double *numbers, size_t count) {
    double *copy = M2_NEW(arena, double, count);
    return copy ? memcpy(copy, numbers, count * sizeof *copy) : NULL;
}

static double cell_value(const recipe *plan, const m2_cohort *cohort, long double total, size_t count) {
    total = plan->reversed ? (long double)count - total : total;
    if (!plan->averaged) {
        return (double)total;
    }
    double mean = (double)(total / (long double)count) + 0.0;
    if (!plan->rounded) {
        return mean;
    }
    const m2_level_set *seen = &cohort->levels[plan->track];
    return plan->levels ? m2_nearest_level(plan->levels, plan->level_count, mean)
                        : m2_nearest_level(seen->value, seen->count, mean);
}

void m2_summary_add_level(m2_summary *summary, double value) {
    size_t at = 0;
    while (at < summary->level_count && summary->level[at] < value) {
        at++;
    }
    if (summary->level_count <= M2_LEVELS_LISTED &&
        (at == summary->level_count || summary->level[at] != value)) {
        memmove(summary->level + at + 1, summary->level + at, (summary->level_count++ - at) * sizeof value);
        summary->level[at] = value;
    }
}

/* Of a cell where values met, or whose word is reversed. */
static double value_in(const m2_cell_store *store, m2_cell cell, const recipe *plan, const m2_cohort *cohort,
                       m2_summary *summary) {
    if (cell >= M2_FIRST_VALUE_CELL) {
        return 1 - m2_cell_value(cell);
    }
    m2_sum sum = m2_cell_contents(store, cell);
    double value = cell_value(plan, cohort, m2_sum_total(&sum), sum.terms);
    summary->merged += sum.terms;
    summary->too_large = summary->too_large || isinf(value);
    return value;
}

static void summarise(const double *values, size_t count, bool discrete, m2_summary *summary) {
    double least = summary->least;
    double most = summary->most;
    double seen = 0;
    double zeros = 0;
#pragma omp simd reduction(min : least) reduction(max : most) reduction(+ : seen, zeros)
    for (size_t t = 0; t < count; t++) {
        seen += isnan(values[t]) ? 0 : 1;
        zeros += values[t] == 0 ? 1 : 0;
        least = values[t] < least ? values[t] : least;
        most = values[t] > most ? values[t] : most;
    }
    summary->least = least;
    summary->most = most;
    summary->values += (size_t)seen;
    summary->zeros += (size_t)zeros;
    for (size_t t = 0; discrete && t < count; t++) {
        if (!isnan(values[t])) {
            m2_summary_add_level(summary, values[t]);
        }
    }
}

static void fill_variable(const m2_reading_pass *pass, const m2_curve *curve, const recipe *plan,
                          double *values, m2_summary *summary) {
    const m2_cohort *cohort = &pass->curves.cohort[pass->curves.subject[curve->subject].cohort];
    const m2_block block = curve->block;
    for (size_t t = 0; t < pass->times; t++) {
        m2_cell cell = m2_block_cell(&block, pass->slot_of[t], plan->cell);
        bool as_it_is = cell == 0 || (cell >= M2_FIRST_VALUE_CELL && !plan->reversed); /* 0 stands for NaN */
        values[t] = as_it_is ? m2_cell_value(cell) : value_in(&pass->cells, cell, plan, cohort, summary);
    }
    summarise(values, pass->times, plan->discrete, summary);
}

/* New curves may show only some of the levels that their means should round to. */
static bool add_fitted_levels(m2_reading *reading, const recipe *plans) {
    const m2_study *like = reading->like;
    m2_curve_set *set = &reading->pass.curves;
    for (size_t i = 0; like && like->values && i < like->curves; i++) {
        size_t c = m2_dictionary_get(&set->cohort_of, m2_text_of(like->cohort ? like->cohort[i] : ""));
        for (size_t k = 0; c != M2_ABSENT && k < m2_study_columns(like); k++) {
            const recipe *plan = &plans[k / like->times];
            double value = like->values[i * m2_study_columns(like) + k];
            if (plan->rounded && !isnan(value) && plan->track < set->cohort[c].level_capacity) {
                m2_level_add(&set->cohort[c].levels[plan->track], value, &reading->pass.arena);
            }
        }
    }
    return !reading->pass.arena.failed;
}

static m2_status make_room(m2_reading *reading, const recipe *plans, m2_study *study, m2_error *error) {
    size_t bytes = m2_length(study->held) * m2_study_columns(study) * sizeof(double);
    size_t at_hand = m2_memory_at_hand();
    study->values = bytes <= at_hand + reading->pass.cells.bytes ? malloc(m2_max(bytes, 1)) : NULL;
    if (!study->values || !add_fitted_levels(reading, plans)) {
        return m2_fail(
            error,
            "%zu curves of %zu variables at %zu times take %s, and %s of memory is left; use fewer "
            "bins or variables, or ask for more memory",
            m2_length(study->held), study->variables, study->times, m2_label_bytes((double)bytes).text,
            m2_label_bytes((double)at_hand).text);
    }
    return M2_OK;
}

/* Curves are taken in the order that their cells were made, so that those are freed as the values fill. */
m2_status m2_fill_study(m2_reading *reading, m2_input *input, m2_provenance *provenance, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    m2_study *study = &input->study;
    size_t *place = M2_NEW(&pass->arena, size_t, pass->curves.count); /* in the study, from 1 */
    name_curves(&pass->curves, provenance->curve, &input->arena, study);
    m2_status status = !place || input->arena.failed ? m2_no_memory(error)
                                                     : make_room(reading, provenance->recipe, study, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t i = 0; i < provenance->held; i++) {
        place[provenance->curve[i]] = i + 1;
    }
    for (size_t i = 0; i < pass->curves.count; i++) {
        m2_curve *curve = &pass->curves.curve[i];
        for (size_t j = 0; place[i] && j < study->variables; j++) {
            fill_variable(pass, curve, &provenance->recipe[j],
                          study->values + ((place[i] - 1) * study->variables + j) * study->times,
                          &provenance->summary[j]);
        }
        m2_block_free(&pass->cells, &curve->block);
    }
    return M2_OK;
}

m2_status m2_outline_study(m2_reading *reading, m2_input *input, m2_provenance *provenance, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    const m2_axis *axis = &reading->axis;
    m2_study *study = &input->study;
    size_t tracks = reading->variables.count;
    *provenance = (m2_provenance){.track = M2_NEW(&pass->arena, size_t, tracks),
                                  .reason = M2_NEW(&pass->arena, const char *, tracks),
                                  .summary = M2_NEW(&pass->arena, m2_summary, tracks),
                                  .recipe = M2_NEW(&pass->arena, recipe, tracks)};
    *study = (m2_study){.times = axis->times,
                        .clock = axis->clock,
                        .variable = M2_NEW(&input->arena, m2_variable, tracks),
                        .grid = copy_numbers(&input->arena, axis->grid, axis->times),
                        .bin_edges =
                            axis->binned ? copy_numbers(&input->arena, axis->edges, axis->times + 1) : NULL};
    m2_status status = pass->arena.failed || input->arena.failed
                           ? m2_no_memory(error)
                           : order_variables(reading, provenance->track, &study->variables, error);
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        provenance->recipe[j] = describe_variable(reading, provenance->track[j], &input->arena,
                                                  &study->variable[j], &provenance->reason[j]);
        provenance->summary[j] = (m2_summary){.least = INFINITY, .most = -INFINITY};
    }
    return status == M2_OK && (pass->arena.failed || input->arena.failed) ? m2_no_memory(error) : status;
}

m2_status m2_finish_study(m2_reading *reading, m2_input *input, m2_provenance *provenance, m2_error *error) {
    m2_study *study = &input->study;
    for (size_t j = 0; j < study->variables; j++) {
        const m2_summary *summary = &provenance->summary[j];
        if (summary->too_large) {
            return m2_fail(error, "a sum of %s is too large for a number", study->variable[j].name);
        }
        if (!provenance->reason[j]) {
            provenance->reason[j] =
                m2_type_by_pile(&reading->variables.item[provenance->track[j]], summary->values,
                                summary->zeros, &study->variable[j].type);
        }
        provenance->merged += summary->merged;
    }
    return M2_OK;
}
