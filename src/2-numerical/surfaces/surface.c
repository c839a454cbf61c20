/* With rho = tanh(eta / 2) and eta = X u, Gauss-Newton steps from u = 0 minimise
 *
 *     sum over cells of w (tau - F(rho))^2 + the penalties on u.
 *
 * The plain fit takes w as given. The tuned one is given the inverse variance of tau at rho = 0. That
 * variance falls as |rho| nears 1: about as 1 - rho^2 between two runs, and more slowly where there are ties.
 * So before each step it divides by 1 - rho^2 + least_room, or by the root or the square of that. */
#include "surfaces/surface.h"

#include "base/vectors.h"

/* The plain fit's penalty only settles what the data leave open. The tuned one starts in mid-range. */
static const m2_penalties plain_penalties = {1e-12, 0}, first_penalties = {1e-4, 1e-5};
/* Keeps |rho| below 1 - 1.6e-6. */
static const double largest_link = 14;
/* 1 - rho^2 at rho = 0.999. No cell gains more than 500 times its weight, however near 1 the fit strays. */
static const double least_room = 0.002;
/* Root-mean-square changes of rho at which to stop. The rough fit serves only to choose the penalties. */
static const double plain_tolerance = 1e-8, rough_tolerance = 5e-3, final_tolerance = 1e-4;
enum { MOST_STEPS = 100, MOST_HALVINGS = 20 };

/* What workers add at once: these, then the normal matrix and its sides. */
enum { TOTAL_WEIGHT, MISFIT, SUMS };

struct m2_surface {
    const m2_surface_data *data;
    m2_design design;
    size_t cells;
    m2_normal_equations equations;
    m2_penalties penalties;
    m2_surface_ending ending;
    double *sums, *parameters, *trial;
    double *link, *rho, *old_rho, *tau, *slope, *weight; /* one a cell; rho is 0 where left out */
};

m2_surface *m2_surface_create(const m2_surface_basis *basis, const m2_surface_data *data, m2_arena *arena) {
    size_t size = basis->parameters;
    size_t cells = m2_length(data->rows) * basis->times;
    m2_surface *surface = M2_NEW(arena, m2_surface, 1);
    double *sums = M2_NEW(arena, double, SUMS + (size + 1 + data->draws) * size);
    double *each = M2_NEW(arena, double, 6 * cells);
    if (arena->failed) {
        return NULL;
    }
    *surface = (m2_surface){.data = data,
                            .design = m2_design_create(basis, data->rows, arena),
                            .cells = cells,
                            .equations = {.basis = basis,
                                          .normal = sums + SUMS,
                                          .sides = sums + SUMS + size * size,
                                          .draws = data->draws,
                                          .factor = m2_arrow_create(size, basis->spline_parameters,
                                                                    basis->reach, 1 + data->draws, arena),
                                          .solution = M2_NEW(arena, double, size)},
                            .sums = sums,
                            .trial = M2_NEW(arena, double, size),
                            .link = each,
                            .rho = each + cells,
                            .old_rho = each + 2 * cells,
                            .tau = each + 3 * cells,
                            .slope = each + 4 * cells,
                            .weight = each + 5 * cells};
    return arena->failed ? NULL : surface;
}

/* Cells whose `weight` is 0 get 0. It may be NULL. */
static void correlate(const double *link, const double *weight, m2_range cells, double *rho) {
#pragma omp simd
    for (size_t cell = cells.begin; cell < cells.end; cell++) {
        double held = link[cell] > largest_link ? largest_link : link[cell];
        held = held < -largest_link ? -largest_link : held;
        rho[cell] = 1 - 2 / (1 + m2_vector_exp(held));
    }
    for (size_t cell = cells.begin; weight && cell < cells.end; cell++) {
        rho[cell] = weight[cell] > 0 ? rho[cell] : 0;
    }
}
M2_VARIANTS(correlate, (const double *link, const double *weight, m2_range cells, double *rho),
            (link, weight, cells, rho));

static void evaluate(m2_surface *surface, const double *parameters) {
    const m2_design *design = &surface->design;
    m2_design_apply(design, parameters, surface->link);
    for (size_t s = design->rows.begin; s < design->rows.end; s++) {
        correlate_in[design->instructions](surface->link, surface->data->weight, m2_design_cells(design, s),
                                           surface->rho);
    }
    surface->data->bridge.evaluate(surface->data->bridge.state, surface->rho, surface->tau, surface->slope);
}

/* Sets the weights w. With g = dF/d eta, `slope` becomes w g, and the cells' parts in the normal matrix and
 * in the data's side, w g^2 and w g (tau - F + g eta), take the places of `old_rho` and `tau`. */
static void weigh(const m2_surface *surface, m2_range cells) {
    const m2_surface at = *surface;
    const m2_surface_data data = *surface->data;
    const double given = data.draws ? 0 : 1;
    const double law = data.law;
    double total = 0;
    double misfit = 0;
#pragma omp simd reduction(+ : total, misfit)
    for (size_t cell = cells.begin; cell < cells.end; cell++) {
        const double rest = 1 - at.rho[cell] * at.rho[cell];
        const double room = given > 0 ? 1 : rest + least_room;
        const double weight = data.weight[cell] / (law < M2_FALLS_LINEARLY   ? sqrt(room)
                                                   : law > M2_FALLS_LINEARLY ? room * room
                                                                             : room);
        const double gradient = at.slope[cell] * rest / 2;
        const double residual = data.tau[cell] - at.tau[cell];
        at.weight[cell] = weight;
        at.slope[cell] = weight * gradient;
        at.old_rho[cell] = weight * gradient * gradient;
        at.tau[cell] = weight * gradient * (residual + gradient * at.link[cell]);
        total += weight * gradient * gradient;
        misfit += weight * residual * residual;
    }
    surface->sums[TOTAL_WEIGHT] += total;
    surface->sums[MISFIT] += misfit;
}
M2_VARIANTS(weigh, (const m2_surface *surface, m2_range cells), (surface, cells));

/* Gauss-Newton's equations for the new parameters themselves, and for the draws if asked. */
static void linearise(m2_surface *surface, bool with_draws) {
    const m2_surface_data *data = surface->data;
    const m2_design *design = &surface->design;
    const size_t size = design->basis->parameters;
    const size_t draws = with_draws ? data->draws : 0;
    double *sides = surface->sums + SUMS + size * size;
    surface->sums[TOTAL_WEIGHT] = surface->sums[MISFIT] = 0;
    for (size_t s = design->rows.begin; s < design->rows.end; s++) {
        weigh_in[design->instructions](surface, m2_design_cells(design, s));
    }
    m2_design_square(design, surface->old_rho, surface->sums + SUMS);
    m2_design_gather(design, surface->tau, sides);
    for (size_t draw = 0; draw < draws; draw++) {
        const double *noise = data->noise + draw * surface->cells;
        for (size_t s = design->rows.begin; s < design->rows.end; s++) {
            const m2_range cells = m2_design_cells(design, s);
            for (size_t cell = cells.begin; cell < cells.end; cell++) {
                surface->tau[cell] = surface->slope[cell] * noise[cell];
            }
        }
        m2_design_gather(design, surface->tau, sides + (1 + draw) * size);
    }
    data->adder.add(data->adder.context, surface->sums, SUMS + (size + 1 + draws) * size);
}

typedef struct {
    double objective, change;
} standing;

/* At the trial parameters, under the last linearisation's weights. `from` is the rho there. */
static standing assess(const m2_surface *surface, const double *from) {
    double misfit = 0;
    double change = 0;
    double total = 0;
    for (size_t s = surface->design.rows.begin; s < surface->design.rows.end; s++) {
        const m2_range cells = m2_design_cells(&surface->design, s);
#pragma omp simd reduction(+ : misfit, change, total)
        for (size_t cell = cells.begin; cell < cells.end; cell++) {
            const double residual = surface->data->tau[cell] - surface->tau[cell];
            const double moved = surface->rho[cell] - from[cell];
            misfit += surface->weight[cell] * residual * residual;
            change += surface->weight[cell] * moved * moved;
            total += surface->weight[cell];
        }
    }
    double sums[] = {misfit, change, total};
    surface->data->adder.add(surface->data->adder.context, sums, M2_COUNT(sums));
    return (standing){sums[0] + m2_penalty_at(&surface->equations, surface->penalties, surface->trial),
                      sqrt(sums[1] / sums[2])};
}

/* One step from the current linearisation, halved until it helps, and then an evaluation there. Returns how
 * far rho moved, or 0 if it cannot go on. */
static double step(m2_surface *surface) {
    const size_t size = surface->design.basis->parameters;
    const double rounding = 1e-9;
    const double before =
        surface->sums[MISFIT] + m2_penalty_at(&surface->equations, surface->penalties, surface->parameters);
    const bool solved = m2_penalised_solve(&surface->equations, surface->penalties);
    double *from = surface->rho;
    surface->rho = surface->old_rho;
    surface->old_rho = from;
    memcpy(surface->trial, surface->equations.solution, size * sizeof(double));
    standing after = {0};
    for (size_t halving = 0; solved && halving < MOST_HALVINGS; halving++) {
        evaluate(surface, surface->trial);
        after = assess(surface, from);
        if (after.objective <= before * (1 + rounding)) {
            memcpy(surface->parameters, surface->trial, size * sizeof(double));
            return after.change;
        }
        for (size_t i = 0; i < size; i++) {
            surface->trial[i] = (surface->trial[i] + surface->parameters[i]) / 2;
        }
    }
    /* If even the whole step was within the tolerance, it is rounding that stopped it from helping. */
    if (!solved || !(ldexp(after.change, MOST_HALVINGS - 1) < final_tolerance)) {
        surface->ending = solved ? M2_SURFACE_UNSETTLED : M2_SURFACE_SINGULAR;
    }
    evaluate(surface, surface->parameters);
    return 0;
}

/* Starts from a linearisation at the current parameters, and ends with one. */
static void converge(m2_surface *surface, double tolerance) {
    double change = INFINITY;
    surface->ending = M2_SURFACE_CONVERGED;
    for (size_t steps = 1; change >= tolerance && steps <= MOST_STEPS; steps++) {
        change = step(surface);
        linearise(surface, change < tolerance || steps == MOST_STEPS);
    }
    surface->ending = change < final_tolerance ? surface->ending : M2_SURFACE_UNSETTLED;
}

/* Every cell's rho, and what each draw does to it through the linearised fit. */
static void finish(m2_surface *surface, bool solved, double *rho) {
    m2_design whole = surface->design;
    whole.upper = false;
    m2_design_apply(&whole, surface->parameters, rho);
    correlate_in[whole.instructions](rho, NULL, (m2_range){0, surface->cells}, rho);
    for (size_t s = whole.rows.begin;
         whole.basis->marginal && !whole.basis->with_diagonal && s < whole.rows.end; s++) {
        rho[m2_design_cells(&whole, s).begin + s] = 1;
    }
    for (size_t draw = 0; draw < surface->data->draws; draw++) {
        double *noise = surface->data->noise + draw * surface->cells;
        memset(surface->trial, 0, whole.basis->parameters * sizeof(double));
        if (solved) {
            m2_arrow_solve(&surface->equations.factor, 1 + draw, surface->trial);
        }
        m2_design_apply(&whole, surface->trial, noise);
        for (size_t cell = 0; cell < surface->cells; cell++) {
            noise[cell] *= (1 - rho[cell] * rho[cell]) / 2;
        }
    }
}

m2_penalties m2_surface_fit(m2_surface *surface, double *parameters, double *rho) {
    const bool tuned = surface->data->draws > 0;
    bool solved = false;
    surface->parameters = parameters;
    surface->penalties = tuned ? first_penalties : plain_penalties;
    memset(parameters, 0, surface->design.basis->parameters * sizeof *parameters);
    evaluate(surface, parameters);
    linearise(surface, false);
    surface->equations.total_weight = surface->sums[TOTAL_WEIGHT];
    const bool empty = surface->equations.total_weight == 0;
    if (!empty) {
        converge(surface, tuned ? rough_tolerance : plain_tolerance);
    }
    if (!empty && tuned) {
        surface->penalties = m2_choose_penalties(&surface->equations, surface->penalties);
        converge(surface, final_tolerance);
        solved = m2_penalised_solve(&surface->equations, surface->penalties);
        surface->ending = solved ? surface->ending : M2_SURFACE_SINGULAR;
    }
    finish(surface, solved, rho);
    return surface->penalties;
}

m2_surface_ending m2_surface_ending_of(const m2_surface *surface) {
    return surface->ending;
}
