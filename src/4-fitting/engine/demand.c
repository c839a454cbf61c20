#include "engine/demand.h"

#include "bridge/hermite.h"
#include "engine/fit.h"
#include "engine/panels.h"
#include "margins/ranks.h"

#include <string.h>

static const double number = sizeof(double);

m2_status m2_measure_study(const m2_data *data, m2_study_size *size, m2_error *error) {
    const double few_levels = 16;
    const m2_study *study = &data->study;
    size_t held = m2_length(study->held);
    *size = (m2_study_size){(double)study->curves,
                            (double)study->variables,
                            (double)study->times,
                            (double)data->cohort_count,
                            0,
                            0};
    m2_arena arena = {0};
    int32_t *codes = M2_NEW(&arena, int32_t, held);
    m2_rank_entry *scratch = M2_NEW(&arena, m2_rank_entry, 2 * held);
    double *levels = M2_NEW(&arena, double, study->variables);
    m2_status status = m2_agree(data->team, m2_arena_status(&arena, error), error);
    for (size_t j = 0; status == M2_OK && held > 0 && j < study->variables; j++) {
        const double *midday = study->values + j * study->times + study->times / 2;
        double distinct = (double)m2_rank_column(midday, m2_study_columns(study), held, codes, scratch);
        /* Ranks mostly have the same levels if those are few beside their curves, and others if not. */
        levels[j] = 4 * distinct > (double)held ? distinct : distinct * (double)held / size->curves;
    }
    if (status == M2_OK) {
        m2_team_sum(data->team, levels, study->variables);
        for (size_t j = 0; j < study->variables; j++) {
            size->levels += levels[j] * size->times;
            size->ordered_share += levels[j] > few_levels ? 1 / size->variables : 0;
        }
    }
    m2_arena_free(&arena);
    return status;
}

/* The bytes of each thing that is large. Those that ranks divide are one rank's. */
typedef struct {
    double values, levels, codes, panels, own_blocks, model; /* once a node */
    double blocks, noise, tile, square, curves, predictor, kernel;
} parts;

static void size_blocks(const m2_model_settings *settings, m2_study_size size, double ranks, parts *bytes) {
    double columns = size.variables * size.times;
    double cells = size.times * size.times;
    double draws = (double)m2_noise_draws(settings, (size_t)columns, (size_t)size.cohorts);
    double split =
        size.cohorts * (double)m2_noise_curves((size_t)(size.curves / size.cohorts), (size_t)size.curves);
    double total = settings->method.separable ? size.variables : size.variables * (size.variables + 1) / 2;
    double mine = ceil(total / ranks);
    bytes->blocks = mine * ((M2_BLOCK_NOISE + draws) * cells + 200) * number;
    if (!settings->method.raw) {
        bytes->noise = draws > 0 ? (mine * (1 + draws) + 7 + draws) * cells * number : 0;
        bytes->tile =
            (M2_SERIES_DEGREE + 22 + draws + size.cohorts) * cells * number / fmax(1, ranks / total);
        bytes->panels =
            columns * (6 * (size.curves + draws * split) + size.cohorts * M2_HERMITE_TERMS * number);
    }
}

static parts parts_of(const m2_model_settings *settings, m2_study_size size, double ranks) {
    double columns = size.variables * size.times;
    double square = columns * columns * number;
    bool separable = settings->method.separable;
    bool coupled = m2_is_coupled(settings, (size_t)columns);
    double solved = separable || coupled ? size.times : columns;
    parts bytes = {.values = size.curves * columns * number,
                   .levels = size.levels * sizeof(m2_level),
                   .own_blocks = columns * size.times * number,
                   .square = separable && columns > M2_MOST_SEPARABLE_COLUMNS ? 0 : square / ranks,
                   .predictor = columns * (M2_BATCH_CURVES * 6 * number + M2_BATCH_CURVES * 3 * number) +
                                solved * solved * sizeof(m2_lanes)};
    bytes.codes = bytes.values / 2;
    bytes.curves = bytes.values / ranks;
    if (!separable) {
        bytes.model =
            coupled ? square * (columns <= M2_SOMETIMES_FULL_EP_COLUMNS ? 2 : 1) + bytes.own_blocks : square;
        double rank = settings->components_of_correlation ? columns : fmin(size.curves, columns);
        bytes.kernel = (4 * rank * rank / ranks + rank * columns / 4) * number;
    }
    size_blocks(settings, size, ranks, &bytes);
    return bytes;
}

m2_memory_demand m2_fit_memory(const m2_model_settings *settings, m2_study_size size, size_t ranks) {
    const double program = 45e6; /* the libraries, MPI and small buffers */
    const double slabs = 24e6;
    parts b = parts_of(settings, size, (double)ranks);
    bool separable = settings->method.separable;
    double square = separable ? 0 : b.square;
    double study = b.values + b.levels;
    /* Choosing by BIC keeps the best fit so far beside the one on trial. */
    double rival = settings->by_bic ? b.blocks + 3 * square + 3 * b.curves : 0;
    double latent = (separable ? 2 : 3) * b.curves;
    double kept = b.blocks + 3 * square + latent;
    const m2_memory_demand phases[] = {
        {b.values, b.values}, /* the first rank's copy while it shares the study */
        {size.curves * 100, study + b.codes + b.panels},
        {rival + b.blocks + fmax(b.tile, b.noise), study + b.panels},
        {rival + b.blocks + 6 * square, study + b.panels + b.own_blocks},
        {rival + b.blocks + 4 * square + b.predictor, study + b.panels + b.own_blocks + b.model},
        {kept + b.predictor, study + b.own_blocks + b.model},
        {kept + b.curves + fmax(b.kernel, separable ? 2 * b.square : 0), study + b.own_blocks},
        {kept + (separable ? 2 : 1) * b.square + fmin(slabs, 3 * b.square), study + b.own_blocks},
    };
    m2_memory_demand peak = {0, 0};
    for (size_t i = 0; i < M2_COUNT(phases); i++) {
        peak = phases[i].own + phases[i].shared > peak.own + peak.shared ? phases[i] : peak;
    }
    return (m2_memory_demand){peak.own + program, peak.shared};
}

double m2_fit_core_seconds(const m2_model_settings *settings, m2_study_size size) {
    const double operation = 1 / 30e9;
    double columns = size.variables * size.times;
    bool separable = settings->method.separable;
    double cells = columns * (separable ? size.times : columns) / 2;
    double tau = cells * (size.curves * (0.3e-9 + 3e-9 * size.ordered_share * size.ordered_share) + 5e-6);
    double solved = separable || m2_is_coupled(settings, (size_t)columns) ? size.times : columns;
    double curve = columns * (1e-6 + (10 * solved * solved + (separable ? 0 : 14 * columns)) * operation);
    double eigen = separable ? 0 : 25 * columns * columns * columns * operation;
    return (tau + (size.curves + 300) * curve + eigen) *
           (settings->by_bic ? M2_LAST_BIC_BASIS - M2_FIRST_BIC_BASIS + 1 : 1);
}
