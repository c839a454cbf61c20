#include "input/passes.h"

#include "assembly/axis.h"
#include "assembly/curves.h"
#include "assembly/gather.h"
#include "assembly/layouts.h"
#include "assembly/names.h"
#include "assembly/pieces.h"
#include "assembly/veils.h"
#include "base/memory.h"
#include "input/settling.h"
#include "sharing/homes.h"
#include "sharing/merge.h"

void m2_pass_free(m2_reading_pass *pass) {
    m2_curves_free(&pass->curves, &pass->cells);
    m2_cell_store_free(&pass->cells);
    m2_survey_free(&pass->survey);
    m2_evidence_free(&pass->evidence);
    m2_veils_free(&pass->veils);
    for (size_t k = 0; k < M2_MAX_CONDITIONS; k++) {
        m2_names_free(&pass->excluded[k]);
    }
    m2_arena_free(&pass->arena);
}

/* The survey from which a grid of distinct times came is still of use to the review. */
static void start_pass(m2_reading *reading) {
    m2_survey survey = {0};
    if (reading->axis.edges && !reading->axis.binned) {
        survey = reading->pass.survey;
        reading->pass.survey = (m2_survey){0};
    }
    m2_pass_free(&reading->pass);
    reading->pass =
        (m2_reading_pass){.storing = reading->axis.edges || !reading->request.bins, .survey = survey};
    reading->again = false;
    for (size_t i = 0; i < reading->file_count; i++) {
        m2_forget_findings(&reading->file[i]);
    }
}

/* A mask in the same row of a wide file is read with the row. Any other must be known beforehand. */
static bool needs_mask_sweep(const m2_reading *reading) {
    bool any = false;
    for (size_t i = 0; i < reading->request.var_count; i++) {
        const m2_var_option *option = &reading->request.var[i];
        any = any || option->mask || option->unless || option->nonwear > 0;
    }
    bool needed = false;
    for (size_t i = 0; any && !needed && i < reading->file_count; i++) {
        const m2_file *file = &reading->file[i];
        needed = file->layout == M2_LONG;
        for (const m2_column *column = file->columns; column < file->columns + file->column_count; column++) {
            const m2_track *variable = &reading->variables.item[column->variable];
            needed = needed || (variable->mask != M2_ABSENT && column->mask_column == M2_ABSENT) ||
                     (variable->unless != M2_ABSENT && column->unless_column == M2_ABSENT) ||
                     variable->nonwear > 0;
        }
    }
    return needed;
}

static bool has_something_to_read(const m2_reading *reading, const m2_file *file) {
    bool found = file->layout == M2_LONG;
    for (size_t k = 0; !found && k < file->column_count; k++) {
        found = m2_is_read(reading, &reading->variables.item[file->columns[k].variable]);
    }
    return found;
}

static void start_sweep(m2_reading *reading, bool masking) {
    m2_reading_pass *pass = &reading->pass;
    pass->masking = masking;
    pass->counts = (m2_counts){0};
    m2_variables_ready(&reading->variables, masking);
    for (m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        file->piece.dealt = has_something_to_read(reading, file);
        if (file->piece.dealt) {
            m2_forget_findings(file);
        }
    }
    m2_deal_files(reading, false);
    pass->readers = 0;
    for (size_t i = 0; i < reading->file_count; i++) {
        pass->readers |= reading->file[i].piece.here;
    }
    m2_sum_counts(reading->team, &pass->readers, 1);
    size_t neighbours = m2_max(1, m2_min(pass->readers, reading->team->node_size));
    pass->cells.budget = m2_min(m2_memory_at_hand(), m2_node_memory_at_hand() / neighbours) / 8 * 7;
    m2_evidence_free(&pass->evidence);
    pass->evidence = (m2_evidence){
        .files = reading->file, .clock = reading->axis.clock, .budget = pass->cells.budget / 16};
}

static void count_files(m2_variable_set *variables, size_t file) {
    for (size_t j = 0; j < variables->count; j++) {
        m2_census *census = &variables->item[j].census;
        if (census->values > census->values_before_file) {
            census->first_file = census->files++ ? census->first_file : file;
            census->last_file = file;
            census->values_before_file = census->values;
        }
    }
}

static m2_status read_pieces(m2_reading *reading, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && !reading->again && i < reading->file_count; i++) {
        m2_file *file = &reading->file[i];
        if (file->piece.here) {
            m2_forget_spellings(&reading->pass.curves);
            status = m2_layouts[file->layout].read(reading, file, error);
            count_files(&reading->variables, i);
            m2_piece_done(reading, file);
        }
    }
    return status == M2_OK ? m2_arena_status(&reading->pass.arena, error) : status;
}

/* Times on the clock turn the plan at once, and the sweep ends there. So, as with an error, it is the first
 * rank to stop that counts. */
static m2_status agree_on_ending(m2_reading *reading, m2_status status, bool was_clock, m2_error *error) {
    const m2_team *team = reading->team;
    status = m2_agree(team, status == M2_OK && reading->again ? M2_STOPPED : status, error);
    reading->again = status == M2_STOPPED;
    reading->axis.clock = was_clock || reading->again;
    reading->pass.exhausted = m2_team_max(team, reading->pass.exhausted) > 0;
    reading->pass.storing = m2_team_max(team, !reading->pass.storing) == 0;
    return reading->again ? M2_OK : status;
}

static m2_status sweep(m2_reading *reading, bool masking, m2_error *error) {
    m2_variable_mark before = {reading->variables.count, reading->variables.name_count};
    bool was_clock = reading->axis.clock;
    start_sweep(reading, masking);
    m2_status status = agree_on_ending(reading, read_pieces(reading, error), was_clock, error);
    if (status != M2_OK || reading->again) {
        m2_variables_forget(&reading->variables, before);
        return status;
    }
    status = m2_merge_tallies(reading, before, error);
    if (status != M2_OK) {
        return status;
    }
    return masking ? m2_veils_find(reading, error) : m2_send_names_home(reading, error);
}

/* What is wrong with a row may depend on the rows before it, and a rank that starts within a file knows
 * neither those nor its line. So after an error the first rank reads alone, and meets it as one rank would.
 */
static m2_status run_pass(m2_reading *reading, m2_error *error) {
    start_pass(reading);
    m2_status status = needs_mask_sweep(reading) ? sweep(reading, true, error) : M2_OK;
    if (status == M2_OK && !reading->again) {
        status = sweep(reading, false, error);
    }
    if (status != M2_OK && reading->pass.readers > 1 && !reading->pass.exhausted) {
        reading->alone = reading->again = true;
        return M2_OK;
    }
    return status == M2_OK && !reading->again ? m2_agree(reading->team, m2_settle(reading, error), error)
                                              : status;
}

m2_status m2_run_passes(m2_reading *reading, m2_error *error) {
    m2_status status = M2_OK;
    do {
        status = run_pass(reading, error);
    } while (status == M2_OK && reading->again);
    return status;
}
