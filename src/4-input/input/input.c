#include "input/input.h"

#include "assembly/assemble.h"
#include "assembly/axis.h"
#include "assembly/columns.h"
#include "assembly/curves.h"
#include "assembly/files.h"
#include "assembly/gather.h"
#include "assembly/hdf5_layout.h"
#include "assembly/membership.h"
#include "assembly/text_rows.h"
#include "assembly/values.h"
#include "assembly/variables.h"
#include "base/memory.h"
#include "judging/judging.h"

#include <stdlib.h>

static void free_pass(m2_reading_pass *pass) {
    m2_curves_free(&pass->curves, &pass->cells);
    m2_cell_store_free(&pass->cells);
    m2_survey_free(&pass->survey);
    m2_evidence_free(&pass->evidence);
    m2_dictionary_free(&pass->mask_times);
    m2_dictionary_free(&pass->mask_bits);
    m2_arena_free(&pass->arena);
}

static void start_pass(m2_reading *reading) {
    free_pass(&reading->pass);
    reading->pass = (m2_reading_pass){.storing = reading->axis.edges || !reading->request.bins,
                                      .cells.budget = m2_memory_at_hand() / 8 * 7};
    reading->pass.evidence = (m2_evidence){
        .files = reading->file, .clock = reading->axis.clock, .budget = reading->pass.cells.budget / 16};
    reading->again = false;
    for (size_t i = 0; i < reading->file_count; i++) {
        m2_file *file = &reading->file[i];
        file->found = (m2_findings){0};
        file->marks = (m2_marks){.decimal = file->marks.decimal};
        file->dates = (m2_date_signs){.order = file->dates.order};
    }
}

/* A mask in the same row of a wide file is read with the row. Any other must be known beforehand. */
static bool needs_mask_pass(const m2_reading *reading) {
    bool any_mask = false;
    for (size_t j = 0; j < reading->variables.count; j++) {
        any_mask = any_mask || reading->variables.item[j].is_mask;
    }
    bool needed = false;
    for (size_t i = 0; any_mask && i < reading->file_count; i++) {
        const m2_file *file = &reading->file[i];
        needed = needed || file->layout == M2_LONG;
        for (size_t k = 0; k < file->column_count; k++) {
            const m2_column *column = &file->columns[k];
            needed = needed || (reading->variables.item[column->variable].mask != M2_ABSENT &&
                                column->mask_column == M2_ABSENT);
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

static m2_status read_files(m2_reading *reading, bool masking, m2_error *error) {
    reading->pass.masking = masking;
    for (size_t j = 0; j < reading->variables.count; j++) {
        m2_census_reset(&reading->variables.item[j], masking);
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && !reading->again && i < reading->file_count; i++) {
        m2_file *file = &reading->file[i];
        if (has_something_to_read(reading, file)) {
            m2_forget_spellings(&reading->pass.curves);
            status = (file->layout == M2_HDF5 ? m2_read_hdf5_rows : m2_read_text_rows)(reading, file, error);
        }
        for (size_t j = 0; j < reading->variables.count; j++) {
            m2_census *census = &reading->variables.item[j].census;
            census->files += census->values > census->values_before_file;
            census->values_before_file = census->values;
        }
    }
    return status == M2_OK ? m2_arena_status(&reading->pass.arena, error) : status;
}

static m2_status settle_decimal_mark(m2_reading *reading, m2_file *file, m2_error *error) {
    char mark = m2_marks_verdict(&file->marks, file->csv.separator);
    if (!mark) {
        return m2_fail(error,
                       "%s could have a decimal comma or a comma that groups thousands; settle it with "
                       "--decimal comma or --decimal point",
                       file->found.doubtful_number ? file->found.doubtful_number : file->path);
    }
    size_t other = mark == '.';
    if (!file->marks.decimal && file->marks.sure[other] + file->marks.doubt[other] > 0) {
        file->marks.decimal = mark;
        reading->again = true;
    }
    return M2_OK;
}

static m2_status settle_date_order(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_date_signs *dates = &file->dates;
    bool unused = file->dayless || (file->day_count > 0 && file->found.day_kind != M2_DATED_DAY);
    if (dates->order != M2_ORDER_OPEN || unused) {
        return M2_OK;
    }
    if (dates->doubt > 0 && dates->day_first + dates->month_first == 0) {
        return m2_fail(error,
                       "%s could be day first or month first, and no date in the file tells which; "
                       "settle it with --dates dmy or --dates mdy",
                       file->found.doubtful_date);
    }
    if (dates->month_first > 0 && dates->day_first + dates->doubt > 0) {
        dates->order = dates->month_first > dates->day_first ? M2_MONTH_FIRST : M2_DAY_FIRST;
        reading->again = true;
    }
    return M2_OK;
}

static m2_status refuse_empty(const m2_reading *reading, m2_error *error) {
    const m2_reading_pass *pass = &reading->pass;
    const char *files = reading->file_count == 1 ? reading->file[0].path : "the files";
    size_t outside = pass->rows_outside + pass->values_outside;
    if (outside > 0) {
        return m2_fail(
            error, "every value in %s lies outside the times from %s to %s", files,
            m2_label_time(reading->axis.from, reading->axis.clock && isfinite(reading->axis.from)).text,
            m2_label_time(reading->axis.to, reading->axis.clock && isfinite(reading->axis.to)).text);
    }
    if (pass->no_cohort.count > 0) {
        return m2_fail(error, "no subject in %s has a cohort; the first is '%s'", files,
                       pass->curves.unplaced_names[0]);
    }
    if (pass->no_time.count + pass->no_day.count + pass->masked > 0) {
        return m2_fail(error, "every value in %s lacks a time or a day, or is masked", files);
    }
    return m2_fail(error, "there are no values of %s in %s",
                   reading->like ? "the fit's variables" : "any variable", files);
}

/* Holds the plan against what the pass found. Each check counts only if those before it changed nothing. */
static m2_status settle(m2_reading *reading, m2_error *error) {
    m2_status status = m2_variables_check_found(reading, error);
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        status = settle_decimal_mark(reading, &reading->file[i], error);
        if (status == M2_OK) {
            status = settle_date_order(reading, &reading->file[i], error);
        }
    }
    if (status == M2_OK && !reading->again) {
        status = m2_judge_words(reading, error);
    }
    if (status != M2_OK || reading->again) {
        return status;
    }
    if (reading->pass.values == 0) {
        return refuse_empty(reading, error);
    }
    return reading->axis.edges ? M2_OK : m2_axis_settle(reading, error);
}

static m2_status run_pass(m2_reading *reading, m2_error *error) {
    start_pass(reading);
    m2_status status = needs_mask_pass(reading) ? read_files(reading, true, error) : M2_OK;
    if (status == M2_OK) {
        status = read_files(reading, false, error);
    }
    return status == M2_OK && !reading->again ? settle(reading, error) : status;
}

static m2_status make_plan(m2_reading *reading, m2_error *error) {
    m2_status (*const steps[])(m2_reading *, m2_error *) = {
        m2_variables_start, m2_files_open, m2_files_map_columns, m2_membership_read, m2_axis_start};
    m2_status status = m2_request_parse(reading->arguments, &reading->arena, &reading->request, error);
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(steps); i++) {
        status = steps[i](reading, error);
    }
    bool headers_tell_all = true;
    for (size_t i = 0; i < reading->file_count; i++) {
        headers_tell_all = headers_tell_all && reading->file[i].layout != M2_LONG;
    }
    return status == M2_OK && headers_tell_all ? m2_variables_check_found(reading, error) : status;
}

m2_status m2_input_read(const m2_team *team, const m2_arguments *arguments, const m2_study *like, m2_log *log,
                        m2_input *input, m2_error *error) {
    m2_team alone = m2_team_alone();
    m2_reading reading = {.team = &alone, .arguments = arguments, .like = like, .log = log, .again = true};
    m2_provenance provenance;
    *input = (m2_input){0};
    m2_status status = make_plan(&reading, error);
    while (status == M2_OK && reading.again) {
        status = run_pass(&reading, error);
    }
    m2_progress(log, "reading", 1);
    if (status == M2_OK) {
        status = m2_assemble(&reading, input, &provenance, error);
    }
    if (status == M2_OK) {
        status = m2_review(&reading, &provenance, &input->study, error);
    }
    if (status == M2_OK) {
        status = m2_write_account(&reading, &provenance, input, error);
    }
    free_pass(&reading.pass);
    m2_files_close(&reading);
    m2_variables_free(&reading.variables);
    m2_membership_free(&reading.membership);
    m2_arena_free(&reading.arena);
    status = m2_agree(team, status, error);
    if (status != M2_OK) {
        m2_input_free(input);
    } else {
        m2_study share = m2_study_share(&input->study, team->rank, team->size);
        share.values = memmove(input->study.values, share.values,
                               m2_length(share.held) * m2_study_columns(&share) * sizeof(double));
        input->study = share;
    }
    return status;
}

void m2_input_free(m2_input *input) {
    free(input->study.values);
    m2_arena_free(&input->arena);
    *input = (m2_input){0};
}
