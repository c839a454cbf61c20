#include "base/study.h"

#include "base/sizes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const type_names[] = {"continuous", "truncated", "ordinal", "binary"};

const char *m2_type_name(m2_type type) {
    return type_names[type];
}

bool m2_type_from_name(const char *name, m2_type *type) {
    for (size_t i = 0; i < M2_COUNT(type_names); i++) {
        if (strcasecmp(name, type_names[i]) == 0) {
            *type = (m2_type)i;
            return true;
        }
    }
    return false;
}

m2_time_label m2_label_time(double time, bool clock) {
    m2_time_label label;
    if (clock) {
        long seconds = lround(time * 3600);
        (void)snprintf(label.text, sizeof label.text, seconds % 60 ? "%02ld:%02ld:%02ld" : "%02ld:%02ld",
                       seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    } else {
        (void)snprintf(label.text, sizeof label.text, "%.10g", time);
    }
    return label;
}

static size_t start_of_share(const m2_study *whole, size_t rank, size_t ranks) {
    size_t cut = m2_share(whole->curves, rank, ranks).begin;
    while (cut > 0 && cut < whole->curves && strcmp(whole->subject[cut], whole->subject[cut - 1]) == 0) {
        cut++;
    }
    return cut;
}

m2_study m2_study_share(const m2_study *whole, size_t rank, size_t ranks) {
    m2_study share = *whole;
    share.held = (m2_range){start_of_share(whole, rank, ranks), start_of_share(whole, rank + 1, ranks)};
    share.subject += share.held.begin;
    share.day += share.held.begin;
    share.cohort += share.held.begin;
    share.values = whole->values ? whole->values + share.held.begin * m2_study_columns(whole) : NULL;
    if (whole->covariates.values) {
        share.covariates.values += share.held.begin * whole->covariates.count;
    }
    return share;
}
