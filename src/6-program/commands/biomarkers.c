#include "analysis/biomarkers.h"
#include "analysis/outputs.h"
#include "commands/command.h"

static const m2_option options[] = {
    {"output", "FILE", "the table, as CSV"},
    {"components", "L", "how many leading components (default 2)"},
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
    m2_result_file file;
    m2_output output = {0};
    m2_status status = m2_result_file_open(input, M2_ANY_RESULT, &file, error);
    if (status == M2_OK) {
        status = m2_output_open(path, &output, error);
    }
    if (status == M2_OK) {
        status = m2_write_biomarkers(&file, components, output.stream, call->log, error);
    }
    status = m2_finish_outputs(&output, 1, status, error);
    if (status == M2_OK) {
        m2_note(call->log, "Wrote %s.", path);
    }
    m2_result_file_close(&file);
    return status;
}

const m2_command m2_biomarkers_command = {
    .name = "biomarkers",
    .usage = "FIT.h5 -o TABLE.csv [--components L]",
    .summary = "write each subject's mean and SD of the scores over days",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
