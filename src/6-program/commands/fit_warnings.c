#include "commands/fit_summary.h"

#include "base/blas.h"
#include "commands/fit_effects.h"
#include "surfaces/surface.h"

enum { MOST_OF_A_KIND = 5, MOST_TIMES_NAMED = 4, FEW_CURVES = 10 };

typedef enum { EMPTY, CONSTANT, LONE_LEVEL, SOUND } column_state;
typedef enum { NEVER_TOGETHER, NEVER_REPEATED, NEARLY_THE_SAME, UNSETTLED, SINGULAR, PAIR_KINDS } pair_kind;

static column_state state_of(const m2_data *data, const m2_margin_table *margins, size_t cohort,
                             size_t column) {
    m2_margin margin = m2_sample_margin(margins, cohort, column);
    if (margin.count < 2) {
        return margin.count ? CONSTANT : EMPTY;
    }
    m2_type type = data->study.variable[column / data->study.times].type;
    if ((type != M2_ORDINAL && type != M2_BINARY) || margins->scale || margins->effect) {
        return SOUND;
    }
    double rarest = 1;
    for (size_t i = 0; i < margin.count; i++) {
        rarest = fmin(rarest, m2_normal_probability(margin.levels[i].place, 0, 1));
    }
    return rarest * margins->seen[cohort * margins->columns + column] < 1.5 ? LONE_LEVEL : SOUND;
}

/* "at 02:00, 03:00 and 7 more times", or NULL if no time is in that state. */
static const char *times_in_state(const m2_data *data, const m2_margin_table *margins, size_t cohort,
                                  size_t variable, column_state state, m2_arena *arena) {
    const m2_study *study = &data->study;
    const char *text = "at";
    size_t count = 0;
    for (size_t t = 0; text && t < study->times; t++) {
        if (state_of(data, margins, cohort, variable * study->times + t) == state &&
            count++ < MOST_TIMES_NAMED) {
            text = m2_arena_format(arena, "%s%s %s", text,
                                   count > 1      ? ","
                                   : study->clock ? ""
                                                  : " time",
                                   m2_label_time(study->grid[t], study->clock).text);
        }
    }
    if (!text || count == 0 || count == study->times) {
        return text && count ? "at any time" : NULL;
    }
    return count > MOST_TIMES_NAMED
               ? m2_arena_format(arena, "%s and %zu more", text, count - MOST_TIMES_NAMED)
               : text;
}

static void warn_of_columns(m2_log *log, const m2_data *data, const m2_margin_table *margins,
                            column_state state) {
    static const char *const faults[] = {"has no value", "does not vary",
                                         "has a level seen in only one curve"};
    static const char *const effects[] = {"its correlations there are borrowed, or else 0",
                                          "its correlations there are borrowed, or else 0",
                                          "its cutoffs there are rough (cap=LEVEL merges high levels)"};
    size_t found = 0;
    for (size_t i = 0; i < margins->cohorts * data->study.variables; i++) {
        size_t cohort = i / data->study.variables;
        size_t variable = i % data->study.variables;
        m2_arena arena = {0};
        const char *when = times_in_state(data, margins, cohort, variable, state, &arena);
        if (when && found++ < MOST_OF_A_KIND) {
            m2_warn(log, "%s %s %s%s%s, so %s", data->study.variable[variable].name, faults[state], when,
                    margins->cohorts > 1 ? " in cohort " : "",
                    margins->cohorts > 1 ? data->cohort_name[cohort] : "", effects[state]);
        }
        m2_arena_free(&arena);
    }
    if (found > MOST_OF_A_KIND) {
        m2_warn(log, "in %zu more cases a variable %s at some times", found - MOST_OF_A_KIND, faults[state]);
    }
}

static bool pair_is(const m2_context *context, const m2_blocks *blocks, const m2_block *block,
                    pair_kind kind) {
    if (kind == UNSETTLED || kind == SINGULAR) {
        return !context->settings.method.raw &&
               m2_block_tuning(blocks, block)[M2_BLOCK_ENDING] ==
                   (kind == UNSETTLED ? M2_SURFACE_UNSETTLED : M2_SURFACE_SINGULAR);
    }
    size_t times = blocks->times;
    double same_time = 0;
    for (size_t t = 0; t < times; t++) {
        same_time += m2_block_values(blocks, block, M2_BLOCK_RHO)[t * times + t] / (double)times;
    }
    bool together = context->settings.method.raw; /* which counts no pairs */
    for (size_t cell = 0; cell < times * times; cell++) {
        together |= m2_block_values(blocks, block, M2_BLOCK_PAIRS)[cell] > context->settings.min_pairs;
    }
    return kind == NEVER_REPEATED
               ? !together
               : block->j != block->k && (kind == NEVER_TOGETHER ? !together : fabs(same_time) > 0.98);
}

static bool is_flagged(const m2_blocks *blocks, const double *flags, size_t j, size_t k, pair_kind kind) {
    return flags[m2_block_of_pair(blocks, j, k).index * PAIR_KINDS + kind] > 0;
}

/* A variable that is missing, or never varies, leaves its pairs empty too, and has a warning of its own. */
static bool is_news(const m2_blocks *blocks, const double *flags, size_t j, size_t k, pair_kind kind) {
    return is_flagged(blocks, flags, j, k, kind) &&
           (kind != NEVER_REPEATED ||
            !(is_flagged(blocks, flags, j, k, NEVER_TOGETHER) || is_flagged(blocks, flags, j, j, kind) ||
              is_flagged(blocks, flags, k, k, kind)));
}

static void flag_pairs(const m2_context *context, const m2_fit *fit, double *flags) {
    for (pair_kind kind = 0; kind < PAIR_KINDS; kind++) {
        const m2_blocks *blocks =
            kind == NEVER_TOGETHER && fit->taus.total ? &fit->taus : &fit->estimate.blocks;
        bool applies = kind != NEVER_REPEATED || context->settings.multilevel;
        for (const m2_block *block = blocks->block; applies && block < blocks->block + blocks->count;
             block++) {
            flags[block->index * PAIR_KINDS + kind] = pair_is(context, blocks, block, kind);
        }
    }
}

static void warn_of_pairs(m2_log *log, const m2_study *study, const m2_blocks *blocks, const double *flags,
                          pair_kind kind) {
    static const char *const faults[] = {
        "are never observed together in enough curves, so their correlation is taken as 0",
        "never vary together between a subject's days, so their correlation is borrowed, or else 0",
        "are nearly the same variable; consider leaving one out",
        "have a surface that did not converge, so their correlations are rough; try a smaller --basis",
        "have a surface with singular equations, so their correlations are unsound; try a smaller --basis"};
    size_t found = 0;
    for (size_t j = 0; j < study->variables; j++) {
        for (size_t k = j; k < m2_partners_end(blocks, j); k++) {
            if (is_news(blocks, flags, j, k, kind) && found++ < MOST_OF_A_KIND) {
                m2_warn(log, "%s and %s %s", study->variable[j].name,
                        j == k ? "itself" : study->variable[k].name, faults[kind]);
            }
        }
    }
    if (found > MOST_OF_A_KIND) {
        m2_warn(log, "%zu more pairs %s", found - MOST_OF_A_KIND, faults[kind]);
    }
}

static void warn_of_sizes(const m2_context *context, const m2_data *data, const m2_fit *fit) {
    const m2_study *study = &data->study;
    if (study->curves < fit->margins.columns && !context->settings.method.separable) {
        m2_warn(
            context->log,
            "there are fewer curves (%zu) than variables x times (%zu), so later components are uncertain",
            study->curves, fit->margins.columns);
    }
    for (size_t cohort = 0, found = 0; data->cohort_count > 1 && cohort < data->cohort_count; cohort++) {
        size_t curves = m2_length(m2_cohort_curves(data, cohort));
        if (curves < FEW_CURVES && found++ < MOST_OF_A_KIND) {
            m2_warn(context->log, "cohort %s has only %zu curve%s, so its margins are rough",
                    data->cohort_name[cohort], curves, m2_plural(curves));
        }
    }
    if (fit->decomposition.main.count < context->settings.components) {
        m2_warn(context->log, "the curves span only %zu of the %zu components asked for",
                fit->decomposition.main.count, context->settings.components);
    }
}

/* Under a correlation that suits the data, a latent value's mean square is 1. `squares` has room for a number
 * a variable. */
static void warn_of_inflation(const m2_context *context, const m2_study *study,
                              const m2_latent_curves *latent, double *squares) {
    const double most_square = 1.35; /* sound fits stay under about 1.2 */
    for (size_t row = 0; row < m2_length(latent->curves) * study->variables; row++) {
        const double *mean = latent->mean + row * study->times;
        const double *sd = latent->sd + row * study->times;
        squares[row % study->variables] += m2_dot(mean, mean, study->times) + m2_dot(sd, sd, study->times);
    }
    m2_team_sum(context->team, squares, study->variables);
    for (size_t j = 0, found = 0; j < study->variables; j++) {
        double square = squares[j] / (double)(study->curves * study->times);
        if (square > most_square && found++ < MOST_OF_A_KIND) {
            m2_warn(context->log,
                    "the latent curves of %s have a mean square of %.1f in place of 1, so they and their "
                    "scores are inflated and their SDs too small; try %s",
                    study->variable[j].name, square,
                    context->settings.paper ? "a higher --floor, or --surface auto"
                                            : "fewer --bins, or a lower --floor");
        }
    }
}

m2_status m2_warn_of_weak_spots(const m2_context *context, const m2_data *data, const m2_fit *fit,
                                m2_error *error) {
    const m2_blocks *blocks = &fit->estimate.blocks;
    m2_arena arena = {0};
    double *flags = M2_NEW(&arena, double, blocks->total *PAIR_KINDS);
    double *squares = M2_NEW(&arena, double, blocks->variables);
    m2_status status = m2_allocated(context, &arena, error);
    for (column_state state = EMPTY; status == M2_OK && context->team->rank == 0 && state < SOUND; state++) {
        warn_of_columns(context->log, data, &fit->margins, state);
    }
    if (status == M2_OK) {
        flag_pairs(context, fit, flags);
        m2_team_sum(context->team, flags, blocks->total * PAIR_KINDS);
        for (pair_kind kind = 0; kind < PAIR_KINDS; kind++) {
            warn_of_pairs(context->log, &data->study, blocks, flags, kind);
        }
    }
    if (status == M2_OK && !context->settings.method.raw) {
        warn_of_inflation(context, &data->study, &fit->latent, squares);
    }
    warn_of_sizes(context, data, fit);
    m2_warn_of_effects(context->log, data, &fit->effects);
    m2_warn_of_unsettled(context->log, fit->latent.unsettled);
    m2_arena_free(&arena);
    return status;
}
