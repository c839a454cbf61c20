#include "surfaces/surface.h"

#include "base/blas.h"

#include <string.h>

/* The plain fit's penalty only settles what the data leave open. */
static const m2_penalties plain_penalties = {1e-12, 0}, first_penalties = {1e-4, 1e-5};
static const double largest_link = 14;
/* Root-mean-square changes of rho at which to stop. */
static const double plain_tolerance = 1e-8, rough_tolerance = 5e-3, final_tolerance = 1e-4;
enum { MOST_STEPS = 100, MOST_HALVINGS = 20 };

struct m2_surface {
    const m2_surface_data *data;
    m2_design design;
    size_t cells;
    m2_normal_equations equations;
    m2_penalties penalties;
    double *sums; /* the normal matrix, its sides and its total weight, so that they are added at once */
    double *parameters, *trial;
    double *link, *rho, *old_rho, *tau, *slope, *weight, *work; /* one a cell; rho is 0 where left out */
};

m2_surface *m2_surface_create(const m2_surface_basis *basis, const m2_surface_data *data, m2_arena *arena) {
    size_t size = basis->parameters;
    size_t cells = m2_length(data->rows) * basis->times;
    m2_surface *surface = M2_NEW(arena, m2_surface, 1);
    double *sums = M2_NEW(arena, double, (size + 1 + data->draws) * size + 1);
    double *each = M2_NEW(arena, double, 7 * cells);
    if (arena->failed) {
        return NULL;
    }
    *surface = (m2_surface){.data = data,
                            .design = m2_design_create(basis, data->rows, arena),
                            .cells = cells,
                            .equations = {.basis = basis,
                                          .normal = sums + 1,
                                          .sides = sums + 1 + size * size,
                                          .draws = data->draws,
                                          .factor = M2_NEW(arena, double, size *size),
                                          .solutions = M2_NEW(arena, double, (1 + data->draws) * size)},
                            .sums = sums,
                            .trial = M2_NEW(arena, double, size),
                            .link = each,
                            .rho = each + cells,
                            .old_rho = each + 2 * cells,
                            .tau = each + 3 * cells,
                            .slope = each + 4 * cells,
                            .weight = each + 5 * cells,
                            .work = each + 6 * cells};
    return arena->failed ? NULL : surface;
}

static double correlation_of(double link) {
    return 1 - 2 / (1 + exp(link > largest_link    ? largest_link
                            : link < -largest_link ? -largest_link
                                                   : link));
}

/* Moves to `parameters`. The slope becomes that of tau in the link. */
static void evaluate(m2_surface *surface, const double *parameters) {
    m2_design_apply(&surface->design, parameters, surface->link);
    for (size_t cell = 0; cell < surface->cells; cell++) {
        surface->rho[cell] = surface->data->weight[cell] > 0 ? correlation_of(surface->link[cell]) : 0;
    }
    m2_bridges_evaluate(surface->data->bridges, surface->rho, surface->tau, surface->slope);
    for (size_t cell = 0; cell < surface->cells; cell++) {
        surface->slope[cell] *= (1 - surface->rho[cell] * surface->rho[cell]) / 2;
    }
}

static void reweigh(m2_surface *surface) {
    const m2_surface_data *data = surface->data;
    for (size_t cell = 0; cell < surface->cells; cell++) {
        double room = data->draws ? 1.002 - surface->rho[cell] * surface->rho[cell] : 1;
        surface->weight[cell] = data->weight[cell] / (data->smooth_margins ? room : sqrt(room));
    }
}

/* Gauss-Newton's equations for the new parameters themselves, and for the draws if asked. */
static void linearise(m2_surface *surface, bool with_draws) {
    const m2_surface_data *data = surface->data;
    size_t size = surface->design.basis->parameters;
    size_t sides = 1 + (with_draws ? data->draws : 0);
    reweigh(surface);
    surface->sums[0] = 0;
    for (size_t cell = 0; cell < surface->cells; cell++) {
        surface->work[cell] = surface->weight[cell] * surface->slope[cell] * surface->slope[cell];
        surface->sums[0] += surface->work[cell];
    }
    m2_design_square(&surface->design, surface->work, surface->sums + 1);
    for (size_t side = 0; side < sides; side++) {
        for (size_t cell = 0; cell < surface->cells; cell++) {
            double target =
                side ? data->noise[(side - 1) * surface->cells + cell]
                     : data->tau[cell] - surface->tau[cell] + surface->slope[cell] * surface->link[cell];
            surface->work[cell] = surface->weight[cell] * surface->slope[cell] * target;
        }
        m2_design_gather(&surface->design, surface->work, surface->sums + 1 + (size + side) * size);
    }
    data->adder.add(data->adder.context, surface->sums, 1 + (size + sides) * size);
    if (surface->equations.total_weight == 0) {
        surface->equations.total_weight = surface->sums[0];
    }
}

typedef struct {
    double objective, change;
} standing;

static standing assess(const m2_surface *surface, const double *parameters) {
    double sums[3] = {0};
    for (size_t cell = 0; cell < surface->cells; cell++) {
        double misfit = surface->data->tau[cell] - surface->tau[cell];
        double change = surface->rho[cell] - surface->old_rho[cell];
        sums[0] += surface->weight[cell] * misfit * misfit;
        sums[1] += surface->weight[cell] * change * change;
        sums[2] += surface->weight[cell];
    }
    surface->data->adder.add(surface->data->adder.context, sums, 3);
    return (standing){sums[0] + m2_penalty_at(&surface->equations, surface->penalties, parameters),
                      sqrt(sums[1] / sums[2])};
}

/* One step from the current linearisation, halved until it helps. Returns how far rho moved. */
static double step(m2_surface *surface) {
    size_t size = surface->design.basis->parameters;
    if (!m2_penalised_solve(&surface->equations, surface->penalties, false)) {
        return 0;
    }
    memcpy(surface->old_rho, surface->rho, surface->cells * sizeof(double));
    double before = assess(surface, surface->parameters).objective;
    memcpy(surface->trial, surface->equations.solutions, size * sizeof(double));
    for (size_t halving = 0; halving < MOST_HALVINGS; halving++) {
        evaluate(surface, surface->trial);
        standing after = assess(surface, surface->trial);
        if (after.objective <= before * (1 + 1e-9)) {
            memcpy(surface->parameters, surface->trial, size * sizeof(double));
            return after.change;
        }
        for (size_t i = 0; i < size; i++) {
            surface->trial[i] = (surface->trial[i] + surface->parameters[i]) / 2;
        }
    }
    evaluate(surface, surface->parameters);
    return 0;
}

/* Starts from a linearisation at the current parameters, and ends with one. */
static void converge(m2_surface *surface, double tolerance) {
    bool done = false;
    for (size_t steps = 1; !done; steps++) {
        done = step(surface) < tolerance || steps == MOST_STEPS;
        linearise(surface, done);
    }
}

static void carry_noise(m2_surface *surface, const double *rho) {
    size_t size = surface->design.basis->parameters;
    bool solved = m2_penalised_solve(&surface->equations, surface->penalties, true);
    for (size_t draw = 0; draw < surface->data->draws; draw++) {
        double *noise = surface->data->noise + draw * surface->cells;
        m2_design_apply(&surface->design, surface->equations.solutions + (1 + draw) * size, noise);
        for (size_t cell = 0; cell < surface->cells; cell++) {
            noise[cell] *= solved ? (1 - rho[cell] * rho[cell]) / 2 : 0;
        }
    }
}

m2_penalties m2_surface_fit(m2_surface *surface, double *parameters, double *rho) {
    const m2_surface_basis *basis = surface->design.basis;
    const m2_surface_data *data = surface->data;
    surface->parameters = parameters;
    surface->penalties = data->draws ? first_penalties : plain_penalties;
    memset(parameters, 0, basis->parameters * sizeof *parameters);
    evaluate(surface, parameters);
    linearise(surface, false);
    converge(surface, data->draws ? rough_tolerance : plain_tolerance);
    if (data->draws) {
        surface->penalties = m2_choose_penalties(&surface->equations, surface->penalties);
        converge(surface, final_tolerance);
    }
    for (size_t cell = 0; cell < surface->cells; cell++) {
        bool diagonal = basis->marginal && data->rows.begin + cell / basis->times == cell % basis->times;
        rho[cell] = diagonal ? 1 : correlation_of(surface->link[cell]);
    }
    carry_noise(surface, rho);
    return surface->penalties;
}
