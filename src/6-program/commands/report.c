#include "report/report.h"
#include "analysis/outputs.h"
#include "commands/command.h"

static const m2_option options[] = {
    {"output", "REPORT.html", "the page"},
    {"groups", "COL",
     "compare groups: a column of --subjects, a covariate of the fit, cohort, day or weekend"},
    {"subjects", "FILE", "a table with the groups, its id first, and a row a subject or a day"},
    {"sheet", "NAME", "the sheet of --subjects, if it is a workbook"},
    {"encoding", "NAME", "the encoding of tables that are not Unicode or Windows-1252"},
    {"levels", "FILE", "a table column,level with the order of the groups"},
    {"reference", "LEVEL",
     "the group that the others are set against (default: one named like control, else the first)"},
    {"classify", "FILE", "a table from classify, to show how well the scores predict"},
    {"no-individuals", NULL, "leave out every subject's own curves and id, so that the page can be shared"},
    {"title", "TEXT", "the heading (default: from the variables' labels)"},
    {"clock", "hours|minutes|seconds", "the times count these since midnight; draw them as clock times"},
    {"time-label", "TEXT", "the title of the time axes, such as 'Weeks since baseline'"},
    {NULL, NULL, NULL},
};

static m2_status read_options(const m2_arguments *arguments, m2_report_options *chosen, m2_error *error) {
    static const char *const units[] = {"hours", "minutes", "seconds", NULL};
    static const double per_hour[] = {1, 60, 3600, 0};
    size_t unit = M2_COUNT(units) - 1;
    m2_status status = m2_argument_choice(arguments, "clock", units, &unit, error);
    *chosen =
        (m2_report_options){.title = m2_argument(arguments, "title"),
                            .time_title = m2_argument(arguments, "time-label"),
                            .odds_path = m2_argument(arguments, "classify"),
                            .per_hour = per_hour[unit],
                            .groups = {m2_argument(arguments, "groups"), m2_argument(arguments, "subjects"),
                                       m2_argument(arguments, "sheet"), m2_argument(arguments, "levels"),
                                       m2_argument(arguments, "encoding")},
                            .reference = m2_argument(arguments, "reference"),
                            .no_individuals = m2_argument(arguments, "no-individuals") != NULL};
    if (status == M2_OK && !chosen->groups.column && (chosen->groups.table_path || chosen->reference)) {
        return m2_misuse(error, "--%s needs --groups COL", chosen->reference ? "reference" : "subjects");
    }
    if (status == M2_OK && chosen->groups.sheet && !chosen->groups.table_path) {
        return m2_misuse(error, "--sheet needs --subjects FILE");
    }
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
    status = status == M2_OK ? m2_write_report(&file, &chosen, output.stream, call->log, error) : status;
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
    .summary = "write what a fit found, and its figures, as one HTML page",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
