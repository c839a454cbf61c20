#include "analysis/about.h"
#include "analysis/findings.h"
#include "analysis/outputs.h"
#include "commands/command.h"
#include "rows/number.h"
#include "store/reader.h"

enum { DEFAULT_FOLDS = 10, MOST_FOLDS = 1000, MOST_REPEATS = 100 };
enum { COEFFICIENTS, PATH, PREDICTIONS, NOTES };

static const m2_option options[] = {
    {"label", "COLUMN", "the classes: a column of the table, or of --subjects"},
    {"reference", "LEVEL", "the class that the others are compared with"},
    {"outcome", "COLUMN", "a number to predict, in place of --label and --reference"},
    {"adjust", "COLUMN[:reference=LEVEL]",
     "a covariate that is never penalised, of numbers or words; repeatable"},
    {"output", "FILE", "the coefficients and log odds ratios, as CSV"},
    {"subjects", "FILE", "a table with a row a subject, its id first"},
    {"sheet", "NAME", "the sheet of a workbook: of the table if that is one, else of --subjects"},
    {"encoding", "NAME", "the encoding of tables that are not Unicode or Windows-1252"},
    {"levels", "FILE", "a table column,level with the order of the levels of --adjust"},
    {"lambda", "X|min|1se",
     "the penalty: a number, the one of least cross-validated deviance (the default), or the largest within "
     "a "
     "standard error of that"},
    {"folds", "K", "of the stratified cross-validation (default 10)"},
    {"repeats", "R",
     "how often the folds are dealt (default 10 to choose lambda from under 100 subjects, else 1)"},
    {"seed", "S", "decides the folds (default 1)"},
    {"missing", "mean|drop",
     "replace a missing value, such as the SD of one day, by the feature's mean (the default), or leave the "
     "subject out"},
    {"path", "FILE", "also write the deviance and AUC at each lambda, as CSV"},
    {"predictions", "FILE", "also write each subject's held-out prediction, as CSV"},
    {NULL, NULL, NULL},
};

typedef struct {
    m2_sample_request sample;
    m2_lambda_rule rule;
    double lambda;
    const char *files[NOTES]; /* NULL if not asked for */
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
    for (size_t i = 0; i < NOTES; i++) {
        if (asked->files[i] && m2_output_check(asked->files[i], error) != M2_OK) {
            return M2_FAILED;
        }
    }
    return m2_is_hdf5(asked->sample.table_path)
               ? m2_fail(error, "%s is HDF5, and classify reads a table; make one with 'm2fpca biomarkers'",
                         asked->sample.table_path)
               : M2_OK;
}

static m2_status check_target(const char *label, const char *outcome, const char *reference,
                              m2_error *error) {
    if (!label && !outcome) {
        return m2_misuse(error,
                         "classify needs --label COLUMN, the column that holds the classes, or --outcome "
                         "COLUMN for a number");
    }
    if (outcome && (label || reference)) {
        return m2_misuse(error, "--outcome is for a number, and --%s for classes; give one or the other",
                         label ? "label" : "reference");
    }
    return label && !reference
               ? m2_misuse(error,
                           "classify needs --reference LEVEL, the class that the others are compared with; "
                           "if %s is a number, give --outcome in place of --label",
                           label)
               : M2_OK;
}

static m2_status read_columns(const m2_arguments *arguments, m2_arena *arena, m2_sample_request *sample,
                              m2_error *error) {
    static const char key[] = ":reference=";
    const char **names = M2_NEW(arena, const char *, arguments->setting_count + 1);
    const char **references = M2_NEW(arena, const char *, arguments->setting_count + 1);
    if (!names || !references) {
        return m2_fail(error, "out of memory");
    }
    const char *label = m2_argument(arguments, "label");
    const char *outcome = m2_argument(arguments, "outcome");
    names[0] = outcome ? outcome : label;
    references[0] = m2_argument(arguments, "reference");
    m2_status status = check_target(label, outcome, references[0], error);
    size_t count = 1;
    for (size_t i = 0; status == M2_OK && i < arguments->setting_count; i++) {
        const char *text = arguments->settings[i].value;
        if (strcmp(arguments->settings[i].name, "adjust") != 0) {
            continue;
        }
        const char *at = strstr(text, key);
        names[count] = at ? m2_arena_format(arena, "%.*s", (int)(at - text), text) : text;
        references[count] = at ? at + strlen(key) : NULL;
        status = m2_arena_status(arena, error);
        if (status == M2_OK && m2_same_name(m2_text_of(names[count]), names[0])) {
            status = m2_misuse(error, "--adjust %s is the very column to be predicted", names[count]);
        }
        count += status == M2_OK && m2_find_name(names, count, names[count]) == count;
    }
    sample->columns = (m2_wanted_columns){names, count, outcome != NULL};
    sample->references = references;
    return status;
}

static m2_status read_request(const m2_arguments *arguments, m2_arena *arena, request *asked,
                              m2_error *error) {
    *asked = (request){.sample = {.table_path = arguments->inputs[0],
                                  .subjects_path = m2_argument(arguments, "subjects"),
                                  .sheet = m2_argument(arguments, "sheet"),
                                  .encoding = m2_argument(arguments, "encoding"),
                                  .levels_path = m2_argument(arguments, "levels"),
                                  .folds = DEFAULT_FOLDS,
                                  .seed = 1},
                       .files = {m2_argument(arguments, "output"), m2_argument(arguments, "path"),
                                 m2_argument(arguments, "predictions")}};
    m2_status status = read_columns(arguments, arena, &asked->sample, error);
    if (status != M2_OK || !asked->files[COEFFICIENTS]) {
        return status != M2_OK ? status : m2_misuse(error, "classify needs -o COEFFICIENTS.csv");
    }
    size_t missing = 0;
    if (read_lambda(m2_argument(arguments, "lambda"), asked, error) != M2_OK ||
        m2_argument_count(arguments, "folds", 2, MOST_FOLDS, &asked->sample.folds, error) != M2_OK ||
        m2_argument_count(arguments, "repeats", 1, MOST_REPEATS, &asked->sample.repeats, error) != M2_OK ||
        m2_argument_count(arguments, "seed", 0, SIZE_MAX, &asked->sample.seed, error) != M2_OK ||
        m2_argument_choice(arguments, "missing", (const char *const[]){"mean", "drop", NULL}, &missing,
                           error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    asked->sample.drop_incomplete = missing == 1;
    if (asked->rule == M2_GIVEN_LAMBDA && asked->sample.repeats == 0) {
        asked->sample.repeats = 1; /* there is no choice to steady */
    }
    return check_files(asked, error);
}

static m2_status write_files(const request *asked, const m2_lasso_findings *found, m2_log *log,
                             m2_arena *arena, m2_error *error) {
    m2_output outputs[NOTES + 1] = {{0}};
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < NOTES; i++) {
        status = asked->files[i] ? m2_output_open(asked->files[i], &outputs[i], error) : M2_OK;
    }
    if (status == M2_OK) {
        m2_write_coefficients(outputs[COEFFICIENTS].stream, found);
        if (asked->files[PATH]) {
            m2_write_path(outputs[PATH].stream, found);
        }
        if (asked->files[PREDICTIONS]) {
            m2_write_predictions(outputs[PREDICTIONS].stream, found, arena);
        }
        m2_csv_writer notes;
        if (m2_about_open(asked->files[COEFFICIENTS], &outputs[COEFFICIENTS], log, &outputs[NOTES], &notes)) {
            m2_note_findings(&notes, found, log, arena);
        }
        status = m2_arena_status(arena, error);
    }
    return m2_finish_outputs(outputs, M2_COUNT(outputs), status, error);
}

static m2_status run(const m2_call *call, m2_error *error) {
    request asked;
    m2_lasso_findings found;
    m2_arena arena = {0};
    m2_status status = read_request(call->arguments, &arena, &asked, error);
    status = status == M2_OK
                 ? m2_find(&asked.sample, asked.rule, asked.lambda, call->log, &arena, &found, error)
                 : status;
    status = status == M2_OK ? write_files(&asked, &found, call->log, &arena, error) : status;
    if (status == M2_OK) {
        m2_note(call->log, "Wrote %s.", asked.files[COEFFICIENTS]);
        m2_print_findings(call->results, &found);
    }
    m2_arena_free(&arena);
    return status;
}

const m2_command m2_classify_command = {
    .name = "classify",
    .usage = "TABLE.csv (--label COLUMN --reference LEVEL | --outcome COLUMN) -o COEFFICIENTS.csv [OPTIONS]",
    .summary = "find the biomarkers that tell groups apart or predict a number, by LASSO",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
