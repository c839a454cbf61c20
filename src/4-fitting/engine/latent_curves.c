/* Curves differ in cost and cores in speed, so a rank that finishes its own takes batches from the others on
 * its node, and writes the results straight into their memory. */
#include "engine/latent_curves.h"

#include "base/hash.h"

/* The means are their own `own_mean` unless the plan is joint, and the last two have a row for each subject.
 */
enum { MEAN, SD, OWN_MEAN, NEXT, READING, NOISE, USUAL, USUAL_SD, ARRAYS };

typedef struct {
    m2_checkpoint *checkpoint;
    uint64_t key;
    const m2_node_rows *rows;
} keeper;

static double *row_of(const m2_node_rows *rows, size_t row) {
    return rows->width ? m2_node_row(rows, row) : NULL;
}

static m2_status keep_batch(m2_pass *pass, m2_latent_batch *batch, size_t first, const m2_interval *truth,
                            m2_error *error) {
    (void)truth;
    const keeper *state = pass->state;
    double **const arrays[ARRAYS] = {
        &batch->mean,    &batch->sd,    &batch->own_mean, &batch->next_covariance,
        &batch->reading, &batch->noise, &batch->usual,    &batch->usual_sd};
    m2_range curves = {first, first + batch->count};
    m2_saved_rows saved[ARRAYS];
    size_t count = 0;
    for (size_t i = 0; i < ARRAYS; i++) {
        m2_range rows = i < USUAL ? curves : m2_subjects_in(pass->source.data, curves);
        *arrays[i] = row_of(&state->rows[i], rows.begin);
        saved[count] = (m2_saved_rows){m2_hash_mix(state->key, i), rows, state->rows->width * sizeof(double),
                                       *arrays[i]};
        count += *arrays[i] != NULL;
    }
    if (m2_checkpoint_load(state->checkpoint, saved, count)) {
        return M2_OK;
    }
    size_t unsettled = m2_predictor_run(pass->predictor, batch);
    pass->unsettled += unsettled;
    /* Such a batch is not saved, so that a resumed run warns of it too. */
    return unsettled ? M2_OK : m2_checkpoint_save(state->checkpoint, saved, count, error);
}

m2_margin_sample m2_margin_sample_of(const m2_data *data, size_t cohort) {
    m2_range subjects = m2_subjects_in(data, m2_cohort_curves(data, cohort));
    m2_margin_sample sample = {0};
    for (size_t i = subjects.begin; i < subjects.end; i++) {
        double days = (double)m2_length(m2_subject_curves(data, i));
        sample.curves += days;
        sample.squared_days += days * days;
    }
    return sample;
}

/* The margins put the sample's mean at 0 and its SD at 1, and so move every usual day alike. These are the
 * variances of that mean and, from the subjects alone, of that SD. */
static void allow_for_margins(const m2_data *data, const double *within_sd, const m2_margin_sample *samples,
                              m2_latent_curves *latent) {
    size_t columns = m2_study_columns(&data->study);
    for (size_t cohort = 0, at = 0; cohort < data->cohort_count; cohort++) {
        m2_range held = m2_subjects_in(data, m2_overlap(m2_cohort_curves(data, cohort), latent->curves));
        m2_margin_sample sample = samples ? samples[cohort] : m2_margin_sample_of(data, cohort);
        double per_subject = sample.squared_days / (sample.curves * sample.curves);
        for (size_t end = at + m2_length(held) * columns; at < end; at++) {
            double icc = 1 - within_sd[at % columns] * within_sd[at % columns];
            double stretch = latent->usual[at] * icc;
            latent->usual_sd[at] =
                sqrt(latent->usual_sd[at] * latent->usual_sd[at] + (1 - icc) / sample.curves +
                     (icc + stretch * stretch / 2) * per_subject);
        }
    }
}

m2_status m2_latent_curves_predict(const m2_context *context, m2_curve_source source,
                                   const m2_latent_plan *plan, uint64_t key, m2_latent_curves *latent,
                                   m2_error *error) {
    return m2_latent_curves_predict_more(context, source, plan, key, (m2_latent_extras){0}, latent, error);
}

m2_status m2_latent_curves_predict_more(const m2_context *context, m2_curve_source source,
                                        const m2_latent_plan *plan, uint64_t key, m2_latent_extras extras,
                                        m2_latent_curves *latent, m2_error *error) {
    bool levels = plan->within_sd != NULL;
    const bool wanted[ARRAYS] = {
        true,   true,  m2_plan_is_joint(plan), extras.next_covariance, extras.sites, extras.sites,
        levels, levels};
    *latent = (m2_latent_curves){.curves = source.data->study.held};
    keeper state = {context->checkpoint, m2_hash_mix(m2_hash_text(context->scope, "latent"), key),
                    latent->rows};
    m2_pass pass = {.source = source,
                    .plan = plan,
                    .count = source.data->study.curves,
                    .title = "latent curves",
                    .visit = keep_batch,
                    .state = &state};
    m2_data by_subject = *source.data;
    by_subject.study.held = m2_subjects_in(source.data, latent->curves);
    bool apart = false;
    for (size_t i = 0; i < ARRAYS; i++) {
        m2_node_rows *rows = &latent->rows[i];
        if (!wanted[i]) {
            continue;
        }
        if (m2_node_rows_create(i < USUAL ? source.data : &by_subject, source.margins->columns, rows,
                                error) != M2_OK) {
            return M2_FAILED;
        }
        apart = apart || rows->team.node_size < context->team->node_size;
    }
    pass.dealing = m2_team_max(context->team, apart) > 0 ? M2_DEAL_HELD : M2_DEAL_BY_NEED;
    m2_status status = m2_pass_run(context, &pass, error);
    double **const arrays[ARRAYS] = {
        &latent->mean,    &latent->sd,    &latent->own_mean, &latent->next_covariance,
        &latent->reading, &latent->noise, &latent->usual,    &latent->usual_sd};
    for (size_t i = 0; i < ARRAYS; i++) {
        const m2_node_rows *rows = &latent->rows[i];
        if (rows->width) {
            m2_shared_sync(&rows->team, &rows->memory);
        }
        *arrays[i] = row_of(rows, i < USUAL ? latent->curves.begin : by_subject.study.held.begin);
    }
    latent->own_mean = m2_plan_is_joint(plan) ? latent->own_mean : latent->mean;
    latent->unsettled = pass.unsettled;
    if (status == M2_OK && levels) {
        allow_for_margins(source.data, plan->within_sd, extras.samples, latent);
    }
    return status;
}

void m2_latent_curves_free(m2_latent_curves *latent) {
    for (size_t i = 0; i < M2_COUNT(latent->rows); i++) {
        m2_node_rows_free(&latent->rows[i]);
    }
    latent->mean = NULL;
}

void m2_warn_of_unsettled(m2_log *log, size_t curves) {
    if (curves > 0) {
        m2_warn(log,
                "the latent means of %zu curves did not converge; a fit with a higher --floor helps, and "
                "--latent exact is sure but slow",
                curves);
    }
}
