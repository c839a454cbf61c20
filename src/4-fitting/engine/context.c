#include "engine/context.h"

const char *const m2_phase_names[M2_PHASES] = {"read", "tau", "surfaces", "eigen", "latent", "fpca", "write"};

void m2_context_create(const m2_team *team, m2_log *log, m2_model_settings settings, m2_context *context) {
    *context =
        (m2_context){.team = team, .log = log, .settings = settings, .instructions = m2_best_instructions()};
    context->started = context->charged = m2_now();
    m2_process_grid_create(team, &context->grid);
}

void m2_context_free(m2_context *context) {
    m2_process_grid_free(&context->grid);
}

void m2_charge(m2_context *context, m2_phase phase) {
    double now = m2_now();
    context->seconds[phase] += now - context->charged;
    context->charged = now;
}
