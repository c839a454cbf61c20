#include "commands/predict.h"

#include "base/memory.h"
#include "commands/model_options.h"
#include "results/prediction_file.h"
#include "store/output.h"

static const m2_option options[] = {
    {"output", "OUT.h5", "the prediction"},
    {"times", "T1,T2,...", "numbers or clock times inside the fit's range (default: its grid)"},
    {"probabilities", NULL, "also write the probability of each binary and ordinal level"},
    {"covariance", NULL, "also write each curve's conditional covariance"},
    {"latent", "auto|exact", "exact forces the most accurate route (default auto: as in the fit)"},
    {NULL, NULL, NULL},
};

typedef struct {
    const m2_call *call;
    m2_context context;
    m2_stored_fit fit;
    m2_input input;
    m2_data data;
    m2_margin_table margins;
    m2_prediction asked;
} predicting;

static m2_status choose_settings(predicting *job, m2_error *error) {
    static const char *const routes[] = {"auto", "exact", NULL};
    m2_model_settings *settings = &job->context.settings;
    size_t exact = 0;
    if (m2_argument_choice(job->call->arguments, "latent", routes, &exact, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    if (m2_read_model_options(&job->fit.options, settings, error) != M2_OK ||
        settings->multilevel != job->fit.file.has_levels ||
        m2_method_name(job->fit.file.whole.method) != m2_method_name(settings->method)) {
        return m2_damaged(&job->fit.file.whole, M2_SET_OPTION_VALUES, "does not describe the fit", error);
    }
    settings->route = exact || job->asked.with_covariance ? M2_ROUTE_EXACT : settings->route;
    return M2_OK;
}

/* `curves` is 0 while they are not yet read. */
static m2_status check_covariance(const predicting *job, size_t curves, m2_error *error) {
    const size_t most_columns = M2_SOMETIMES_FULL_EP_COLUMNS;
    const double most_bytes = 32e9;
    size_t columns = m2_study_columns(&job->fit.file.study);
    size_t asked = job->fit.file.study.variables * job->asked.time_count;
    double bytes = (double)curves * (double)asked * (double)asked * sizeof(double);
    if (!job->asked.with_covariance) {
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

/* The fit's levels come whether or not the new curves show them, so that predictions can be stacked. */
static m2_status list_levels(predicting *job, m2_error *error) {
    const m2_stored_fit *fit = &job->fit;
    const m2_study *study = &fit->file.study;
    m2_arena *arena = &job->fit.file.arena;
    m2_level_set *levels = job->asked.levels = M2_NEW(arena, m2_level_set, study->variables);
    for (size_t i = 0; levels && i < fit->margins.cohorts.count * study->variables; i++) {
        size_t j = i % study->variables;
        for (size_t k = 0; k < study->variable[j].label_count; k++) {
            m2_level_add(&levels[j], (double)k, arena);
        }
        for (size_t k = 0; k < fit->levels[i].count; k++) {
            m2_level_add(&levels[j], fit->levels[i].value[k], arena);
        }
    }
    return m2_review_new_values(&job->context, &job->asked, arena, error);
}

static m2_status predict(predicting *job, const char *path, m2_error *error) {
    const m2_call *call = job->call;
    const m2_team *team = call->team;
    m2_stored_fit *fit = &job->fit;
    m2_status status = m2_agree(team, team->rank == 0 ? m2_output_check(path, error) : M2_OK, error);
    status = status == M2_OK ? m2_stored_fit_open(team, call->arguments->inputs[0], fit, error) : status;
    status = status == M2_OK ? choose_settings(job, error) : status;
    status = status == M2_OK
                 ? m2_agree(team, m2_predict_read_times(call->arguments, fit, &job->asked, error), error)
                 : status;
    status = status == M2_OK ? check_covariance(job, 0, error) : status;
    status = status == M2_OK ? m2_predict_read_curves(call, fit, &job->input, &job->data, error) : status;
    status = status == M2_OK ? check_covariance(job, job->data.study.curves, error) : status;
    status =
        status == M2_OK ? m2_stored_fit_place(&job->context, fit, &job->data, &job->margins, error) : status;
    status = status == M2_OK ? m2_stored_fit_read_model(&job->context, fit, error) : status;
    job->asked.samples = fit->samples;
    status = status == M2_OK ? list_levels(job, error) : status;
    return status == M2_OK
               ? m2_write_prediction(&job->context, job->asked, path, call->command_line, &job->input, error)
               : status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    const char *path = m2_argument(call->arguments, "output");
    if (!path) {
        return m2_misuse(error, "predict needs -o OUT.h5");
    }
    predicting job = {call,
                      .asked = {{&job.data, &job.margins},
                                &job.fit.correlation,
                                &job.fit.decomposition,
                                .with_probabilities = m2_argument(call->arguments, "probabilities") != NULL,
                                .with_covariance = m2_argument(call->arguments, "covariance") != NULL,
                                .level_components = job.fit.level_components}};
    m2_context_create(call->team, call->log, (m2_model_settings){0}, &job.context);
    m2_status status = predict(&job, path, error);
    if (status == M2_OK && call->results && !call->log->quiet) {
        size_t curves = job.data.study.curves;
        size_t times = job.asked.time_count;
        (void)fprintf(call->results, "%sPredicted %zu curve%s at %zu time%s into %s\n", job.input.account,
                      curves, m2_plural(curves), times, m2_plural(times), path);
    }
    m2_margin_table_free(&job.margins);
    m2_data_free(&job.data);
    m2_input_free(&job.input);
    m2_stored_fit_free(&job.fit);
    m2_context_free(&job.context);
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
