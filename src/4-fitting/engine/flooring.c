/* Floors the eigenvalues, at the level that best predicts hidden values unless one is given. */
#include "engine/estimate.h"

#include "surfaces/floor.h"

#include <string.h>

static const double paper_floor = 1e-3;
static const double floors[] = {1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.2, 0.4};
enum { FIRST_TRIED = 5 };

static double largest_change(const double *before, const double *after, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++) {
        double change = fabs(after[i] - before[i]);
        largest = change > largest ? change : largest;
    }
    return largest;
}

/* Each marginal block floored by itself. *least gets the smallest eigenvalue of any. */
static m2_status floor_own(const m2_context *context, m2_estimate *estimate, double floor, double *least,
                           m2_error *error) {
    const m2_blocks *blocks = &estimate->blocks;
    m2_shared *own = &estimate->correlation.own;
    size_t cells = blocks->times * blocks->times;
    m2_shared_free(own);
    if (m2_shared_create(context->team, blocks->variables * cells * sizeof(double), own, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_status status = M2_OK;
    double repair = 0;
    *least = 1;
    for (const m2_block *block = blocks->block; status == M2_OK && block < blocks->block + blocks->count;
         block++) {
        if (block->j == block->k) {
            double *matrix = (double *)own->memory + block->j * cells;
            double smallest = 1;
            memcpy(matrix, m2_block_values(blocks, block, M2_BLOCK_RHO), cells * sizeof(double));
            status = m2_floor_eigenvalues(matrix, blocks->times, floor, &smallest, error);
            *least = fmin(*least, smallest);
            repair =
                fmax(repair, largest_change(m2_block_values(blocks, block, M2_BLOCK_RHO), matrix, cells));
        }
    }
    m2_shared_merge(context->team, own);
    *least = -m2_team_max(context->team, -*least);
    estimate->least_eigenvalue = *least;
    estimate->largest_repair = m2_team_max(context->team, repair);
    return m2_agree(context->team, status, error);
}

static m2_status apply_floor(m2_context *context, m2_curve_source source, m2_estimate *estimate, double floor,
                             m2_error *error) {
    const m2_model_settings *settings = &context->settings;
    m2_correlation *correlation = &estimate->correlation;
    m2_status status = M2_OK;
    double least = 0;
    estimate->floor = floor;
    if (!settings->method.separable) {
        m2_matrix_free(&correlation->joint);
        status = m2_matrix_floor(&estimate->surfaces, &estimate->spectrum, floor, &correlation->joint, error);
    }
    if (status == M2_OK) {
        status = settings->method.separable || settings->paper
                     ? floor_own(context, estimate, floor, &least, error)
                     : m2_correlation_take_own(context, correlation, error);
    }
    if (status == M2_OK && !settings->method.separable) {
        const m2_matrix *joint = &correlation->joint;
        estimate->least_eigenvalue = estimate->spectrum.values[0];
        estimate->largest_repair =
            m2_team_max(context->team, largest_change(estimate->surfaces.local, joint->local,
                                                      joint->local_rows * joint->local_columns));
    }
    m2_charge(context, M2_EIGEN);
    if (status == M2_OK && !correlation->typical && m2_is_coupled(settings, source.margins->columns)) {
        status = m2_find_typical(context, source, correlation, error);
        m2_charge(context, M2_LATENT);
    }
    return status;
}

static m2_status try_floor(m2_context *context, m2_curve_source source, m2_estimate *estimate, double floor,
                           double *surprise, m2_error *error) {
    const size_t wanted_values = 30000;
    const size_t least_curves = 48;
    m2_trial trial = {.curves = m2_min(source.data->study.curves,
                                       m2_max(least_curves, wanted_values / source.margins->columns)),
                      .hiding = true};
    m2_status status = apply_floor(context, source, estimate, floor, error);
    status = status == M2_OK ? m2_trial_run(context, source, &estimate->correlation, &trial, error) : status;
    *surprise = trial.surprise;
    m2_charge(context, M2_LATENT);
    return status;
}

/* Floors under the smallest eigenvalue all change nothing, so only the highest of them is a candidate. */
static m2_status lowest_candidate(const m2_context *context, m2_estimate *estimate, size_t *lowest,
                                  m2_error *error) {
    double least = estimate->spectrum.values ? estimate->spectrum.values[0] : 0;
    m2_status status =
        estimate->spectrum.values ? M2_OK : floor_own(context, estimate, floors[0], &least, error);
    for (*lowest = 0; *lowest + 1 < M2_COUNT(floors) && floors[*lowest + 1] <= least;) {
        ++*lowest;
    }
    return status;
}

/* Walks down the ladder while that helps or, if the first step down does not, up. */
static m2_status choose_floor(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                              double *floor, m2_error *error) {
    /* In mean log-likelihood, going down and up. A lower floor is less stable and slower, so it must earn
     * more. */
    const double least_gain[] = {6e-3, 2e-4};
    size_t lowest = 0;
    m2_status status = lowest_candidate(context, estimate, &lowest, error);
    size_t start = m2_max(lowest, FIRST_TRIED);
    size_t best = start;
    double least = 0;
    status = status == M2_OK ? try_floor(context, source, estimate, floors[best], &least, error) : status;
    for (int upward = 0; upward < 2 && best == start; upward++) {
        while (status == M2_OK && best != (upward ? M2_COUNT(floors) - 1 : lowest)) {
            size_t next = upward ? best + 1 : best - 1;
            double surprise = 0;
            m2_progress(context->log, "choosing the floor",
                        (double)(upward ? next - start + 1 : start - next) / (FIRST_TRIED + 1));
            status = try_floor(context, source, estimate, floors[next], &surprise, error);
            if (!(surprise < least - least_gain[upward])) {
                break;
            }
            least = surprise;
            best = next;
        }
    }
    m2_progress(context->log, "choosing the floor", 1);
    *floor = floors[best];
    return status;
}

m2_status m2_estimate_floor(m2_context *context, m2_curve_source source, m2_estimate *estimate,
                            m2_error *error) {
    estimate->correlation.variable = source.data->study.variable;
    double floor =
        context->settings.floor == 0 && context->settings.paper ? paper_floor : context->settings.floor;
    floor = estimate->fixed ? estimate->fixed->floor : floor;
    m2_status status = floor == 0 ? choose_floor(context, source, estimate, &floor, error) : M2_OK;
    return status == M2_OK && floor != estimate->floor ? apply_floor(context, source, estimate, floor, error)
                                                       : status;
}
