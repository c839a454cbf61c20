#include "commands/predict.h"

#include "base/memory.h"
#include "commands/model_options.h"
#include "store/output.h"
#include "store/study_file.h"

#include <stdlib.h>
#include <string.h>

static const m2_option options[] = {
    {"output", "OUT.h5", "the prediction"},
    {"times", "T1,T2,...", "numbers or clock times inside the fit's range (default: its grid)"},
    {"probabilities", NULL, "also write the probability of each binary and ordinal level"},
    {"covariance", NULL, "also write each curve's conditional covariance"},
    {"latent", "auto|exact", "exact forces full expectation propagation (default auto: as in the fit)"},
    {NULL, NULL, NULL},
};

static m2_status choose_settings(m2_predicting *job, m2_error *error) {
    static const char *const routes[] = {"auto", "exact", NULL};
    m2_model_settings *settings = &job->context.settings;
    size_t exact = 0;
    if (m2_argument_choice(job->call->arguments, "latent", routes, &exact, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    if (m2_read_model_options(&job->fit.options, settings, error) != M2_OK ||
        strcmp(job->fit.method, m2_method_name(settings->method)) != 0) {
        return m2_damaged(&job->fit, "/options", "does not describe the fit", error);
    }
    settings->route = exact || job->with_covariance ? M2_ROUTE_EXACT : settings->route;
    return M2_OK;
}

/* `curves` is 0 while they are not yet read. */
static m2_status check_covariance(const m2_predicting *job, size_t curves, m2_error *error) {
    const size_t most_columns = M2_SOMETIMES_FULL_EP_COLUMNS;
    const double most_bytes = 32e9;
    size_t columns = m2_study_columns(&job->fit.study);
    size_t asked = job->fit.study.variables * job->time_count;
    double bytes = (double)curves * (double)asked * (double)asked * sizeof(double);
    if (!job->with_covariance) {
        return M2_OK;
    }
    if (m2_max(columns, asked) > most_columns) {
        return m2_misuse(
            error,
            "--covariance is limited to %zu variables x times, and here there are %zu; %s, or use /latent_sd",
            most_columns, m2_max(columns, asked),
            columns > most_columns ? "fit fewer variables or bins" : "ask for fewer --times");
    }
    if (bytes > most_bytes) {
        return m2_misuse(error,
                         "--covariance would write %s for %zu curves, and the limit is %s; give fewer curves "
                         "or --times, or use /latent_sd",
                         m2_label_bytes(bytes).text, curves, m2_label_bytes(most_bytes).text);
    }
    return M2_OK;
}

static m2_status check_output(const m2_predicting *job, m2_error *error) {
    const m2_arguments *arguments = job->call->arguments;
    const char *subjects = m2_argument(arguments, "subjects");
    bool is_input = subjects && m2_same_destination(job->path, subjects);
    for (size_t i = 0; i < arguments->input_count; i++) {
        const char *matrix = strchr(arguments->inputs[i], '=');
        is_input = is_input || m2_same_destination(job->path, arguments->inputs[i]) ||
                   (matrix && m2_same_destination(job->path, matrix + 1));
    }
    return is_input ? m2_misuse(error, "-o %s would replace an input; choose another name", job->path)
                    : m2_output_check(job->path, error);
}

static m2_status read_inputs(m2_predicting *job, m2_error *error) {
    const m2_team *team = job->context.team;
    m2_status status = m2_agree(team, team->rank == 0 ? check_output(job, error) : M2_OK, error);
    status = status == M2_OK ? m2_stored_fit_open(team, job->call->arguments->inputs[0], &job->fit, error)
                             : status;
    status = status == M2_OK ? choose_settings(job, error) : status;
    status = status == M2_OK ? m2_agree(team, m2_predict_read_times(job, error), error) : status;
    status = status == M2_OK ? check_covariance(job, 0, error) : status;
    status = status == M2_OK ? m2_stored_fit_read_margins(&job->context, &job->fit, error) : status;
    if (status == M2_OK) {
        status = m2_agree(team, team->rank == 0 ? m2_predict_read_curves(job, error) : M2_OK, error);
    }
    status = status == M2_OK ? m2_data_share(team, &job->input.study, &job->data, error) : status;
    free(job->input.study.values);
    job->input.study.values = NULL;
    return status == M2_OK ? check_covariance(job, job->data.study.curves, error) : status;
}

static m2_status write_prediction(const m2_predicting *job, const m2_latent_plan *plan, m2_error *error) {
    const m2_context *context = &job->context;
    m2_writer *writer = NULL;
    if (m2_writer_open(context->team, job->path, &writer, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_study outline = job->data.study;
    outline.times = job->time_count;
    outline.grid = job->times;
    outline.bin_edges = job->times == job->fit.study.grid ? outline.bin_edges : NULL;
    m2_write_header(writer, "prediction", job->call->command_line);
    m2_write_text_attribute(writer, "/", "method", job->fit.method);
    m2_write_text_attribute(writer, "/", "account", job->input.account ? job->input.account : "");
    m2_write_study_outline(writer, &outline);
    m2_predict_write_curves(job, plan, writer);
    size_t warnings = context->log->warning_count;
    m2_team_broadcast(context->team, &warnings, sizeof warnings, 0);
    m2_write_texts(writer, "/warnings", warnings, context->log->warnings);
    return m2_writer_commit(writer, error);
}

static m2_status predict(m2_predicting *job, m2_error *error) {
    m2_model model = {0};
    m2_status status = read_inputs(job, error);
    status = status == M2_OK ? m2_predict_match_cohorts(job, error) : status;
    status = status == M2_OK ? m2_stored_fit_read_model(&job->context, &job->fit, error) : status;
    status = status == M2_OK ? m2_predict_review_values(job, error) : status;
    status = status == M2_OK ? m2_model_create(&job->context, &job->fit.correlation, &model, error) : status;
    status = status == M2_OK ? write_prediction(job, &model.plan, error) : status;
    m2_model_free(&model);
    return status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    m2_predicting job = {.call = call,
                         .path = m2_argument(call->arguments, "output"),
                         .with_probabilities = m2_argument(call->arguments, "probabilities") != NULL,
                         .with_covariance = m2_argument(call->arguments, "covariance") != NULL};
    if (!job.path) {
        return m2_misuse(error, "predict needs -o OUT.h5");
    }
    m2_context_create(call->team, call->log, (m2_model_settings){0}, &job.context);
    m2_status status = predict(&job, error);
    if (status == M2_OK && call->results && !call->log->quiet) {
        size_t curves = job.data.study.curves;
        (void)fprintf(call->results, "%sPredicted %zu curve%s at %zu time%s into %s\n", job.input.account,
                      curves, m2_plural(curves), job.time_count, m2_plural(job.time_count), job.path);
    }
    m2_margin_table_free(&job.merged);
    m2_data_free(&job.data);
    m2_input_free(&job.input);
    m2_stored_fit_free(&job.fit);
    m2_context_free(&job.context);
    m2_arena_free(&job.arena);
    return status;
}

const m2_command m2_predict_command = {
    .name = "predict",
    .usage = "FIT.h5 DATA... -o OUT.h5 [OPTIONS]",
    .summary = "predict latent curves, values and scores of new or known curves",
    .groups = {{"Predicting", options}, {"Reading (default: as in the fit)", m2_reading_options}},
    .least_inputs = 2,
    .most_inputs = SIZE_MAX,
    .collective = true,
    .run = run,
};
