/* A subject's curves are adjacent and share a key. */
#ifndef M2_RESAMPLING_SUBJECTS_H
#define M2_RESAMPLING_SUBJECTS_H

#include "engine/data.h"

/* Returns the number of subjects in a cohort. Unless NULL, `curves` gets each one's curves. */
static inline size_t m2_list_subjects(const m2_data *data, size_t cohort, m2_range *curves) {
    m2_range all = m2_cohort_curves(data, cohort);
    size_t count = 0;
    for (size_t begin = all.begin, end = begin + 1; begin < all.end; end++) {
        if (end == all.end || data->subject_key[end] != data->subject_key[begin]) {
            if (curves) {
                curves[count] = (m2_range){begin, end};
            }
            count++;
            begin = end;
        }
    }
    return count;
}

#endif
