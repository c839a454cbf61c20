/* A fit read back from its result file: all that predicting new curves needs. Collective. */
#ifndef M2_RESULTS_STORED_FIT_H
#define M2_RESULTS_STORED_FIT_H

#include "base/arguments.h"
#include "engine/prediction.h"
#include "results/margin_reader.h"

/* A zeroed one may be freed. Its file's arena owns its lists. */
typedef struct {
    m2_result_file file;  /* without curves */
    m2_arguments options; /* as the fit was given them */
    m2_margin_reader margins;
    m2_level_set *levels; /* for each cohort and variable; empty unless that is binary or ordinal */
    m2_correlation correlation;
    m2_decomposition decomposition;                   /* without scores */
    m2_decomposition level_components[M2_VARIATIONS]; /* likewise, with two levels */
    m2_margin_sample *samples; /* with two levels, for each cohort of the curves last placed */
} m2_stored_fit;

/* Reads all but the correlation and the decomposition. */
M2_MUST_USE m2_status m2_stored_fit_open(const m2_team *team, const char *path, m2_stored_fit *fit,
                                         m2_error *error);
/* Reads those, as the context's route needs them. */
M2_MUST_USE m2_status m2_stored_fit_read_model(const m2_context *context, m2_stored_fit *fit,
                                               m2_error *error);

/* Puts new curves on the latent line by their cohorts' margins, of which each rank reads its own columns'. A
 * cohort that the fit lacks gets margins from its curves. The fit must outlive the table. */
M2_MUST_USE m2_status m2_stored_fit_place(const m2_context *context, m2_stored_fit *fit, const m2_data *data,
                                          m2_margin_table *table, m2_error *error);

void m2_stored_fit_free(m2_stored_fit *fit);

#endif
