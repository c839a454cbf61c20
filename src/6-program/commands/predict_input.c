#include "commands/predict.h"

#include "assembly/request.h"
#include "prediction/between.h"
#include "rows/number.h"

#include <string.h>
#include <strings.h>

static m2_status parse_time(const m2_study *study, const char *text, double *time, m2_error *error) {
    if (!m2_parse_plain_number(text, time) || !isfinite(*time)) {
        m2_date_signs signs = {0};
        m2_moment moment;
        if (!m2_parse_moment(m2_text_of(text), &signs, &moment) || !moment.has_clock || moment.has_date) {
            return m2_misuse(error,
                             "--times takes numbers or clock times like 07:30, with commas between, not '%s'",
                             text);
        }
        *time = moment.seconds / 3600;
    }
    const double *ends = study->bin_edges ? study->bin_edges : study->grid;
    size_t steps = study->bin_edges ? study->times : study->times - 1;
    double slack = M2_TIME_SLACK * (ends[steps] - ends[0]) / (double)m2_max(1, steps);
    if (study->clock && *time >= 0 && *time < ends[0] - slack) {
        *time += 24;
    }
    if (*time < ends[0] - slack || *time > ends[steps] + slack) {
        return m2_misuse(error, "--times %s lies outside the fit's range, from %s to %s", text,
                         m2_label_time(ends[0], study->clock).text,
                         m2_label_time(ends[steps], study->clock).text);
    }
    return M2_OK;
}

m2_status m2_predict_read_times(const m2_arguments *arguments, m2_stored_fit *fit, m2_prediction *job,
                                m2_error *error) {
    const char *list = m2_argument(arguments, "times");
    if (!list) {
        job->time_count = fit->file.study.times;
        job->times = fit->file.study.grid;
        return M2_OK;
    }
    const char **texts = NULL;
    job->time_count = m2_split(&fit->file.arena, list, ',', &texts);
    job->times = M2_NEW(&fit->file.arena, double, job->time_count);
    m2_status status = m2_arena_status(&fit->file.arena, error);
    for (size_t t = 0; status == M2_OK && t < job->time_count; t++) {
        status = parse_time(&fit->file.study, texts[t], &job->times[t], error);
    }
    return status;
}

typedef struct {
    bool only_fits;    /* whose values have been through the reading options already */
    bool name_cohorts; /* in HDF5, so that the files' own names should not */
} input_kinds;

static input_kinds survey_inputs(const m2_arguments *given) {
    input_kinds kinds = {true, true};
    for (size_t i = 1; i < given->input_count && (kinds.only_fits || kinds.name_cohorts); i++) {
        m2_reader *reader = NULL;
        m2_error ignored;
        m2_arena arena = {0};
        size_t count = 0;
        const char **cohorts = NULL;
        bool opened = m2_reader_open(given->inputs[i], &reader, &ignored) == M2_OK;
        kinds.only_fits =
            kinds.only_fits && opened && m2_read_text_attribute(reader, M2_GROUP_ROOT, "method", &arena);
        kinds.name_cohorts =
            kinds.name_cohorts && opened &&
            m2_read_length(reader, "/curves/cohort", &count, &ignored) == M2_OK &&
            m2_read_texts(reader, "/curves/cohort", count, &arena, &cohorts, &ignored) == M2_OK &&
            count > 0 && cohorts[0][0];
        m2_reader_close(reader);
        m2_arena_free(&arena);
    }
    return kinds;
}

static bool is_inherited(const m2_arguments *given, const m2_stored_fit *fit, input_kinds kinds,
                         const char *name) {
    bool needless =
        strcmp(name, "cohort-per-file") == 0 && (kinds.name_cohorts || fit->margins.cohorts.count < 2);
    return m2_is_inherited(name, given) && !needless && !kinds.only_fits;
}

static m2_arguments merge_options(const m2_arguments *given, const m2_stored_fit *fit, const m2_team *team,
                                  m2_arena *arena) {
    const m2_arguments *stored = &fit->options;
    input_kinds kinds = team->rank == 0 ? survey_inputs(given) : (input_kinds){0};
    m2_team_broadcast(team, &kinds, sizeof kinds, 0);
    m2_arguments merged = {.input_count = given->input_count - 1,
                           .inputs = given->inputs + 1,
                           .settings =
                               M2_NEW(arena, m2_setting, stored->setting_count + given->setting_count)};
    for (size_t i = 0; merged.settings && i < stored->setting_count; i++) {
        if (is_inherited(given, fit, kinds, stored->settings[i].name)) {
            merged.settings[merged.setting_count++] = stored->settings[i];
        }
    }
    merged.added = given->setting_count;
    for (size_t i = 0; merged.settings && i < given->setting_count; i++) {
        merged.settings[merged.setting_count++] = given->settings[i];
    }
    return merged;
}

/* Means in a bin round to the fit's levels, which the reader learns from curves: these few show them all. */
static m2_study with_levels(const m2_stored_fit *fit, m2_arena *arena) {
    m2_study like = fit->file.study;
    m2_text_list cohorts = fit->margins.cohorts;
    size_t each = 0; /* curves for a cohort */
    for (size_t i = 0; i < cohorts.count * like.variables; i++) {
        each = m2_max(each, m2_divide_up(fit->levels[i].count, like.times));
    }
    like.curves = m2_max(2, cohorts.count) * each; /* a sole cohort also stands for curves that name none */
    like.held = (m2_range){0, like.curves};
    like.cohort = M2_NEW(arena, const char *, like.curves);
    like.values = M2_NEW(arena, double, like.curves *m2_study_columns(&like));
    for (size_t curve = 0; !arena->failed && curve < like.curves; curve++) {
        size_t cohort = curve / each;
        like.cohort[curve] = cohort < cohorts.count ? cohorts.items[cohort] : "";
        for (size_t column = 0; column < m2_study_columns(&like); column++) {
            const m2_level_set *levels =
                &fit->levels[cohort % cohorts.count * like.variables + column / like.times];
            size_t k = curve % each * like.times + column % like.times;
            like.values[curve * m2_study_columns(&like) + column] =
                k < levels->count ? levels->value[k] : NAN;
        }
    }
    return like;
}

/* The reader passes over a column that new data lack, as it must for a stored option. A typed one is a slip.
 */
static m2_status check_columns_found(const m2_arguments *given, const m2_data *data, m2_error *error) {
    const char *cohort = m2_argument(given, "cohort");
    const char *day = m2_argument(given, "day");
    if (cohort && !data->cohort_name[0][0]) {
        return m2_fail(
            error,
            "--cohort %s: the new data have no such column; if a table of subjects has it, give --subjects",
            cohort);
    }
    bool has_days = false;
    for (size_t curve = 0; curve < m2_length(data->study.held); curve++) {
        has_days = has_days || data->study.day[curve][0];
    }
    has_days = m2_team_max(data->team, has_days) > 0;
    if (day && !has_days && !strchr(day, '=') && strcasecmp(day, "none") != 0) {
        return m2_fail(error,
                       "--day %s: the new data have no such column; for one curve a subject, give --day none",
                       day);
    }
    return M2_OK;
}

m2_status m2_predict_read_curves(const m2_call *call, const m2_stored_fit *fit, m2_input *input,
                                 m2_data *data, m2_error *error) {
    const m2_arguments *given = call->arguments;
    m2_arena arena = {0};
    m2_arguments arguments = merge_options(given, fit, call->team, &arena);
    m2_study like = with_levels(fit, &arena);
    size_t bins = like.times;
    m2_status status = m2_agree(call->team, m2_arena_status(&arena, error), error);
    status = status == M2_OK ? m2_argument_count(given, "bins", 1, SIZE_MAX, &bins, error) : status;
    if (status == M2_OK && bins != like.times) {
        status = m2_misuse(
            error, "--bins cannot change the fit's grid of %zu times; to predict at others, give --times",
            like.times);
    }
    if (status == M2_OK && m2_argument(given, "covariate")) {
        status = m2_misuse(error, "predict takes its covariates from the fit; leave --covariate out, and "
                                  "give their columns in the data or with --subjects");
    }
    status = status == M2_OK ? m2_input_read(call->team, &arguments, &like, call->log, input, error) : status;
    status = status == M2_OK ? m2_data_create(call->team, &input->study, data, error) : status;
    m2_arena_free(&arena);
    return status == M2_OK ? check_columns_found(given, data, error) : status;
}
