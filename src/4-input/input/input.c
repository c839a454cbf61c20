#include "input/input.h"

#include "assembly/assemble.h"
#include "assembly/axis.h"
#include "assembly/columns.h"
#include "assembly/covariate_sources.h"
#include "assembly/covariate_values.h"
#include "assembly/files.h"
#include "assembly/filters.h"
#include "assembly/listed_levels.h"
#include "assembly/listing.h"
#include "assembly/membership.h"
#include "assembly/selection.h"
#include "assembly/subjects.h"
#include "assembly/variables.h"
#include "input/passes.h"
#include "judging/judging.h"
#include "sharing/headers.h"
#include "sharing/homes.h"
#include "sharing/labels.h"
#include "sharing/summaries.h"

#include <stdlib.h>

static m2_status parse_request(m2_reading *reading, m2_error *error) {
    return m2_request_parse(reading->arguments, &reading->arena, &reading->request, error);
}

/* The rows of a long file may yet name a variable. */
static m2_status check_headers(m2_reading *reading, m2_error *error) {
    bool headers_tell_all = true;
    for (size_t i = 0; i < reading->file_count; i++) {
        headers_tell_all = headers_tell_all && reading->file[i].layout != M2_LONG;
    }
    return headers_tell_all ? m2_variables_check_found(reading, error) : M2_OK;
}

static m2_status read_files(m2_reading *reading, m2_error *error) {
    m2_status (*const steps[])(m2_reading *, m2_error *) = {
        parse_request,     m2_listed_levels_read, m2_variables_start,  m2_files_list,
        m2_files_prepare,  m2_headers_read,       m2_files_find_roles, m2_covariates_start,
        m2_filters_start,  m2_files_map_columns,  m2_membership_read,  m2_subjects_warn,
        m2_axis_start,     check_headers,         m2_run_passes,       m2_listed_levels_warn,
        m2_send_cells_home};
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(steps); i++) {
        status = m2_agree(reading->team, steps[i](reading, error), error);
    }
    return status;
}

static m2_status make_study(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                            m2_error *error) {
    m2_status (*const steps[])(m2_reading *, m2_input *, m2_provenance *, m2_error *) = {
        m2_outline_study, m2_complete_facts,  m2_select_curves,   m2_even_out,
        m2_fill_study,    m2_fill_covariates, m2_merge_summaries, m2_finish_study};
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(steps); i++) {
        status = m2_agree(reading->team, steps[i](reading, input, provenance, error), error);
    }
    return status;
}

m2_status m2_input_read(const m2_team *team, const m2_arguments *arguments, const m2_study *like, m2_log *log,
                        m2_input *input, m2_error *error) {
    m2_reading reading = {.team = team, .arguments = arguments, .like = like, .log = log};
    m2_provenance provenance = {0};
    *input = (m2_input){0};
    m2_status status = read_files(&reading, error);
    if (status == M2_OK) {
        status = make_study(&reading, input, &provenance, error);
    }
    m2_progress(log, "reading", 1);
    if (status == M2_OK) {
        status = m2_agree(team, m2_review(&reading, &provenance, &input->study, error), error);
    }
    if (status == M2_OK) {
        status = m2_agree(team, m2_apply_labels(&reading, input, &provenance, error), error);
    }
    if (status == M2_OK) {
        status = m2_agree(team, m2_write_account(&reading, &provenance, input, error), error);
    }
    m2_pass_free(&reading.pass);
    m2_files_close(&reading);
    m2_variables_free(&reading.variables);
    m2_membership_free(&reading.membership);
    m2_dictionary_free(&reading.verdicts.failed_by);
    m2_dictionary_free(&reading.covariates.row_of);
    free(reading.covariates.table);
    m2_subjects_free(&reading);
    m2_arena_free(&reading.arena);
    if (status != M2_OK) {
        m2_input_free(input);
    }
    return status;
}

void m2_input_free(m2_input *input) {
    free(input->study.values);
    m2_arena_free(&input->arena);
    *input = (m2_input){0};
}
