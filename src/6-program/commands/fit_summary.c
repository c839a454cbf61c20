#include "commands/fit_summary.h"

#include "commands/model_options.h"

static void print_choices(FILE *stream, const m2_model_settings *settings, const m2_estimate *estimate) {
    (void)fprintf(stream, "Model: %s%s", m2_method_name(settings->method),
                  settings->multilevel ? " with two levels" : "");
    if (!settings->method.raw) {
        (void)fprintf(stream, ", %s surfaces with %zu splines", settings->paper ? "the paper's" : "automatic",
                      estimate->blocks.splines);
    }
    (void)fprintf(stream, ", eigenvalue floor %g", estimate->floor);
    if (estimate->refinements > 0) {
        (void)fprintf(stream, ", %zu refinement%s", estimate->refinements, m2_plural(estimate->refinements));
    }
    (void)fprintf(stream, ".\nLeast eigenvalue before the floor: %.2g. ", estimate->least_eigenvalue);
    if (estimate->least_eigenvalue < estimate->floor) {
        (void)fprintf(stream, "The floor moved correlations by up to %.2g.\n", estimate->largest_repair);
    } else {
        (void)fputs("The floor changed nothing.\n", stream);
    }
    if (!estimate->correlation.joint.local) {
        (void)fprintf(stream, "With over %d columns, /correlation and /tau are left out.\n",
                      M2_MOST_SEPARABLE_COLUMNS);
    }
}

void m2_print_components(FILE *stream, const char *title, const m2_components *components) {
    const size_t shown = 6;
    double total = 0;
    (void)fprintf(stream, "%s:", title);
    for (size_t l = 0; l < components->count; l++) {
        total += components->explained[l];
        if (l < shown) {
            (void)fprintf(stream, "%s %.1f%%", l ? "," : "", 100 * components->explained[l]);
        }
    }
    (void)fprintf(stream, "%s; %.1f%% in %zu component%s.\n", components->count > shown ? ", ..." : "",
                  100 * total, components->count, m2_plural(components->count));
}

void m2_print_model(FILE *stream, const m2_context *context, const m2_fit *fit) {
    print_choices(stream, &context->settings, &fit->estimate);
    m2_print_components(stream, "Variance explained", &fit->decomposition.main);
    if (!isnan(fit->decomposition.noise_edge)) {
        size_t clear = fit->decomposition.above_noise;
        (void)fprintf(
            stream, "%zu component%s above the curves' noise%s.\n", clear, clear == 1 ? " stands" : "s stand",
            clear > 0 && clear < fit->decomposition.main.count ? "; --components keeps only so many" : "");
    }
}

void m2_print_seconds(FILE *stream, const m2_context *context, const char *path) {
    (void)fprintf(stream, "Seconds on %zu rank%s, %s kernels:", context->team->size,
                  m2_plural(context->team->size), m2_instructions_name(context->instructions));
    for (size_t phase = 0; phase < M2_PHASES; phase++) {
        (void)fprintf(stream, " %s %.2f,", m2_phase_names[phase], context->seconds[phase]);
    }
    (void)fprintf(stream, " total %.2f.\nWrote %s.\n", context->charged - context->started, path);
}
