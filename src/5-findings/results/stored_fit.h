/* A fit read back from its result file: all that predicting new curves needs. Collective. */
#ifndef M2_RESULTS_STORED_FIT_H
#define M2_RESULTS_STORED_FIT_H

#include "base/arguments.h"
#include "engine/decomposition.h"
#include "store/reader.h"

/* A zeroed one may be freed. Every rank has all of it, but for the joint correlation, which is spread. */
typedef struct {
    m2_reader *reader;
    m2_study study;       /* without curves */
    m2_arguments options; /* as the fit was given them */
    const char *method;
    const char **cohort_name; /* of the margins */
    m2_margin_table margins;
    m2_correlation correlation;
    m2_decomposition decomposition; /* weights, functions and means only */
    m2_arena arena;
} m2_stored_fit;

/* Reads the study, the options and the method's name. */
M2_MUST_USE m2_status m2_stored_fit_open(const m2_team *team, const char *path, m2_stored_fit *fit,
                                         m2_error *error);

/* These read the rest, as the context's method and route need it. */
M2_MUST_USE m2_status m2_stored_fit_read_margins(const m2_context *context, m2_stored_fit *fit,
                                                 m2_error *error);
M2_MUST_USE m2_status m2_stored_fit_read_model(const m2_context *context, m2_stored_fit *fit,
                                               m2_error *error);

void m2_stored_fit_free(m2_stored_fit *fit);

/* Local. Refuses anything but finite numbers. */
M2_MUST_USE m2_status m2_stored_fit_numbers(m2_stored_fit *fit, const char *path, m2_shape shape,
                                            double **numbers, m2_error *error);

M2_MUST_USE static inline m2_status m2_damaged(const m2_stored_fit *fit, const char *path, const char *fault,
                                               m2_error *error) {
    return m2_fail(error, "%s is damaged: %s %s; run the fit again", m2_reader_path(fit->reader), path,
                   fault);
}

#endif
