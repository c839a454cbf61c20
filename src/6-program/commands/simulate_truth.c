/* The truth of a simulated study, under the names that a fit uses. */
#include "base/blas.h"
#include "commands/simulate.h"

#include <string.h>

/* Each rank decomposes whole matrices, which takes about a second at this size. */
enum { MOST_DECOMPOSED_COLUMNS = 2048, TRUE_COMPONENTS = 20 };

static void (*const matrix_of[])(const m2_scenario *, m2_range,
                                 double *) = {[M2_TOTAL] = m2_scenario_correlation,
                                              [M2_BETWEEN] = m2_scenario_between,
                                              [M2_WITHIN] = m2_scenario_within};

static m2_part part_of(const m2_simulation *s, m2_variation variation) {
    m2_part part = m2_whole_part(&s->study, (m2_method){0});
    part.subjects = s->design.people.subjects;
    part.variation = variation;
    part.count = s->components[variation].count;
    return part;
}

static bool is_well(const m2_simulation *s) {
    return m2_writer_require(s->truth, M2_OK, NULL);
}

/* A level without any variance has no components. */
static m2_status decompose(m2_simulation *s, m2_variation variation, m2_arena *work, m2_error *error) {
    size_t columns = m2_study_columns(&s->study);
    double *matrix = M2_NEW(work, double, columns *columns);
    double *eigenvalues = M2_NEW(work, double, columns);
    if (work->failed) {
        return m2_arena_status(work, error);
    }
    matrix_of[variation](s->scenario, (m2_range){0, columns}, matrix);
    m2_status status = m2_kernel_eigenfunctions(matrix, s->weights, columns, eigenvalues, error);
    if (status != M2_OK || !(eigenvalues[0] > M2_NULL_EIGENVALUE)) {
        return status;
    }
    m2_components *kept = &s->components[variation];
    *kept = m2_components_keep(eigenvalues, columns, (m2_truncation){.count = TRUE_COMPONENTS}, columns,
                               &s->arena);
    if (!s->arena.failed) {
        memcpy(kept->functions, matrix, kept->count * columns * sizeof *matrix);
    }
    return m2_arena_status(&s->arena, error);
}

static void write_level(m2_simulation *s, m2_variation variation) {
    size_t columns = m2_study_columns(&s->study);
    m2_arena work = {0};
    m2_error error;
    m2_status status = columns <= MOST_DECOMPOSED_COLUMNS ? decompose(s, variation, &work, &error) : M2_OK;
    m2_arena_free(&work);
    m2_part part = part_of(s, variation);
    if (m2_writer_require(s->truth, status, &error) && part.count) {
        const m2_components *components = &s->components[variation];
        m2_write_part(s->truth, &part, M2_SET_EIGENVALUES, components->eigenvalues);
        m2_write_part(s->truth, &part, M2_SET_EXPLAINED, components->explained);
        m2_write_part(s->truth, &part, M2_SET_FUNCTIONS, components->functions);
        m2_write_part(s->truth, &part, M2_SET_MEAN, components->mean);
    }
    for (size_t done = 0; done < columns && is_well(s);) {
        m2_range rows = m2_next_round(s, columns, &done);
        matrix_of[variation](s->scenario, rows, s->latent);
        m2_write_part_rows(s->truth, &part, M2_SET_CORRELATION, rows, s->latent);
        m2_progress(s->call->log, variation == M2_TOTAL ? "true correlation" : "true levels",
                    (double)done / (double)columns);
    }
}

/* Of the rows in `latent`, by way of `observed`. */
static void write_scores(m2_simulation *s, m2_variation variation, m2_range rows) {
    const m2_components *components = &s->components[variation];
    m2_part part = part_of(s, variation);
    m2_error error;
    if (part.count && m2_writer_require(s->truth,
                                        m2_components_score(components, components->mean, s->weights,
                                                            s->study.times, s->latent, components->size,
                                                            m2_length(rows), s->observed, &error),
                                        &error)) {
        m2_write_part_rows(s->truth, &part, M2_SET_SCORES, rows, s->observed);
    }
}

static void write_subjects(const m2_simulation *s, m2_dataset dataset, const char *const *of_curves) {
    const m2_people *people = m2_scenario_people(s->scenario);
    m2_arena arena = {0};
    const char **texts = M2_NEW(&arena, const char *, people->design.subjects);
    if (m2_require_memory(s->truth, &arena)) {
        for (size_t i = 0; i < people->design.subjects; i++) {
            texts[i] = of_curves[people->first_curve[i]];
        }
        m2_write_texts(s->truth, m2_path_of(dataset), people->design.subjects, texts);
    }
    m2_arena_free(&arena);
}

static void write_people(m2_simulation *s) {
    write_level(s, M2_BETWEEN);
    write_level(s, M2_WITHIN);
    m2_part between = part_of(s, M2_BETWEEN);
    for (size_t done = 0; done < between.subjects && is_well(s);) {
        m2_range subjects = m2_next_round(s, between.subjects, &done);
        m2_scenario_usual_days(s->scenario, subjects, s->latent);
        m2_write_part_rows(s->truth, &between, M2_SET_LATENT, subjects, s->latent);
        write_scores(s, M2_BETWEEN, subjects);
    }
    write_subjects(s, M2_SET_SUBJECT_NAMES, s->study.subject);
    write_subjects(s, M2_SET_SUBJECT_COHORTS, s->study.cohort);
    m2_part whole = part_of(s, M2_TOTAL);
    m2_write_part(s->truth, &whole, M2_SET_ICC, m2_scenario_icc(s->scenario));
    if (s->covariates_path) {
        whole.count = M2_TRUE_TERMS;
        m2_write_texts(s->truth, m2_path_of(M2_SET_EFFECT_NAMES), M2_TRUE_TERMS, m2_true_term_names);
        m2_write_part(s->truth, &whole, M2_SET_EFFECTS, m2_scenario_effects(s->scenario));
    }
}

void m2_write_true_model(m2_simulation *s) {
    size_t times = s->study.times;
    s->weights = M2_NEW(&s->arena, double, m2_study_columns(&s->study));
    if (!m2_require_memory(s->truth, &s->arena)) {
        return;
    }
    for (size_t j = 0; j < s->study.variables; j++) {
        m2_quadrature_weights(s->study.grid, times, false, s->weights + j * times);
    }
    m2_part whole = part_of(s, M2_TOTAL);
    m2_write_part(s->truth, &whole, M2_SET_WEIGHTS, s->weights);
    write_level(s, M2_TOTAL);
    if (whole.subjects) {
        write_people(s);
    }
}

void m2_write_true_curves(m2_simulation *s, m2_range curves) {
    m2_part whole = part_of(s, M2_TOTAL);
    m2_write_part_rows(s->truth, &whole, M2_SET_LATENT, curves, s->latent);
    write_scores(s, M2_TOTAL, curves);
    size_t columns = m2_study_columns(&s->study);
    for (size_t i = 0; s->components[M2_WITHIN].count && i < m2_length(curves); i++) {
        size_t subject = m2_people_subject_of(m2_scenario_people(s->scenario), curves.begin + i);
        m2_scenario_usual_days(s->scenario, (m2_range){subject, subject + 1}, s->observed);
        m2_add_scaled(s->latent + i * columns, -1, s->observed, columns);
    }
    write_scores(s, M2_WITHIN, curves);
}
