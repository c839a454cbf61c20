#include "engine/demand.h"

#include "bridge/hermite.h"
#include "engine/fit.h"
#include "engine/panels.h"
#include "margins/ranks.h"

static const double number = sizeof(double);

enum { FEW_LEVELS = 16, SAMPLED_TIMES = 6 };

/* Adds this rank's part of a column's levels, and of its values that lie outside the largest tie. */
static void measure_column(const m2_study *study, size_t column, int32_t *codes, m2_rank_entry *scratch,
                           double sums[2]) {
    size_t held = m2_length(study->held);
    size_t distinct = m2_rank_column(study->values + column, m2_study_columns(study), held, codes, scratch);
    /* Ranks mostly have the same levels if those are few beside their curves, and others if not. */
    sums[0] += (double)distinct * (4 * distinct > held ? 1 : (double)held / (double)study->curves);
    for (size_t i = 0; distinct > FEW_LEVELS && i < held; i++) {
        sums[1] += codes[i] > 0; /* the largest tie is nearly always the lowest value */
    }
}

m2_status m2_measure_study(const m2_data *data, m2_study_size *size, m2_error *error) {
    const m2_study *study = &data->study;
    size_t held = m2_length(study->held);
    size_t samples = m2_max(1, SAMPLED_TIMES / study->variables);
    double sums[2] = {0};
    m2_arena arena = {0};
    int32_t *codes = M2_NEW(&arena, int32_t, held);
    m2_rank_entry *scratch = M2_NEW(&arena, m2_rank_entry, 2 * held);
    m2_status status = m2_agree(data->team, m2_arena_status(&arena, error), error);
    for (size_t i = 0; status == M2_OK && held > 0 && i < study->variables * samples; i++) {
        measure_column(study, (2 * i + 1) * study->times / (2 * samples), codes, scratch, sums);
    }
    m2_team_sum(data->team, sums, 2);
    *size = (m2_study_size){(double)study->curves,
                            (double)study->variables,
                            (double)study->times,
                            (double)data->cohort_count,
                            sums[0] * (double)study->times / (double)samples,
                            sums[1] / (double)(study->curves * study->variables * samples),
                            (double)data->terms,
                            (double)data->subjects};
    m2_arena_free(&arena);
    return status;
}

/* The curves that each cell of tau counts, the split halves included. */
static double counted_curves(const m2_model_settings *settings, m2_study_size size) {
    size_t draws = m2_noise_draws(settings, (size_t)(size.variables * size.times), (size_t)size.cohorts);
    size_t split = m2_noise_curves((size_t)(size.curves / size.cohorts), (size_t)size.curves);
    return size.curves + (double)(draws * split) * size.cohorts;
}

enum { TAU, MOMENTS, EIGENVALUES, LATENT, COMPONENTS, WRITING, PHASES };

/* The bytes of each thing that is large. Those that ranks divide are one rank's. */
typedef struct {
    double panels, own_blocks, model; /* once a node */
    double curves, levels, blocks, tiles, square, predictor, kernel;
} parts;

static void size_blocks(const m2_model_settings *settings, m2_study_size size, double ranks, double nodes,
                        parts *bytes) {
    double columns = size.variables * size.times;
    double block = size.times * size.times * number;
    double draws = (double)m2_noise_draws(settings, (size_t)columns, (size_t)size.cohorts);
    double total = settings->method.separable ? size.variables : size.variables * (size.variables + 1) / 2;
    bytes->blocks = ceil(total / ranks) * (M2_BLOCK_NOISE + draws) * block;
    if (!settings->method.raw) {
        m2_tiling tiling = m2_tiling_for((size_t)size.variables, (size_t)size.times,
                                         settings->method.separable, (size_t)ranks);
        double tile = (M2_TILE_NOISE + draws + size.cohorts) * block;
        double shrinking = ceil(total / ranks) * (1 + draws) * block;
        bytes->tiles = fmax(shrinking, tiling.strips == 1 ? 3 * tile : 1.7 * tile * total / ranks);
        /* A node's tiles lie in about a square, whose sides are the strips that it needs. */
        double needed =
            settings->method.separable && size.variables > nodes ? 1 / nodes : fmin(1, 2 / sqrt(nodes));
        bytes->panels = columns * (6 * counted_curves(settings, size) * needed +
                                   size.cohorts * M2_HERMITE_TERMS * number);
    }
}

static parts parts_of(const m2_model_settings *settings, m2_study_size size, double ranks, double nodes) {
    double columns = size.variables * size.times;
    double square = columns * columns * number;
    bool separable = settings->method.separable;
    parts bytes = {.curves = size.curves * columns * number / ranks,
                   .levels = size.levels * sizeof(m2_level) / ranks,
                   .own_blocks = columns * size.times * number,
                   .square = separable && columns > M2_MOST_SEPARABLE_COLUMNS ? 0 : square / ranks,
                   .predictor = columns * M2_BATCH_CURVES * 9 * number};
    if (!separable) {
        bytes.model = square * (columns <= M2_SOMETIMES_FULL_EP_COLUMNS ? 1.5 : 0.5);
        double rank = settings->components_of_correlation ? columns : fmin(size.curves, columns);
        bytes.kernel = (4 * rank * rank / ranks + rank * columns / 4) * number;
    }
    size_blocks(settings, size, ranks, nodes, &bytes);
    return bytes;
}

/* The subjects' sums and signs, and a few numbers for each curve and term. */
static double effect_bytes(const m2_model_settings *settings, m2_study_size size) {
    double splines = (double)(settings->effect_basis ? settings->effect_basis
                                                     : m2_usual_effect_splines((size_t)size.times));
    return size.terms > 0
               ? number * (size.subjects * (size.terms * splines + 64) + size.curves * (4 * size.terms + 8))
               : 0;
}

/* What two levels add to each phase after the first. Through all of them: B, the taus, which then have blocks
 * of their own, and the usual days. */
static void add_levels(const m2_model_settings *settings, m2_study_size size, parts b,
                       m2_memory_demand *phases) {
    double usual = 2 * b.curves * size.subjects / size.curves;
    double square = settings->method.separable ? 0 : b.square;
    phases[MOMENTS].own += b.curves / 2 + 0.75 * usual + 2 * b.blocks;
    for (size_t phase = EIGENVALUES; phase < PHASES; phase++) {
        phases[phase].own += square + (phase == EIGENVALUES ? b.blocks : 0.6 * b.blocks + usual);
        phases[phase].shared += b.own_blocks;
    }
    phases[COMPONENTS].own += b.curves * (settings->method.separable ? 1 : 1.5) + 2 * b.square;
    phases[COMPONENTS].shared += b.own_blocks;
}

m2_memory_demand m2_fit_memory(const m2_model_settings *settings, m2_study_size size, size_t ranks,
                               size_t nodes) {
    const double program = 45e6; /* the libraries, MPI and small buffers */
    const double slabs = 24e6;
    parts b = parts_of(settings, size, (double)ranks, (double)nodes);
    bool separable = settings->method.separable;
    double square = separable ? 0 : b.square;
    double latent = (separable || size.variables == 1 ? 2 : 3) * b.curves;
    double study = b.curves + b.levels + b.blocks + size.curves * 30;
    /* Their places and codes; and choosing by BIC keeps the best fit so far beside the one on trial. */
    double estimating = study + 1.5 * b.curves + (settings->by_bic ? b.blocks + 3 * square + latent : 0);
    double kept = study + 3 * square + latent;
    m2_memory_demand phases[PHASES] = {
        {estimating + b.tiles, b.panels},
        {estimating + effect_bytes(settings, size), 0},
        {estimating + 6 * square, b.own_blocks},
        {kept + b.curves + b.predictor, b.own_blocks + b.model},
        {kept + b.curves / 2 + fmax(b.kernel, separable ? 2 * b.square : 0), b.own_blocks},
        {kept + b.curves / 2 + (separable ? 2 : 1) * b.square + fmin(slabs, 3 * b.square), b.own_blocks},
    };
    if (settings->multilevel) {
        add_levels(settings, size, b, phases);
    }
    m2_memory_demand peak = {0, 0};
    for (size_t i = 0; i < M2_COUNT(phases); i++) {
        peak = phases[i].own + phases[i].shared > peak.own + peak.shared ? phases[i] : peak;
    }
    return (m2_memory_demand){peak.own + program, peak.shared};
}

/* The constants are nanoseconds, rounded from the fits that docs/performance.md lists. */
double m2_fit_seconds(const m2_model_settings *settings, m2_study_size size, size_t ranks) {
    const double trial_curves = 300;
    bool separable = settings->method.separable;
    double columns = size.variables * size.times;
    double coupled = separable ? size.times : columns;
    double cells = columns * coupled / 2;
    double ordered = size.variables > 1 ? size.ordered_share * size.ordered_share : size.ordered_share;
    double blocks =
        cells * (counted_curves(settings, size) * (0.3 + 2.5 * ordered) + 2000 * sqrt(size.cohorts));
    double curves =
        (size.curves + trial_curves) * columns * (600 + (size.variables > 1 ? 0.45 : 0.1) * coupled);
    curves += size.terms > 0 ? size.curves * columns * (200 + size.terms * (20 + 3 * size.terms)) : 0;
    double levels = settings->multilevel ? 2 : 1;
    double tries = settings->by_bic ? M2_LAST_BIC_BASIS - M2_FIRST_BIC_BASIS + 1 : 1;
    double eigen = 1.5 * columns * coupled * coupled;
    /* ScaLAPACK gains little once a rank has less than about 400 x 400 of a matrix. */
    double eigen_ranks = fmin((double)ranks, fmax(1, columns * coupled / 160000));
    return 0.3 + 1e-9 * tries * levels * (size.cohorts > 1 ? 2 : 1) *
                     ((blocks + curves) / (double)ranks + eigen / eigen_ranks);
}
