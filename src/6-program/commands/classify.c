#include "analysis/findings.h"
#include "analysis/leakage.h"
#include "analysis/outputs.h"
#include "commands/command.h"
#include "rows/number.h"
#include "store/reader.h"

enum { DEFAULT_FOLDS = 10, MOST_FOLDS = 1000 };

static const m2_option options[] = {
    {"label", "COLUMN", "the classes: a column of the table, or of --subjects"},
    {"reference", "LEVEL", "the class that the others are compared with"},
    {"output", "FILE", "the coefficients and log odds ratios, as CSV"},
    {"subjects", "FILE", "a table with a row a subject, its id first"},
    {"sheet", "NAME", "the sheet of a workbook: of the table if that is one, else of --subjects"},
    {"lambda", "X|min|1se",
     "the penalty: a number, the one of least cross-validated deviance (the default), or the largest within "
     "a "
     "standard error of that"},
    {"folds", "K", "of the stratified cross-validation (default 10)"},
    {"seed", "S", "decides the folds (default 1)"},
    {"missing", "mean|drop",
     "replace a missing value, such as the SD of one day, by the feature's mean (the default), or leave the "
     "subject out"},
    {"path", "FILE", "also write the deviance and AUC at each lambda, as CSV"},
    {NULL, NULL, NULL},
};

typedef struct {
    m2_sample_request sample;
    m2_lambda_rule rule;
    double lambda;
    const char *coefficients_file, *path_file;
} request;

static m2_status read_lambda(const char *text, request *asked, m2_error *error) {
    if (!text || strcmp(text, "min") == 0 || strcmp(text, "1se") == 0) {
        asked->rule = text && text[0] == '1' ? M2_ONE_STANDARD_ERROR : M2_LEAST_DEVIANCE;
        return M2_OK;
    }
    asked->rule = M2_GIVEN_LAMBDA;
    return m2_parse_plain_number(text, &asked->lambda) && asked->lambda >= 0
               ? M2_OK
               : m2_misuse(error, "--lambda needs a number of at least 0, min or 1se, not '%s'", text);
}

static m2_status check_files(const request *asked, m2_error *error) {
    if (m2_output_check(asked->coefficients_file, error) != M2_OK ||
        (asked->path_file && m2_output_check(asked->path_file, error) != M2_OK)) {
        return M2_FAILED;
    }
    return m2_is_hdf5(asked->sample.table_path)
               ? m2_fail(error, "%s is HDF5, and classify reads a table; make one with 'm2fpca biomarkers'",
                         asked->sample.table_path)
               : M2_OK;
}

static m2_status read_request(const m2_arguments *arguments, request *asked, m2_error *error) {
    *asked = (request){.sample = {.table_path = arguments->inputs[0],
                                  .subjects_path = m2_argument(arguments, "subjects"),
                                  .label = m2_argument(arguments, "label"),
                                  .reference = m2_argument(arguments, "reference"),
                                  .sheet = m2_argument(arguments, "sheet"),
                                  .folds = DEFAULT_FOLDS,
                                  .seed = 1},
                       .coefficients_file = m2_argument(arguments, "output"),
                       .path_file = m2_argument(arguments, "path")};
    if (!asked->sample.label) {
        return m2_misuse(error, "classify needs --label COLUMN, the column that holds the classes");
    }
    if (!asked->sample.reference) {
        return m2_misuse(error,
                         "classify needs --reference LEVEL, the class that the others are compared with");
    }
    if (!asked->coefficients_file) {
        return m2_misuse(error, "classify needs -o COEFFICIENTS.csv");
    }
    size_t missing = 0;
    if (read_lambda(m2_argument(arguments, "lambda"), asked, error) != M2_OK ||
        m2_argument_count(arguments, "folds", 2, MOST_FOLDS, &asked->sample.folds, error) != M2_OK ||
        m2_argument_count(arguments, "seed", 0, SIZE_MAX, &asked->sample.seed, error) != M2_OK ||
        m2_argument_choice(arguments, "missing", (const char *const[]){"mean", "drop", NULL}, &missing,
                           error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    asked->sample.drop_incomplete = missing == 1;
    return check_files(asked, error);
}

static m2_status write_files(const request *asked, const m2_sample *sample, const m2_path *path,
                             m2_error *error) {
    m2_output outputs[2] = {{0}};
    m2_status status = m2_output_open(asked->coefficients_file, &outputs[0], error);
    if (status == M2_OK && asked->path_file) {
        status = m2_output_open(asked->path_file, &outputs[1], error);
    }
    if (status == M2_OK) {
        m2_write_coefficients(outputs[0].stream, sample, path);
        if (asked->path_file) {
            m2_write_path(outputs[1].stream, path);
        }
    }
    return m2_finish_outputs(outputs, M2_COUNT(outputs), status, error);
}

static m2_status classify(const m2_call *call, const request *asked, m2_arena *arena, m2_error *error) {
    m2_sample sample;
    m2_path path;
    if (m2_read_sample(&asked->sample, call->log, arena, &sample, error) != M2_OK ||
        m2_check_leakage(&sample, asked->sample.label, call->log, error) != M2_OK ||
        m2_fit_path(&sample.data, asked->rule, asked->lambda, call->log, arena, &path, error) != M2_OK ||
        m2_judge_fit(&sample, &path, asked->rule, call->log, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_unstandardise(&sample.features, sample.data.classes, path.coefficients);
    m2_status status = write_files(asked, &sample, &path, error);
    if (status == M2_OK) {
        m2_note(call->log, "Wrote %s.", asked->coefficients_file);
        m2_print_findings(call->results, &sample, &path, asked->rule, asked->sample.seed);
    }
    return status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    request asked;
    m2_arena arena = {0};
    m2_status status = read_request(call->arguments, &asked, error);
    if (status == M2_OK) {
        status = classify(call, &asked, &arena, error);
    }
    m2_arena_free(&arena);
    return status;
}

const m2_command m2_classify_command = {
    .name = "classify",
    .usage = "TABLE.csv --label COLUMN --reference LEVEL -o COEFFICIENTS.csv [OPTIONS]",
    .summary = "find the biomarkers that tell groups apart, by multinomial LASSO",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
