#include "assembly/gather.h"

#include "assembly/axis.h"
#include "assembly/curves.h"
#include "assembly/place.h"
#include "assembly/typing.h"
#include "base/grow.h"
#include "base/memory.h"
#include "rows/limits.h"

/* Irregular times leave most cells empty. Past this many bytes of them, waiting for the bins is cheaper. */
enum { SPARSE_BYTES = 32 << 20, BYTES_A_VALUE = 128 };

void m2_omit(m2_reading *reading, const m2_file *file, m2_omission *omission) {
    if (!reading->pass.masking && omission->count++ == 0) {
        omission->file = file;
        omission->line = file->csv.line;
    }
}

/* A mask is a bit for each curve and time, cleared where it is 0: a new key's number has every bit set. */
typedef struct {
    size_t curve, mask, word;
} mask_key;

static bool record_zero(m2_reading_pass *pass, size_t curve, size_t mask, double time) {
    size_t *index = m2_dictionary_at(&pass->mask_times, M2_BYTES_OF(time));
    if (!index) {
        return false;
    }
    *index = *index == M2_ABSENT ? pass->mask_times.count - 1 : *index;
    mask_key key = {curve, mask, *index / 64};
    size_t *bits = m2_dictionary_at(&pass->mask_bits, M2_BYTES_OF(key));
    if (bits) {
        *bits &= ~((size_t)1 << *index % 64);
    }
    return bits;
}

static bool is_masked(const m2_reading_pass *pass, size_t curve, size_t mask, double time) {
    size_t index = m2_dictionary_get(&pass->mask_times, M2_BYTES_OF(time));
    mask_key key = {curve, mask, index / 64};
    return index != M2_ABSENT && !(m2_dictionary_get(&pass->mask_bits, M2_BYTES_OF(key)) >> index % 64 & 1U);
}

static void note_origin(m2_origin *origin, const m2_file *file) {
    origin->several = origin->several || (origin->first && origin->first != file);
    origin->first = origin->first ? origin->first : file;
}

static bool survey_visit(m2_survey *survey, m2_curve *curve, m2_position *position) {
    if (position->slot == M2_ABSENT && !m2_survey_add(survey, position->time, &position->slot)) {
        return false;
    }
    if (survey->overflowed) {
        return true;
    }
    size_t slot = position->slot;
    if (slot / 8 >= curve->visited_capacity &&
        !M2_RESERVE(curve->visited, curve->visited_capacity, survey->count / 8 + 1)) {
        return false;
    }
    survey->seen[slot].curves += !(curve->visited[slot / 8] >> slot % 8 & 1);
    curve->visited[slot / 8] |= (uint8_t)(1U << slot % 8);
    return true;
}

/* With no grid yet, cells are only a bet that the distinct times will do, and can be given up. */
static m2_status run_short(m2_reading *reading, const m2_file *file, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    if (reading->axis.edges) {
        return m2_fail(error,
                       "%s: the study outgrows the %s of memory at hand after %zu curves (or one bin has %d "
                       "values); use fewer bins or variables, or ask for more memory",
                       file->path, m2_label_bytes((double)pass->cells.budget).text, pass->curves.filled,
                       M2_MAX_TERMS);
    }
    for (size_t i = 0; i < pass->curves.count; i++) {
        m2_block_free(&pass->cells, &pass->curves.curve[i].block);
    }
    pass->storing = false;
    return M2_OK;
}

/* Counts the curve in and makes room for its values at this time. */
static m2_status visit(m2_reading *reading, m2_file *file, m2_curve *curve, m2_position *position,
                       m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    m2_subject *subject = &pass->curves.subject[curve->subject];
    m2_cohort *cohort = &pass->curves.cohort[subject->cohort];
    size_t variables = reading->variables.count;
    if (curve->origin.first != file) {
        pass->curves.filled += !curve->origin.first;
        note_origin(&curve->origin, file);
        note_origin(&subject->origin, file);
    }
    bool surveying = !reading->axis.edges;
    if (!M2_RESERVE(cohort->levels, cohort->level_capacity, variables) ||
        (surveying && !survey_visit(&pass->survey, curve, position))) {
        return m2_no_memory(error);
    }
    if (!pass->storing || (position->slot < curve->block.times && variables <= curve->block.variables)) {
        return M2_OK;
    }
    bool wasteful = surveying && (pass->survey.overflowed ||
                                  pass->cells.bytes > SPARSE_BYTES + BYTES_A_VALUE * pass->values);
    size_t times = surveying ? pass->survey.count : reading->axis.times;
    return !wasteful && m2_block_grow(&pass->cells, &curve->block, times, variables)
               ? M2_OK
               : run_short(reading, file, error);
}

static m2_status add_level(const m2_file *file, m2_track *variable, m2_levels *levels, m2_item item,
                           m2_error *error) {
    if (!m2_levels_add(levels, item.value)) {
        return m2_no_memory(error);
    }
    if (!variable->type_reason) {
        variable->census.many_levels = levels->count > M2_MOST_AUTOMATIC_LEVELS;
    } else if (variable->type == M2_BINARY && levels->count > 2 && variable->strict_levels &&
               variable->census.word_cells == 0) {
        return m2_fail(
            error,
            "%s: the binary variable %s has a third value (%.10g, %.10g and %.10g); make it ordinal, "
            "or name a missing-value code with --na",
            m2_place_in(file, item.column->column).text, variable->name, levels->value[0], levels->value[1],
            levels->value[2]);
    } else if (levels->count > M2_MAX_LEVELS) {
        return m2_fail(error, "%s: %s has more levels than the limit of %d; make it continuous",
                       m2_place_in(file, item.column->column).text, variable->name, M2_MAX_LEVELS);
    }
    return M2_OK;
}

static inline void count_value(m2_census *census, double value) {
    census->least = census->least < value ? census->least : value;
    census->most = census->most > value ? census->most : value;
    if (!census->fractional) {
        census->fractional = fabs(value) < 0x1p62 && value != (double)(int64_t)value;
    }
}

/* Caps and counts the value, and turns it into what is to be summed. */
static m2_status prepare_value(const m2_file *file, m2_track *variable, m2_levels *levels, m2_item *item,
                               m2_error *error) {
    double value = item->value < variable->cap || file->binned ? item->value : variable->cap;
    item->value = value;
    count_value(&variable->census, value);
    if (variable->aggregate >= M2_LOG_SUM && !file->binned) {
        if (value <= -1) {
            return m2_fail(
                error, "%s: %.10g has no log(1 + x) for agg=%s; if it means missing, add it to --na",
                m2_place_in(file, item->column->column).text, value, m2_aggregate_names[variable->aggregate]);
        }
        item->value = log1p(value);
    }
    return variable->census.many_levels ? M2_OK : add_level(file, variable, levels, *item, error);
}

/* Keeps the items that no earlier pass over the masks has struck out. */
static size_t drop_masked(const m2_reading *reading, size_t curve, double time, m2_item *items,
                          size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        size_t mask = reading->variables.item[items[i].column->variable].mask;
        if (mask == M2_ABSENT || items[i].column->mask_column != M2_ABSENT ||
            !is_masked(&reading->pass, curve, mask, time)) {
            items[kept++] = items[i];
        }
    }
    return kept;
}

static m2_status store_values(m2_reading *reading, const m2_file *file, m2_levels *levels, m2_cell *cells,
                              m2_item *items, size_t count, m2_error *error) {
    m2_track *variables = reading->variables.item;
    for (m2_item *item = items; item < items + count; item++) {
        size_t j = item->column->variable;
        m2_track *variable = &variables[j];
        variable->census.values++;
        if (variable->plain_value && variable->census.many_levels) {
            count_value(&variable->census, item->value);
        } else if (!variable->plain_value || !m2_levels_surely_hold(&levels[j], item->value)) {
            m2_status status = prepare_value(file, variable, &levels[j], item, error);
            if (status != M2_OK) {
                return status;
            }
        }
        if (cells && !m2_cell_add(&reading->pass.cells, &cells[j], item->value)) {
            cells = NULL;
            if (run_short(reading, file, error) != M2_OK) {
                return M2_FAILED;
            }
        }
    }
    return M2_OK;
}

static m2_status gather_masks(m2_reading_pass *pass, size_t curve, double time, const m2_item *items,
                              size_t count, m2_error *error) {
    for (size_t i = 0; i < count; i++) {
        if (items[i].value == 0 && !record_zero(pass, curve, items[i].column->variable, time)) {
            return m2_no_memory(error);
        }
    }
    return M2_OK;
}

m2_status m2_gather(m2_reading *reading, m2_file *file, size_t curve, m2_position *position, m2_item *items,
                    size_t count, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    if (curve >= pass->curves.count) {
        m2_omit(reading, file, curve == M2_LACKS_DAY ? &pass->no_day : &pass->no_cohort);
        return M2_OK;
    }
    if (pass->masking) {
        return gather_masks(pass, curve, position->time, items, count, error);
    }
    if (pass->mask_bits.count > 0 && !file->binned) {
        size_t kept = drop_masked(reading, curve, position->time, items, count);
        pass->masked += count - kept;
        count = kept;
    }
    if (count == 0) {
        return M2_OK;
    }
    m2_curve *target = &pass->curves.curve[curve];
    m2_status status = visit(reading, file, target, position, error);
    if (status != M2_OK) {
        return status;
    }
    pass->values += count;
    file->found.values += count;
    m2_levels *levels = pass->curves.cohort[pass->curves.subject[target->subject].cohort].levels;
    m2_cell *cells = pass->storing ? target->block.cell + position->slot * target->block.variables : NULL;
    return store_values(reading, file, levels, cells, items, count, error);
}
