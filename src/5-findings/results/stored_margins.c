/* Whose margins put each new curve on the latent line. */
#include "results/stored_fit.h"

#include "engine/columns.h"
#include "engine/effects.h"
#include "text/text.h"

enum { FEW_CURVES = 50 };

typedef struct {
    m2_margin **of_cohort; /* for each cohort of the data: a margin for each column, or NULL */
} known_cohorts;

/* The number of the fit's cohorts if it is none of them. */
static size_t find_cohort(const m2_stored_fit *fit, const char *name) {
    m2_text_list cohorts = fit->margins.cohorts;
    if (fit->file.whole.method.raw || (cohorts.count == 1 && !*name)) {
        return 0;
    }
    size_t cohort = 0;
    while (cohort < cohorts.count && strcmp(cohorts.items[cohort], name) != 0) {
        cohort++;
    }
    return cohort;
}

static m2_status admit_cohort(m2_log *log, m2_text_list known, const char *name, size_t curves,
                              m2_error *error) {
    if (!*name) {
        return m2_fail(error,
                       "the fit has margins for each of its cohorts (%s), and the new curves name none; give "
                       "--cohort COL, with --subjects FILE if a table has that column, or --cohort-per-file",
                       m2_show_list(known.items, known.count, 8).text);
    }
    m2_note(log, "the fit has no cohort '%s', so its margins are estimated from its %zu new curve%s", name,
            curves, m2_plural(curves));
    if (curves < FEW_CURVES) {
        m2_warn(
            log,
            "the margins of the new cohort '%s' rest on only %zu curve%s, so its predictions are rough and "
            "its SDs too small; give %d or more, or the name of a cohort in the fit",
            name, curves, m2_plural(curves), FEW_CURVES);
    }
    return M2_OK;
}

static m2_status read_own_columns(const m2_team *team, m2_stored_fit *fit, size_t cohort, m2_margin **margins,
                                  m2_error *error) {
    m2_arena *arena = &fit->file.arena;
    size_t columns = m2_study_columns(&fit->file.study);
    *margins = M2_NEW(arena, m2_margin, columns);
    for (size_t column = 0; !arena->failed && column < columns; column++) {
        m2_margin *margin = *margins + column;
        if (m2_column_owner(&fit->file.study, team->size, column) != team->rank) {
            continue;
        }
        if (m2_read_margin(&fit->margins, cohort * columns + column, margin, error) != M2_OK) {
            return M2_FAILED;
        }
        m2_level *kept = M2_NEW(arena, m2_level, margin->count);
        margin->levels = kept ? memcpy(kept, margin->levels, margin->count * sizeof *kept) : NULL;
    }
    return m2_arena_status(arena, error);
}

static bool find_margin(const void *state, size_t cohort, size_t column, m2_margin *margin) {
    const m2_margin *margins = ((const known_cohorts *)state)->of_cohort[cohort];
    *margin = margins ? margins[column] : (m2_margin){0};
    return margins != NULL;
}

static m2_status take_effects(const m2_context *context, m2_stored_fit *fit, const m2_data *data,
                              const known_cohorts *known, m2_margin_table *table, m2_error *error) {
    m2_arena *arena = &fit->file.arena;
    m2_part whole = fit->file.whole;
    whole.count = data->terms;
    double *effect = NULL;
    double *centre = NULL;
    bool *ready = M2_NEW(arena, bool, data->cohort_count);
    m2_status status = m2_part_read(&whole, M2_SET_EFFECTS, arena, &effect, error);
    status = status == M2_OK ? m2_part_read(&whole, M2_SET_TERM_CENTRE, arena, &centre, error) : status;
    status = m2_agree(context->team, status, error);
    bool all_ready = true;
    for (size_t cohort = 0; ready && cohort < data->cohort_count; cohort++) {
        ready[cohort] = known->of_cohort[cohort];
        all_ready = all_ready && ready[cohort];
    }
    table->effect = effect;
    table->term_centre = centre;
    return status == M2_OK && !all_ready
               ? m2_margins_take_effects(context, data, effect, centre, ready, table, error)
               : status;
}

static m2_status find_samples(m2_stored_fit *fit, const m2_data *data, m2_error *error) {
    size_t cohorts = fit->margins.cohorts.count;
    m2_location at;
    double *stored = NULL;
    fit->samples = M2_NEW(&fit->file.arena, m2_margin_sample, data->cohort_count);
    if (m2_part_find(&fit->file.whole, M2_SET_MARGIN_SAMPLES, &at, error) != M2_OK ||
        m2_part_read(&fit->file.whole, M2_SET_MARGIN_SAMPLES, &fit->file.arena, &stored, error) != M2_OK) {
        return M2_FAILED;
    }
    bool sound = at.shape.size[0] == cohorts && at.shape.size[1] == 2;
    for (size_t i = 0; sound && i < 2 * cohorts; i++) {
        sound = stored[i] >= 1;
    }
    for (size_t cohort = 0; sound && fit->samples && cohort < data->cohort_count; cohort++) {
        size_t found = find_cohort(fit, data->cohort_name[cohort]);
        fit->samples[cohort] = found < cohorts ? (m2_margin_sample){stored[2 * found], stored[2 * found + 1]}
                                               : m2_margin_sample_of(data, cohort);
    }
    return sound ? m2_arena_status(&fit->file.arena, error)
                 : m2_damaged(&fit->file.whole, M2_SET_MARGIN_SAMPLES, "does not count each cohort's curves",
                              error);
}

m2_status m2_stored_fit_place(const m2_context *context, m2_stored_fit *fit, const m2_data *data,
                              m2_margin_table *table, m2_error *error) {
    m2_arena *arena = &fit->file.arena;
    m2_text_list cohorts = fit->margins.cohorts;
    m2_margin **stored = M2_NEW(arena, m2_margin *, cohorts.count + 1);
    known_cohorts state = {M2_NEW(arena, m2_margin *, data->cohort_count)};
    m2_known_margins known = {find_margin, .state = &state};
    m2_status status = m2_arena_status(arena, error);
    for (size_t cohort = 0; status == M2_OK && cohort < data->cohort_count; cohort++) {
        const char *name = data->cohort_name[cohort];
        size_t found = find_cohort(fit, name);
        if (found == cohorts.count) {
            status =
                admit_cohort(context->log, cohorts, name, m2_length(m2_cohort_curves(data, cohort)), error);
            known.smooth_others = m2_part_has(&fit->file.whole, M2_SET_MARGIN_WIDTHS);
        } else if (!stored[found]) {
            status = read_own_columns(context->team, fit, found, &stored[found], error);
        }
        state.of_cohort[cohort] = stored[found];
    }
    if (status == M2_OK && context->settings.method.raw &&
        (status = m2_part_read(&fit->file.whole, M2_SET_CENTRE, arena, &known.centre, error)) == M2_OK) {
        status = m2_part_read(&fit->file.whole, M2_SET_SCALE, arena, &known.scale, error);
    }
    status = status == M2_OK && context->settings.multilevel ? find_samples(fit, data, error) : status;
    status = m2_agree(context->team, status, error);
    status = status == M2_OK ? m2_margin_table_create(context, data, &known, table, error) : status;
    return status == M2_OK && data->terms > 0 ? take_effects(context, fit, data, &state, table, error)
                                              : status;
}
