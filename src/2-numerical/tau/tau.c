/* Gives each call to the cheapest method. All are exact, so the choice never shows in the counts. */
#include "tau/job.h"

#include <math.h>

static const m2_tau_method *const methods[] = {&m2_tau_by_levels, &m2_tau_by_grid, &m2_tau_by_tree};

static const double cycles_a_nanosecond = 2.5;

typedef struct {
    const m2_tau_method *method;
    m2_tau_job job;
    double cycles;
} plan;

static plan cheapest_plan(m2_tau_job job) {
    const m2_tau_job ways[] = {job, m2_tau_swap_sides(job)};
    plan best = {&m2_tau_by_tree, job, INFINITY};
    for (size_t k = 0; k < M2_COUNT(methods); k++) {
        for (size_t way = 0; way < M2_COUNT(ways); way++) {
            double cycles = methods[k]->applies(&ways[way]) ? methods[k]->cycles(&ways[way]) : INFINITY;
            if (cycles < best.cycles) {
                best = (plan){methods[k], ways[way], cycles};
            }
        }
    }
    return best;
}

m2_tau_job m2_tau_job_for(m2_instructions instructions, const m2_tau_panel *a, const m2_tau_panel *b,
                          m2_range rows, int64_t *score, int64_t *seen) {
    return (m2_tau_job){.instructions = instructions,
                        .walked = {a, rows, b->times},
                        .other = {b, {a == b ? rows.begin : 0, b->times}, 1},
                        .part = a == b ? M2_TAU_NOT_EARLIER : M2_TAU_ALL,
                        .score = a == b && score ? score + rows.begin : score,
                        .seen = a == b && seen ? seen + rows.begin : seen};
}

size_t m2_tau_scratch_bytes(size_t curve_count, size_t times, size_t code_limit) {
    (void)times;
    (void)code_limit;
    size_t bytes = m2_tau_build_scratch_bytes(curve_count);
    for (size_t k = 0; k < M2_COUNT(methods); k++) {
        bytes = m2_max(bytes, methods[k]->scratch_bytes(curve_count));
    }
    return m2_tau_whole_lines(bytes);
}

void m2_tau_count(m2_instructions instructions, const m2_tau_panel *a, const m2_tau_panel *b, m2_range rows,
                  int64_t *score, int64_t *seen, void *scratch) {
    if (m2_length(rows) > 0 && b->times > 0) {
        plan best = cheapest_plan(m2_tau_job_for(instructions, a, b, rows, score, seen));
        best.method->count(&best.job, scratch);
    }
}

double m2_tau_cell_cost(const m2_tau_panel *a, const m2_tau_panel *b) {
    if (a->times == 0 || b->times == 0) {
        return 0;
    }
    m2_tau_job job = m2_tau_job_for(M2_AVX2, a, b, (m2_range){0, a->times}, NULL, NULL);
    return cheapest_plan(job).cycles / cycles_a_nanosecond;
}
