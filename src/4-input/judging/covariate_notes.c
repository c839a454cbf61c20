#include "judging/covariate_notes.h"

enum { LEVELS_SHOWN = 8, MOST_CODES = 9, MOST_LEVELS_COMPARED = 100 };

void m2_describe_covariates(const m2_provenance *provenance, const m2_study *study, FILE *out) {
    const m2_covariates *covariates = &study->covariates;
    if (covariates->count > 0) {
        (void)fprintf(out, "%zu covariate%s:\n", covariates->count, m2_plural(covariates->count));
    }
    for (size_t q = 0; q < covariates->count; q++) {
        const m2_covariate *covariate = &covariates->item[q];
        m2_covariate_summary summary = provenance->covariate[q];
        (void)fprintf(out, "  %s: ", m2_shown(covariate->name).text);
        if (covariate->level_count > 1) {
            (void)fprintf(out, "%s, against %s\n",
                          m2_show_list(covariate->levels + 1, covariate->level_count - 1, LEVELS_SHOWN).text,
                          m2_shown(covariate->levels[0]).text);
        } else if (covariate->level_count == 1) {
            (void)fprintf(out, "always %s\n", m2_shown(covariate->levels[0]).text);
        } else {
            bool like_codes = summary.whole && summary.distinct > 2 && summary.distinct <= MOST_CODES;
            (void)fprintf(out, "a number from %g to %g%s\n", summary.least, summary.most,
                          like_codes ? " (if these are codes, :reference=LEVEL gives each a term)" : "");
        }
    }
}

static void warn_of_twin_levels(m2_log *log, const m2_covariate *covariate) {
    for (size_t i = 1; i < m2_min(covariate->level_count, MOST_LEVELS_COMPARED); i++) {
        size_t twin = m2_find_name(covariate->levels, i, covariate->levels[i]);
        if (twin < i) {
            m2_warn(log, "the covariate %s has both '%s' and '%s', which count as different levels",
                    covariate->name, m2_shown(covariate->levels[twin]).text,
                    m2_shown(covariate->levels[i]).text);
            return;
        }
    }
}

/* Whoever asks for a prediction expects one for every curve. */
void m2_warn_of_covariates(const m2_reading *reading, const m2_provenance *provenance,
                           const m2_study *study) {
    const double notable_share = 0.1;
    for (size_t q = 0; q < study->covariates.count; q++) {
        const m2_covariate *covariate = &study->covariates.item[q];
        size_t lacking = provenance->curves_left_out[M2_NO_COVARIATE + q];
        if ((double)lacking > (reading->like ? 0 : notable_share * (double)(study->curves + lacking))) {
            m2_warn(reading->log, "%zu curve%s no value of the covariate %s and %s left out; %zu remain",
                    lacking, lacking == 1 ? " has" : "s have", covariate->name, lacking == 1 ? "is" : "are",
                    study->curves);
        }
        if (reading->file->id_count == 1 && reading->file->covariate[q] == reading->file->id &&
            !m2_holds_study(reading->file)) {
            m2_warn(reading->log, "the covariate %s is the subjects' id", covariate->name);
        }
        if (!reading->like) {
            warn_of_twin_levels(reading->log, covariate);
        }
    }
}
