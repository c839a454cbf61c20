#include "assembly/assemble.h"

#include "assembly/typing.h"
#include "assembly/values.h"
#include "base/grow.h"
#include "base/memory.h"

#include <stdlib.h>

/* How a variable's cells become values. */
typedef struct {
    size_t track;
    bool averaged, rounded, reversed;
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

static int by_names(const void *a, const void *b, void *context) {
    const m2_curve_set *set = context;
    const m2_curve *x = &set->curve[*(const size_t *)a];
    const m2_curve *y = &set->curve[*(const size_t *)b];
    if (x->subject == y->subject) {
        return m2_natural_order(x->day_key, y->day_key);
    }
    const m2_subject *p = &set->subject[x->subject];
    const m2_subject *q = &set->subject[y->subject];
    return p->cohort == q->cohort
               ? m2_natural_order(p->name, q->name)
               : m2_natural_order(set->cohort[p->cohort].name, set->cohort[q->cohort].name);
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
    recipe plan = {.track = index,
                   .averaged = track->aggregate == M2_MEAN || track->aggregate == M2_LOG_MEAN};
    plan.rounded = plan.averaged && *reason && m2_is_discrete(variable->type);
    const char *words[2];
    const char *const *labels = track->labels;
    plan.level_count = m2_labels_kept(track);
    if (track->census.word_count > 0 && !reading->like) {
        plan.level_count = m2_order_words(&track->census, words, &plan.reversed);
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
    study->subject = M2_NEW(arena, const char *, study->curves);
    study->day = M2_NEW(arena, const char *, study->curves);
    study->cohort = M2_NEW(arena, const char *, study->curves);

    for (size_t i = 0; !arena->failed && i < study->curves; i++) {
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
    if (count == 1 || !plan->averaged) {
        return (double)total;
    }
    double mean = (double)(total / (long double)count) + 0.0;
    if (!plan->rounded) {
        return mean;
    }
    const m2_levels *seen = &cohort->levels[plan->track];
    return plan->levels ? m2_nearest_level(plan->levels, plan->level_count, mean)
                        : m2_nearest_level(seen->value, seen->count, mean);
}

static m2_status fill_curve(m2_reading_pass *pass, m2_curve *curve, const recipe *plans,
                            const m2_study *study, double *values, size_t *merged, m2_error *error) {
    const m2_cohort *cohort = &pass->curves.cohort[pass->curves.subject[curve->subject].cohort];
    for (size_t t = 0; t < study->times; t++) {
        size_t slot = pass->survey.count ? pass->survey.seen[t].slot : t;
        for (size_t j = 0; j < study->variables; j++) {
            long double total = 0;
            size_t count = m2_block_total(&pass->cells, &curve->block, slot, plans[j].track, &total);
            double value = count ? cell_value(&plans[j], cohort, total, count) : NAN;
            if (isinf(value)) {
                return m2_fail(error, "a sum of %s is too large for a number", study->variable[j].name);
            }
            values[j * study->times + t] = value;
            *merged += count > 1 ? count : 0;
        }
    }
    m2_block_free(&pass->cells, &curve->block);
    return M2_OK;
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
            if (plan->rounded && !isnan(value) && plan->track < set->cohort[c].level_capacity &&
                !m2_levels_add(&set->cohort[c].levels[plan->track], value)) {
                return false;
            }
        }
    }
    return true;
}

static m2_status fill_values(m2_reading *reading, const recipe *plans, m2_provenance *provenance,
                             m2_study *study, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    size_t columns = m2_study_columns(study);
    size_t bytes = study->curves * columns * sizeof(double);
    size_t at_hand = m2_memory_at_hand();
    study->values = bytes > 0 && bytes <= at_hand ? malloc(bytes) : NULL;
    if (!study->values || !add_fitted_levels(reading, plans)) {
        return m2_fail(
            error,
            "%zu curves of %zu variables at %zu times take %s, and %s of memory is left; use fewer "
            "bins or variables, or ask for more memory",
            study->curves, study->variables, study->times, m2_label_bytes((double)bytes).text,
            m2_label_bytes((double)at_hand).text);
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < study->curves; i++) {
        status = fill_curve(pass, &pass->curves.curve[provenance->curve[i]], plans, study,
                            study->values + i * columns, &provenance->merged, error);
    }
    return status;
}

/* A curve may have held nothing but a column that turned out to be text. */
static bool has_value(const m2_curve *curve, const size_t *tracks, size_t count) {
    const m2_block *block = &curve->block;
    for (size_t t = 0; t < block->times; t++) {
        for (size_t j = 0; j < count; j++) {
            if (tracks[j] < block->variables && block->cell[t * block->variables + tracks[j]]) {
                return true;
            }
        }
    }
    return false;
}

m2_status m2_assemble(m2_reading *reading, m2_input *input, m2_provenance *provenance, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    const m2_axis *axis = &reading->axis;
    m2_study *study = &input->study;
    size_t tracks = reading->variables.count;
    *provenance = (m2_provenance){.track = M2_NEW(&pass->arena, size_t, tracks),
                                  .reason = M2_NEW(&pass->arena, const char *, tracks),
                                  .curve = M2_NEW(&pass->arena, size_t, pass->curves.count)};
    recipe *plans = M2_NEW(&pass->arena, recipe, tracks);
    *study = (m2_study){.times = axis->times,
                        .clock = axis->clock,
                        .variable = M2_NEW(&input->arena, m2_variable, tracks),
                        .grid = copy_numbers(&input->arena, axis->grid, axis->times),
                        .bin_edges =
                            axis->binned ? copy_numbers(&input->arena, axis->edges, axis->times + 1) : NULL};
    m2_status status = pass->arena.failed || input->arena.failed
                           ? m2_no_memory(error)
                           : order_variables(reading, provenance->track, &study->variables, error);
    if (status != M2_OK) {
        return status;
    }
    for (size_t j = 0; j < study->variables; j++) {
        plans[j] = describe_variable(reading, provenance->track[j], &input->arena, &study->variable[j],
                                     &provenance->reason[j]);
    }
    for (size_t i = 0; i < pass->curves.count; i++) {
        provenance->curve[study->curves] = i;
        study->curves += has_value(&pass->curves.curve[i], provenance->track, study->variables);
    }
    study->held = (m2_range){0, study->curves};
    qsort_r(provenance->curve, study->curves, sizeof(size_t), by_names, &pass->curves);
    name_curves(&pass->curves, provenance->curve, &input->arena, study);
    status = pass->arena.failed || input->arena.failed
                 ? m2_no_memory(error)
                 : fill_values(reading, plans, provenance, study, error);
    for (size_t j = 0; status == M2_OK && j < study->variables; j++) {
        if (!provenance->reason[j]) {
            provenance->reason[j] =
                m2_type_by_pile(&reading->variables.item[plans[j].track], study, j, &study->variable[j].type);
        }
    }
    return status;
}
