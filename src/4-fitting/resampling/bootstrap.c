/* Crews of ranks fit one replicate each in a round. Then all ranks add those, in order, to their own rows of
 * the moments, so the result does not depend on how many ranks there are. */
#include "resampling/bootstrap.h"

#include "base/hash.h"
#include "base/memory.h"
#include "matrix/exchange.h"
#include "parallel/schedule.h"
#include "resampling/replicate.h"
#include "resampling/resample.h"

#include <string.h>

enum { LEAST_SUBJECTS = 10, MOST_MOMENTS = 2 * (M2_VARIATIONS * M2_INTERVAL_KINDS + 1) };
/* A journal only grows, so large moments are saved less often. */
static const double saved_bytes_a_second = 1e6;

/* On one rank, unless the whole team shares each replicate. */
static const double most_resampled_values = 2e6;

typedef struct {
    const m2_context *context;
    const m2_data *data;
    const m2_fit *fit;
    m2_bootstrap_settings settings;
    m2_bootstrap *result;

    size_t crews, my_crew;
    m2_team crew;
    m2_context crew_context;
    m2_log crew_log;
    m2_matrix arrivals; /* where each replicate passes from its crew to the owners of the rows */
    double *leaving[M2_VARIATIONS], *arrived, *components;
    m2_range leaving_rows;
    size_t done;
    double last_saved;
    m2_arena arena;
} runner;

m2_status m2_bootstrap_check(const m2_data *data, m2_log *log, m2_error *error) {
    size_t subjects = data->subjects;
    size_t needed = m2_max(LEAST_SUBJECTS - 1 + data->cohort_count, 2 * data->cohort_count);
    if (subjects < needed) {
        return m2_fail(
            error,
            "--bootstrap resamples subjects within cohorts; it needs %zu subjects here, and the data have "
            "%zu. Leave it out or, if stretches of days are nearly independent, give --id a column that "
            "names them, such as the month",
            needed, subjects);
    }
    for (size_t cohort = 0; cohort < data->cohort_count; cohort++) {
        if (m2_list_subjects(data, cohort, NULL) == 1) {
            m2_warn(log, "cohort \"%s\" has one subject, so the intervals leave out its sampling error",
                    data->cohort_name[cohort]);
        }
    }
    return M2_OK;
}

/* Student's quantile for both sources of doubt about a standard deviation, and the variance that resampling
 * loses with each cohort. */
static double reach_of(const runner *r) {
    double subjects = (double)r->data->subjects;
    double free_subjects = subjects - (double)r->data->cohort_count;
    double freedom = 1 / (1 / free_subjects + 1 / (double)(r->settings.replicates - 1));
    return gsl_cdf_tdist_Pinv(0.975, fmax(1, freedom)) * sqrt(subjects / free_subjects);
}

static size_t count_crews(const runner *r) {
    const m2_team *team = r->context->team;
    double columns = (double)m2_study_columns(&r->data->study);
    double side = r->fit->estimate.correlation.joint.local ? columns : (double)r->data->study.times;
    double replicate_bytes =
        100 * columns * ((double)r->data->study.curves + side * (double)m2_variation_count(r->fit));
    double room = 0.7 * (double)m2_memory_at_hand() / (double)team->node_size;
    double crew_size = m2_team_max(team, ceil(replicate_bytes / fmax(room, 1)));
    crew_size = fmax(crew_size, ceil(columns * (double)r->data->study.curves / most_resampled_values));
    size_t most = m2_max(1, (size_t)((double)team->size / crew_size));
    /* No more than make the same number of rounds, so that spare ranks join a crew. */
    return m2_divide_up(r->settings.replicates, m2_divide_up(r->settings.replicates, most));
}

static void copy_rows(const m2_intervals *intervals, const double *all) {
    memcpy(intervals->estimate, all + intervals->rows.begin * intervals->width,
           m2_length(intervals->rows) * intervals->width * sizeof(double));
}

static m2_status prepare_part(runner *r, m2_variation variation, size_t size, m2_error *error) {
    const m2_context *context = r->context;
    const m2_components *main = &m2_decomposition_of(r->fit, variation)->main;
    m2_interval_scale total = context->settings.method.raw ? M2_COVARIANCE_SCALE : M2_CORRELATION_SCALE;
    m2_intervals *of = r->result->of[variation];
    m2_arena *kept = &r->result->arena;
    of[M2_OF_CORRELATION] = m2_intervals_create(variation == M2_TOTAL ? total : M2_PART_SCALE,
                                                m2_my_share(context, size), size, kept);
    of[M2_OF_CORRELATION].recentred = m2_method_is_joint(context->settings.method);
    of[M2_OF_EIGENVALUES] =
        m2_intervals_create(M2_VARIANCE_SCALE, m2_my_share(context, main->count), 1, kept);
    of[M2_OF_EIGENFUNCTIONS] =
        m2_intervals_create(M2_PLAIN_SCALE, m2_my_share(context, main->count), main->size, kept);
    r->leaving[variation] = M2_NEW(&r->arena, double, m2_length(r->leaving_rows) * size);
    r->arena.failed |= kept->failed;
    if (m2_allocated(context, &r->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    copy_rows(&of[M2_OF_EIGENVALUES], main->eigenvalues);
    copy_rows(&of[M2_OF_EIGENFUNCTIONS], main->functions);
    m2_matrix_free(&r->arrivals);
    m2_status status = m2_reported_correlation(r->fit, variation, &r->arrivals, error);
    return status == M2_OK && r->arrivals.local
               ? m2_matrix_get_columns(&r->arrivals, of[M2_OF_CORRELATION].rows,
                                       of[M2_OF_CORRELATION].estimate, error)
               : status;
}

static size_t most_components(const m2_fit *fit) {
    return m2_max(fit->decomposition.main.count, m2_max(fit->between.main.count, fit->within.main.count));
}

static m2_status prepare(runner *r, m2_error *error) {
    const m2_study *study = &r->data->study;
    const m2_correlation *correlation = &r->fit->estimate.correlation;
    size_t size = correlation->joint.local ? m2_study_columns(study) : 0;
    m2_intervals *icc = &r->result->icc;
    r->leaving_rows = m2_share(size, r->crew.rank, r->crew.size);
    r->arrived = M2_NEW(&r->arena, double, m2_length(m2_my_share(r->context, size)) * size);
    r->components = M2_NEW(
        &r->arena, double,
        m2_max(most_components(r->fit) * (1 + r->fit->decomposition.main.size), m2_study_columns(study)));
    if (correlation->icc) {
        *icc = m2_intervals_create(M2_SHARE_SCALE, m2_my_share(r->context, study->variables), study->times,
                                   &r->result->arena);
        icc->recentred = m2_method_is_joint(r->context->settings.method);
    }
    m2_status status = M2_OK;
    for (m2_variation variation = 0; status == M2_OK && variation < m2_variation_count(r->fit); variation++) {
        status = prepare_part(r, variation, size, error);
    }
    if (status == M2_OK && correlation->icc) {
        copy_rows(icc, correlation->icc);
    }
    return status;
}

/* All of them in turn, whether in use or not. */
static m2_intervals *intervals_at(m2_bootstrap *result, size_t i) {
    size_t variation = i / M2_INTERVAL_KINDS;
    return variation < M2_VARIATIONS ? &result->of[variation][i % M2_INTERVAL_KINDS] : &result->icc;
}

/* This rank's moments after `done` replicates. Returns how many arrays it has. */
static size_t list_moments(const runner *r, size_t done, m2_saved_rows saved[MOST_MOMENTS]) {
    const uint64_t facts[] = {r->settings.seed,
                              done,
                              r->fit->decomposition.main.count,
                              r->fit->between.main.count,
                              r->fit->within.main.count,
                              r->context->settings.components_of_correlation};
    uint64_t key = m2_hash_bytes(m2_hash_text(r->context->scope, "bootstrap"), facts, sizeof facts);
    size_t count = 0;
    for (size_t i = 0; i < MOST_MOMENTS; i++) {
        const m2_intervals *of = intervals_at(r->result, i / 2);
        if (m2_length(of->rows) > 0) {
            saved[count++] = (m2_saved_rows){m2_hash_mix(key, i), of->rows, of->width * sizeof(double),
                                             i % 2 ? of->upper : of->lower};
        }
    }
    return count;
}

static void resume(runner *r) {
    m2_saved_rows saved[MOST_MOMENTS];
    for (r->done = r->context->checkpoint ? r->settings.replicates : 0; r->done > 0; r->done--) {
        size_t count = list_moments(r, r->done, saved);
        if (m2_team_max(r->context->team,
                        count > 0 && !m2_checkpoint_load(r->context->checkpoint, saved, count)) == 0) {
            m2_note(r->context->log, "resuming the bootstrap after %zu of %zu replicates", r->done,
                    r->settings.replicates);
            return;
        }
    }
    for (size_t i = 0, count = list_moments(r, 0, saved); i < count; i++) {
        memset(saved[i].data, 0, m2_length(saved[i].rows) * saved[i].row_bytes);
    }
}

static m2_status save(runner *r, bool now, m2_error *error) {
    double size = (double)r->result->of[M2_TOTAL][M2_OF_CORRELATION].width;
    bool due = (m2_now() - r->last_saved) * saved_bytes_a_second >
               2 * size * size * (double)(m2_variation_count(r->fit) * sizeof(double));
    if (!r->context->checkpoint || r->done == 0 || m2_team_max(r->context->team, now || due) == 0) {
        return M2_OK;
    }
    m2_saved_rows saved[MOST_MOMENTS];
    size_t count = list_moments(r, r->done, saved);
    r->last_saved = m2_now();
    return m2_agree(r->context->team,
                    count ? m2_checkpoint_save(r->context->checkpoint, saved, count, error) : M2_OK, error);
}

static m2_status fit_replicate(runner *r, size_t index, const m2_data *resample, m2_replicate *replicate,
                               m2_error *error) {
    m2_status status = m2_replicate_fit(&r->crew_context, r->fit, resample, replicate, error);
    for (size_t i = 0; status == M2_OK && r->arrivals.local && i < m2_variation_count(r->fit); i++) {
        status = m2_matrix_get_columns(&replicate->of[i].correlation, r->leaving_rows, r->leaving[i], error);
    }
    if (status == M2_FAILED) {
        m2_error cause = *error;
        m2_error_set(error, "in bootstrap replicate %zu: %s", index + 1, cause.message);
    }

    return status;
}

/* `mine` is NULL outside the crew, whose first rank is `sender`. */
static m2_status add_part(runner *r, m2_variation variation, size_t sender, const m2_replicate_part *mine,
                          m2_error *error) {
    const m2_components *main = &m2_decomposition_of(r->fit, variation)->main;
    m2_intervals *of = r->result->of[variation];
    if (r->arrivals.local) {
        m2_patch patch = m2_column_patch(&r->arrivals, r->leaving_rows, r->leaving[variation]);
        if (m2_matrix_put(&r->arrivals, &patch, mine != NULL, error) != M2_OK ||
            m2_matrix_get_columns(&r->arrivals, of[M2_OF_CORRELATION].rows, r->arrived, error) != M2_OK) {
            return M2_FAILED;
        }
        m2_intervals_add(&of[M2_OF_CORRELATION], r->arrived);
    }
    double *functions = r->components + main->count;
    if (mine) {
        memcpy(r->components, mine->eigenvalues, main->count * sizeof(double));
        memcpy(functions, mine->functions, main->count * main->size * sizeof(double));
    }
    m2_team_broadcast(r->context->team, r->components, main->count * (1 + main->size) * sizeof(double),
                      sender);
    size_t first = of[M2_OF_EIGENVALUES].rows.begin;
    m2_intervals_add(&of[M2_OF_EIGENVALUES], r->components + first);
    m2_intervals_add(&of[M2_OF_EIGENFUNCTIONS], functions + first * main->size);
    return M2_OK;
}

static m2_status add_replicate(runner *r, size_t crew, const m2_replicate *mine, m2_error *error) {
    size_t sender = m2_share(r->context->team->size, crew, r->crews).begin;
    m2_intervals *icc = &r->result->icc;
    for (m2_variation variation = 0; variation < m2_variation_count(r->fit); variation++) {
        if (add_part(r, variation, sender, mine ? &mine->of[variation] : NULL, error) != M2_OK) {
            return M2_FAILED;
        }
    }
    if (icc->width > 0) {
        size_t bytes = m2_study_columns(&r->data->study) * sizeof(double);
        if (mine && mine->icc) {
            memcpy(r->components, mine->icc, bytes);
        }
        m2_team_broadcast(r->context->team, r->components, bytes, sender);
        m2_intervals_add(icc, r->components + icc->rows.begin * icc->width);
    }
    r->done++;
    return M2_OK;
}

static m2_status run_round(runner *r, m2_error *error) {
    size_t count = m2_min(r->crews, r->settings.replicates - r->done);
    m2_replicate mine = {0};
    m2_data resample;
    size_t index = r->done + r->my_crew;
    uint64_t seed = m2_hash_mix(m2_hash_mix(0, r->settings.seed), index);
    m2_status status =
        m2_resample_draw(r->data, &r->crew, r->my_crew < count ? &seed : NULL, &resample, error);
    status =
        status == M2_OK && r->my_crew < count ? fit_replicate(r, index, &resample, &mine, error) : status;
    m2_data_free(&resample);
    status = m2_agree(r->context->team, status, error);
    for (size_t crew = 0; status == M2_OK && crew < count; crew++) {
        status = add_replicate(r, crew, crew == r->my_crew ? &mine : NULL, error);
    }
    m2_replicate_free(&mine);
    if (status != M2_OK && status != M2_STOPPED) {
        return status;
    }
    m2_error failure;
    if (save(r, status == M2_STOPPED || r->done == r->settings.replicates, &failure) != M2_OK) {
        return m2_fail(error, "%s", failure.message);
    }
    return status;
}

m2_status m2_bootstrap_run(const m2_context *context, const m2_data *data, const m2_fit *fit,
                           m2_bootstrap_settings settings, m2_bootstrap *result, m2_error *error) {
    const m2_team *team = context->team;
    runner r = {.context = context,
                .data = data,
                .fit = fit,
                .settings = settings,
                .result = result,
                .last_saved = m2_now()};
    *result = (m2_bootstrap){0};
    r.crews = count_crews(&r);
    r.my_crew = m2_crew_of_rank(team->rank, team->size, r.crews);
    m2_team_split(team, r.my_crew, &r.crew);
    m2_model_settings model = context->settings;
    model.components = most_components(fit) + M2_SPARE_COMPONENTS;
    m2_context_create(&r.crew, &r.crew_log, model, &r.crew_context);
    r.crew_context.stop = context->stop;
    m2_status status = prepare(&r, error);
    if (status == M2_OK) {
        resume(&r);
    }
    while (status == M2_OK && r.done < settings.replicates) {
        m2_progress(context->log, "bootstrap", (double)r.done / (double)settings.replicates);
        status = run_round(&r, error);
    }
    m2_progress(context->log, "bootstrap", 1);
    for (size_t i = 0; status == M2_OK && i < MOST_MOMENTS / 2; i++) {
        m2_intervals_finish(intervals_at(result, i), settings.replicates, reach_of(&r));
    }

    m2_matrix_free(&r.arrivals);
    m2_arena_free(&r.arena);
    m2_context_free(&r.crew_context);
    m2_log_free(&r.crew_log);
    m2_team_free(&r.crew);
    return status;
}
