#include "assembly/gather.h"

#include "assembly/axis.h"
#include "assembly/curves.h"
#include "assembly/place.h"
#include "assembly/typing.h"
#include "assembly/veils.h"
#include "base/grow.h"
#include "base/memory.h"
#include "rows/limits.h"

/* Irregular times leave most cells empty. Past this many bytes of them, waiting for the bins is cheaper. */
enum { SPARSE_BYTES = 32 << 20, BYTES_A_VALUE = 128 };
/* Rows in no order would give each rank cells for every curve. Past this many bytes, values are kept loose.
 */
enum { SHARED_SPARSE_BYTES = 4 << 20, SHARED_BYTES_A_VALUE = 16 };

void m2_omit(m2_reading *reading, const m2_file *file, m2_omission *omission) {
    if (!reading->pass.masking && omission->count++ == 0) {
        omission->file = file;
        omission->line = file->csv.line;
    }
}

static bool survey_visit(m2_survey *survey, m2_curve *curve, m2_position *position) {
    if (position->slot == M2_ABSENT) {
        if (survey->next < survey->count && survey->seen[survey->next].time == position->time) {
            position->slot = survey->next;
        } else if (!m2_survey_add(survey, position->time, &position->slot)) {
            return false;
        }
        survey->next = position->slot + 1;
    }
    if (survey->overflowed) {
        return true;
    }
    size_t slot = position->slot;
    if (slot / 8 >= curve->visited_capacity &&
        !M2_RESERVE(curve->visited, curve->visited_capacity, survey->count / 8 + 1)) {
        return false;
    }
    survey->seen[slot].curves += m2_visit(curve, slot);
    return true;
}

/* With no grid yet, cells are only a bet that the distinct times will do, and can be given up. */
static m2_status run_short(m2_reading *reading, const m2_file *file, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    if (reading->axis.edges) {
        pass->exhausted = true;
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
    if (curve->origin.first != file && !curve->origin.several) {
        m2_note_origin(&pass->curves, curve, (m2_origin){file, false});
    }
    bool surveying = !reading->axis.edges;
    if (!M2_RESERVE(cohort->levels, cohort->level_capacity, variables) ||
        (surveying && !survey_visit(&pass->survey, curve, position))) {
        return m2_no_memory(error);
    }
    size_t cells = reading->variables.cells;
    if (!pass->storing || (position->slot < curve->block.times && cells <= curve->block.variables)) {
        return M2_OK;
    }
    size_t values = pass->counts.values;
    if (surveying && (pass->survey.overflowed || pass->cells.bytes > SPARSE_BYTES + BYTES_A_VALUE * values)) {
        return run_short(reading, file, error);
    }
    if (pass->readers > 1 && pass->cells.bytes > SHARED_SPARSE_BYTES + SHARED_BYTES_A_VALUE * values) {
        return M2_OK;
    }
    size_t times = surveying ? pass->survey.count : reading->axis.times;
    return m2_block_grow(&pass->cells, &curve->block, times, cells) ? M2_OK : run_short(reading, file, error);
}

static m2_status add_level(const m2_file *file, m2_track *variable, m2_level_set *levels, m2_item item,
                           m2_arena *arena, m2_error *error) {
    m2_level_add(levels, item.value, arena);
    if (arena->failed) {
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
static m2_status prepare_value(const m2_file *file, m2_track *variable, m2_level_set *levels, m2_item *item,
                               m2_arena *arena, m2_error *error) {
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
    return variable->census.many_levels ? M2_OK : add_level(file, variable, levels, *item, arena, error);
}

static bool is_masked(m2_reading_pass *pass, m2_curve *curve, const m2_track *variable,
                      const m2_column *column, double time) {
    return (variable->mask != M2_ABSENT && column->mask_column == M2_ABSENT &&
            m2_is_veiled(pass, curve, variable->mask, M2_WHERE_ZERO, time)) ||
           (variable->unless != M2_ABSENT && column->unless_column == M2_ABSENT &&
            m2_is_veiled(pass, curve, variable->unless, M2_WHERE_NOT_ZERO, time));
}

/* Keeps the items that the sweep over the masks has not struck out. */
static size_t drop_veiled(m2_reading *reading, m2_curve *curve, double time, m2_item *items, size_t count) {
    m2_reading_pass *pass = &reading->pass;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        size_t j = items[i].column->variable;
        m2_track *variable = &reading->variables.item[j];
        if (is_masked(pass, curve, variable, items[i].column, time)) {
            variable->census.masked++;
        } else if (variable->nonwear > 0 && items[i].value == 0 &&
                   m2_is_veiled(pass, curve, j, M2_NOT_WORN, time)) {
            variable->census.nonwear++;
        } else {
            items[kept++] = items[i];
        }
    }
    return kept;
}

static bool keep_loose(m2_block *block, size_t slot, size_t cell, double value) {
    return m2_block_keep_loose(block, (m2_loose_value){(uint32_t)slot, (uint32_t)cell, value});
}

static m2_status store_values(m2_reading *reading, const m2_file *file, m2_curve *curve, size_t slot,
                              m2_item *items, size_t count, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    m2_track *variables = reading->variables.item;
    m2_level_set *levels = pass->curves.cohort[pass->curves.subject[curve->subject].cohort].levels;
    m2_block *block = &curve->block;
    bool has_cells = slot < block->times && reading->variables.cells <= block->variables;
    m2_cell *cells = has_cells ? block->cell + slot * block->variables : NULL;
    for (m2_item *item = items; item < items + count; item++) {
        size_t j = item->column->variable;
        m2_track *variable = &variables[j];
        variable->census.values++;
        if (variable->plain_value && variable->census.many_levels) {
            count_value(&variable->census, item->value);
        } else if (!variable->plain_value || !m2_level_is_surely_in(&levels[j], item->value)) {
            m2_status status = prepare_value(file, variable, &levels[j], item, &pass->arena, error);
            if (status != M2_OK) {
                return status;
            }
        }
        if (cells ? !m2_cell_add(&pass->cells, &cells[variable->cell], item->value)
                  : pass->storing && !keep_loose(block, slot, variable->cell, item->value)) {
            cells = NULL;
            if (run_short(reading, file, error) != M2_OK) {
                return M2_FAILED;
            }
        }
    }
    return M2_OK;
}

static m2_status note_zeros(m2_curve *curve, double time, const m2_item *items, size_t count,
                            m2_error *error) {
    for (size_t i = 0; i < count; i++) {
        if (!m2_note_zero(curve, items[i].column->variable, time, items[i].value == 0)) {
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
    m2_curve *target = &pass->curves.curve[curve];
    if (pass->masking) {
        return note_zeros(target, position->time, items, count, error);
    }
    if (pass->veils.count > 0 && !file->binned) {
        count = drop_veiled(reading, target, position->time, items, count);
    }
    if (count == 0) {
        return M2_OK;
    }
    m2_status status = visit(reading, file, target, position, error);
    if (status != M2_OK) {
        return status;
    }
    pass->counts.values += count;
    file->found.values += count;
    return store_values(reading, file, target, position->slot, items, count, error);
}
