#include "report/report.h"
#include "analysis/outputs.h"
#include "commands/command.h"

static const m2_option options[] = {
    {"output", "REPORT.html", "the page"},
    {"classify", "FILE", "a table from classify, to show its log odds ratios"},
    {"title", "TEXT", "the heading (default: from the name of the fit)"},
    {"clock", "hours|minutes|seconds", "the times count these since midnight; draw them as clock times"},
    {"time-label", "TEXT", "the title of the time axes, such as 'Weeks since baseline'"},
    {NULL, NULL, NULL},
};

static m2_status read_options(const m2_arguments *arguments, m2_report_options *chosen, m2_error *error) {
    static const char *const units[] = {"hours", "minutes", "seconds", NULL};
    static const double per_hour[] = {1, 60, 3600, 0};
    size_t unit = M2_COUNT(units) - 1;
    m2_status status = m2_argument_choice(arguments, "clock", units, &unit, error);
    *chosen = (m2_report_options){.title = m2_argument(arguments, "title"),
                                  .time_title = m2_argument(arguments, "time-label"),
                                  .odds_path = m2_argument(arguments, "classify"),
                                  .per_hour = per_hour[unit]};
    return status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    const char *input = call->arguments->inputs[0];
    const char *path = m2_argument(call->arguments, "output");
    m2_report_options chosen;
    m2_status status = read_options(call->arguments, &chosen, error);
    if (status != M2_OK || !path) {
        return status != M2_OK ? status : m2_misuse(error, "report needs -o REPORT.html");
    }
    m2_result_file file;
    m2_output output = {0};
    status = m2_result_file_open(input, M2_A_FIT, &file, error);
    if (status == M2_OK && file.study.clock && chosen.per_hour > 1) {
        status = m2_misuse(error, "the times of %s are clock times already; leave out --clock", input);
    }
    status = status == M2_OK ? m2_output_open(path, &output, error) : status;
    status = status == M2_OK ? m2_write_report(&file, &chosen, output.stream, error) : status;
    status = m2_finish_outputs(&output, 1, status, error);
    if (status == M2_OK) {
        m2_note(call->log, "Wrote %s.", path);
    }
    m2_result_file_close(&file);
    return status;
}

const m2_command m2_report_command = {
    .name = "report",
    .usage = "FIT.h5 -o REPORT.html [OPTIONS]",
    .summary = "write the figures of a fit as one HTML page",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
