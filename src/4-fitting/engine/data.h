/* A study as all ranks see it. */
#ifndef M2_ENGINE_DATA_H
#define M2_ENGINE_DATA_H

#include "base/study.h"
#include "parallel/team.h"

#include <stdint.h>

typedef struct {
    m2_study study; /* its labels, bin edges and curves' names are the first rank's alone */
    bool binned;
    size_t cohort_count;  /* at least 1 */
    size_t *cohort_start; /* cohort_count + 1 curves */
    const char **cohort_name;
    uint64_t *subject_key; /* for each curve, a hash of its subject */
    m2_shared memory;
    m2_arena arena;
} m2_data;

/* `study` is the first rank's. Its values are copied; the rest must outlive the data. */
M2_MUST_USE m2_status m2_data_share(const m2_team *team, const m2_study *study, m2_data *data,
                                    m2_error *error);
void m2_data_free(m2_data *data);

static inline m2_range m2_cohort_curves(const m2_data *data, size_t cohort) {
    return (m2_range){data->cohort_start[cohort], data->cohort_start[cohort + 1]};
}

size_t m2_cohort_of(const m2_data *data, size_t curve);

/* Some adjacent curves as a study of one cohort. It borrows from `data` and from `bounds`, which it fills. */
m2_data m2_data_part(const m2_data *data, m2_range curves, size_t bounds[2]);

#endif
