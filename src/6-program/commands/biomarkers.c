#include "analysis/biomarkers.h"
#include "analysis/origin.h"
#include "analysis/outputs.h"
#include "commands/command.h"

static const m2_option options[] = {
    {"output", "FILE", "the table, as CSV"},
    {"components", "L", "how many leading components (default 2)"},
    {"by", "COL",
     "a row for each subject and value of COL, which may change between days: a column of --subjects, a "
     "covariate of the fit, weekend, day or cohort"},
    {"subjects", "FILE", "where COL is: the data file, or a table with a row a subject and day"},
    {"sheet", "NAME", "the sheet of that, if it is a workbook"},
    {"encoding", "NAME", "the encoding of tables that are not Unicode or Windows-1252"},
    {"levels", "FILE", "a table column,level with the order of the values of COL"},
    {NULL, NULL, NULL},
};

static m2_status run(const m2_call *call, m2_error *error) {
    const char *input = call->arguments->inputs[0];
    const char *path = m2_argument(call->arguments, "output");
    size_t components = 0;
    if (!path) {
        return m2_misuse(error, "biomarkers needs -o TABLE.csv");
    }
    if (m2_argument_count(call->arguments, "components", 1, INT32_MAX, &components, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    m2_group_request by = {m2_argument(call->arguments, "by"), m2_argument(call->arguments, "subjects"),
                           m2_argument(call->arguments, "sheet"), m2_argument(call->arguments, "levels"),
                           m2_argument(call->arguments, "encoding")};
    if (by.table_path && !by.column) {
        return m2_misuse(error, "--subjects only serves --by COL; for labels, give it to classify");
    }
    if (by.column && m2_find_name((const char *const[]){"subject", "curves", ""}, 3, by.column) < 3) {
        return m2_misuse(error, "--by needs a column that the table does not have already, not '%s'",
                         by.column);
    }
    m2_result_file file;
    m2_output outputs[2] = {{0}};
    m2_status status = m2_result_file_open(input, M2_ANY_RESULT, &file, error);
    if (status == M2_OK) {
        status = m2_output_open(path, &outputs[0], error);
    }
    if (status == M2_OK) {
        status = m2_write_biomarkers(&file, components, by, outputs[0].stream, call->log, error);
    }
    m2_csv_writer notes;
    if (status == M2_OK && m2_about_open(path, &outputs[0], call->log, &outputs[1], &notes)) {
        m2_note_fit(&notes, &file);
    }
    status = m2_finish_outputs(outputs, M2_COUNT(outputs), status, error);
    if (status == M2_OK) {
        m2_note(call->log, "Wrote %s.", path);
    }
    m2_result_file_close(&file);
    return status;
}

const m2_command m2_biomarkers_command = {
    .name = "biomarkers",
    .usage = "FIT.h5 -o TABLE.csv [--components L] [--by COL [--subjects FILE]]",
    .summary = "write each subject's mean and SD of the scores over days",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
