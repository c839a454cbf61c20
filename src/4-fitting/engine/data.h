/* A study spread over a team. Each rank holds the values of a run of whole subjects. */
#ifndef M2_ENGINE_DATA_H
#define M2_ENGINE_DATA_H

#include "base/study.h"
#include "parallel/team.h"
#include "tiles/repeats.h"

#include <stdint.h>

/* A zeroed one may be freed. */
typedef struct {
    m2_study study;
    const m2_team *team;
    size_t cohort_count;  /* at least 1 */
    size_t *cohort_start; /* cohort_count + 1 curves */
    const char **cohort_name;
    size_t *rank_start;    /* the first curve that each rank holds, and one more */
    size_t subjects;       /* a resample's copies of one count apart, though they share a key */
    size_t *subject_start; /* subjects + 1 curves */
    /* Hashes of names, from which all random choices are made, so that none depends on an order. */
    uint64_t *subject_key; /* for every curve */
    uint64_t *column_key;  /* of the variable and the time */
    m2_repeats repeats;    /* zeroed unless the study is a resample */
    size_t terms;          /* of the covariates */
    double *design;        /* every curve's terms */
    m2_arena arena;
} m2_data;

/* Collective. It borrows the team and all of the study. */
M2_MUST_USE m2_status m2_data_create(const m2_team *team, const m2_study *study, m2_data *data,
                                     m2_error *error);
void m2_data_free(m2_data *data);

/* The same curves as one cohort. It borrows from `data` and from `bounds`, which it fills. */
m2_data m2_data_stacked(const m2_data *data, size_t bounds[2]);

static inline m2_range m2_cohort_curves(const m2_data *data, size_t cohort) {
    return (m2_range){data->cohort_start[cohort], data->cohort_start[cohort + 1]};
}

static inline m2_range m2_curves_of_rank(const m2_data *data, size_t rank) {
    return (m2_range){data->rank_start[rank], data->rank_start[rank + 1]};
}

size_t m2_cohort_of(const m2_data *data, size_t curve);
size_t m2_holder_of(const m2_data *data, size_t curve);

/* The subjects of a run of curves that does not cut through any. */
m2_range m2_subjects_in(const m2_data *data, m2_range curves);

static inline m2_range m2_subject_curves(const m2_data *data, size_t subject) {
    return (m2_range){data->subject_start[subject], data->subject_start[subject + 1]};
}

/* Returns the number of subjects in a cohort. Unless NULL, `curves` gets each one's curves. */
size_t m2_list_subjects(const m2_data *data, size_t cohort, m2_range *curves);

/* Stands for every value and name that a fit depends on. Collective. */
uint64_t m2_data_hash(const m2_data *data);

/* Runs of curves, each within one cohort, by rising start. A run may come several times over. */
typedef struct {
    size_t count;
    const m2_range *runs;
} m2_selection;

/* A study of the selected curves, without their names, spread over `crew`. It has the cohorts that they
 * touch, and borrows from `data`. Collective over the data's team, of which each crew is a part with a
 * selection of its own, perhaps empty. `selected` starts zeroed, but for what its arena may hold. */
M2_MUST_USE m2_status m2_data_select(const m2_data *data, const m2_team *crew, m2_selection selection,
                                     m2_data *selected, m2_error *error);

#endif
