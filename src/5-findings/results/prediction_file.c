#include "results/prediction_file.h"

#include "results/account_file.h"
#include "results/fit_file.h"
#include "results/levels_file.h"
#include "results/part_writer.h"
#include "store/study_file.h"

#include <string.h>

typedef struct {
    m2_writer *writer;
    m2_part whole; /* at the asked times */
    const m2_level_set *levels;
    const m2_data *data;
} sink;

static m2_status write_round(void *state, const m2_predicted *round, m2_error *error) {
    const sink *to = state;
    m2_write_part_rows(to->writer, &to->whole, M2_SET_LATENT, round->curves, round->mean);
    m2_write_part_rows(to->writer, &to->whole, M2_SET_LATENT_SD, round->curves, round->sd);
    m2_write_part_rows(to->writer, &to->whole, M2_SET_PREDICTED, round->curves, round->predicted);
    for (size_t j = 0; j < to->whole.study->variables; j++) {
        m2_part own = m2_variable_part(&to->whole, j);
        own.count = to->levels[j].count;
        if (round->probabilities[j]) {
            m2_write_part_rows(to->writer, &own, M2_SET_PROBABILITIES, round->curves,
                               round->probabilities[j]);
        }
    }
    if (round->covariance) {
        m2_write_part_rows(to->writer, &to->whole, M2_SET_COVARIANCE, round->curves, round->covariance);
    }
    m2_write_scores(to->writer, to->whole, round->curves, &round->scored);
    return m2_writer_require(to->writer, M2_OK, error) ? M2_OK : M2_FAILED;
}

static m2_status write_subjects(void *state, const m2_predicted_subjects *subjects, m2_error *error) {
    sink *to = state;
    m2_range held = to->data->study.held;
    to->whole.subjects = to->data->subjects;
    m2_write_subjects(to->writer, &to->whole, to->data, &subjects->usual);
    m2_write_scores(to->writer, m2_level_part(&to->whole, M2_BETWEEN), m2_subjects_in(to->data, held),
                    &subjects->scored[M2_BETWEEN]);
    m2_write_scores(to->writer, m2_level_part(&to->whole, M2_WITHIN), held, &subjects->scored[M2_WITHIN]);
    return m2_writer_require(to->writer, M2_OK, error) ? M2_OK : M2_FAILED;
}

m2_status m2_write_prediction(const m2_context *context, m2_prediction job, const char *path,
                              const char *command_line, const m2_input *input, m2_error *error) {
    m2_study outline = job.source.data->study;
    bool on_grid = job.time_count == outline.times &&
                   memcmp(job.times, outline.grid, outline.times * sizeof(double)) == 0;
    outline.bin_edges = on_grid ? outline.bin_edges : NULL;
    outline.times = job.time_count;
    outline.grid = job.times;
    sink to = {NULL, m2_whole_part(&outline, context->settings.method), job.levels, job.source.data};
    if (m2_writer_open(context->team, path, &to.writer, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_write_header(to.writer, "prediction", command_line);
    m2_write_text_attribute(to.writer, M2_GROUP_ROOT, "method", m2_method_name(to.whole.method));
    m2_write_number_attribute(to.writer, M2_GROUP_ROOT, M2_FIT_MARK, job.components->main.eigenvalues[0]);
    m2_write_reading(to.writer, input);
    m2_write_study_outline(to.writer, &outline);
    for (size_t j = 0; job.with_probabilities && j < outline.variables; j++) {
        m2_part own = m2_variable_part(&to.whole, j);
        own.count = job.levels[j].count;
        if (own.count > 0) {
            m2_write_part(to.writer, &own, M2_SET_LEVELS, job.levels[j].value);
        }
    }
    job.take = write_round;
    job.take_subjects = write_subjects;
    job.state = &to;
    (void)m2_writer_require(to.writer, m2_predict(context, &job, error), error);
    m2_write_texts(to.writer, m2_path_of(M2_SET_WARNINGS), context->log->warning_count,
                   context->log->warnings);
    return m2_writer_commit(to.writer, error);
}
