#include "base/hash.h"
#include "checkpoint/source_hash.h"
#include "commands/command.h"
#include "commands/fit_effects.h"
#include "commands/fit_levels.h"
#include "commands/fit_resources.h"
#include "commands/fit_summary.h"
#include "commands/model_options.h"
#include "input/input.h"

#include "results/account_file.h"
#include "results/fit_file.h"
#include "results/levels_file.h"
#include "store/output.h"

#include <stdlib.h>
#include <string.h>

static const m2_option run_options[] = {
    {"output", "FIT.h5", "the result file"},
    {"checkpoint", "DIR", "save finished work there; the same command resumes from it"},
    {"dry-run", NULL, "print what was read, the memory and time needed and a SLURM request, then stop"},
    {NULL, NULL, NULL},
};

static const m2_option interval_options[] = {
    {"bootstrap", "B", "95% intervals from B resamples of the subjects; 200 is usual"},
    {"seed", "S", "which resamples to draw (default 1)"},
    {NULL, NULL, NULL},
};

typedef struct {
    const m2_call *call;
    const char *path;
    m2_context context;
    m2_input input;
    m2_writer *writer;
    m2_data data;
    m2_study_size size;
    m2_fit fit;
    m2_carryover *carryover; /* NULL with one level */
    m2_arena arena;
    m2_bootstrap_settings resampling; /* no replicates unless asked for */
    m2_bootstrap bootstrap;
    double cohort_seconds, bootstrap_seconds;
} fitting;

/* The time since the last charge, which then counts towards the total but towards no phase. */
static double set_time_apart(m2_context *context) {
    double since = context->charged;
    context->charged = m2_now();
    return context->charged - since;
}

extern const m2_command m2_fit_command;

static m2_status read_interval_options(const m2_arguments *arguments, m2_bootstrap_settings *settings,
                                       m2_error *error) {
    const size_t most_replicates = 1000000;
    size_t seed = 1;
    if (m2_argument_count(arguments, "bootstrap", 0, most_replicates, &settings->replicates, error) !=
            M2_OK ||
        m2_argument_count(arguments, "seed", 0, INT64_MAX, &seed, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    settings->seed = seed;
    return settings->replicates == 1
               ? m2_misuse(error, "--bootstrap needs at least 2 resamples; 200 is usual")
               : M2_OK;
}

static m2_status read_study(fitting *f, m2_error *error) {
    const m2_team *team = f->call->team;
    m2_status status =
        m2_agree(team, f->path && team->rank == 0 ? m2_output_check(f->path, error) : M2_OK, error);
    status = status == M2_OK ? m2_input_read(team, f->call->arguments, NULL, f->call->log, &f->input, error)
                             : status;
    if (status == M2_OK && f->input.study.curves < 2) {
        return m2_fail(error, "a fit needs at least 2 curves, and the data hold %zu; check --id and --day",
                       f->input.study.curves);
    }
    status = status == M2_OK ? m2_check_levels(&f->input.study.covariates, error) : status;
    status = status == M2_OK ? m2_data_create(team, &f->input.study, &f->data, error) : status;
    return status == M2_OK ? m2_agree(team, m2_check_covariates(&f->context, &f->data, error), error)
                           : status;
}

/* Stands for all that saved work depends on: the code, the data, and every option but those of these tables.
 * The data stand for the reading options, and the bootstrap's records name their own. */
static uint64_t fingerprint(const fitting *f) {
    const m2_option *const harmless[] = {run_options, m2_reading_options, m2_component_options,
                                         interval_options};
    uint64_t hash = m2_hash_mix(m2_source_hash, m2_data_hash(&f->data));
    for (size_t group = 0; group < M2_COUNT(m2_fit_command.groups); group++) {
        const m2_option *option = m2_fit_command.groups[group].options;
        for (size_t i = 0; i < M2_COUNT(harmless); i++) {
            option = option == harmless[i] ? NULL : option;
        }
        for (; option && option->name; option++) {
            const char *value = m2_argument(f->call->arguments, option->name);
            hash = value ? m2_hash_text(m2_hash_text(hash, option->name), value) : hash;
        }
    }
    return hash;
}

static void write_options(m2_writer *writer, const m2_arguments *arguments) {
    m2_arena arena = {0};
    m2_error error;
    const char **names = M2_NEW(&arena, const char *, arguments->setting_count);
    const char **values = M2_NEW(&arena, const char *, arguments->setting_count);
    if (m2_writer_require(writer, m2_arena_status(&arena, &error), &error) && !arena.failed) {
        for (size_t i = 0; i < arguments->setting_count; i++) {
            names[i] = arguments->settings[i].name;
            values[i] = arguments->settings[i].value;
        }
        m2_write_texts(writer, m2_path_of(M2_SET_OPTION_NAMES), arguments->setting_count, names);
        m2_write_texts(writer, m2_path_of(M2_SET_OPTION_VALUES), arguments->setting_count, values);
    }
    m2_arena_free(&arena);
}

static void write_record(m2_writer *writer, fitting *f) {
    m2_context *context = &f->context;
    m2_write_texts(writer, m2_path_of(M2_SET_WARNINGS), context->log->warning_count, context->log->warnings);
    m2_write_text_attribute(writer, M2_GROUP_ROOT, "method", m2_method_name(context->settings.method));
    m2_write_text_attribute(writer, M2_GROUP_ROOT, "surface", context->settings.paper ? "paper" : "auto");
    m2_write_reading(writer, &f->input);
    m2_write_text_attribute(writer, M2_GROUP_ROOT, "kernels", m2_instructions_name(context->instructions));
    m2_write_integer_attribute(writer, M2_GROUP_ROOT, "ranks", (int64_t)context->team->size);
    write_options(writer, f->call->arguments);
    m2_charge(context, M2_WRITE);
    for (size_t phase = 0; phase < M2_PHASES; phase++) {
        m2_write_number_attribute(writer, M2_GROUP_TIMING, m2_phase_names[phase], context->seconds[phase]);
    }
    m2_write_number_attribute(writer, M2_GROUP_TIMING, "cohorts", f->cohort_seconds);
    m2_write_number_attribute(writer, M2_GROUP_TIMING, "bootstrap", f->bootstrap_seconds);
    m2_write_number_attribute(writer, M2_GROUP_TIMING, "total", context->charged - context->started);
}

static void write_cohort(void *state, const m2_cohort_fit *cohort) {
    const fitting *f = state;
    m2_write_cohort_fit(f->writer, f->context.settings.method, cohort);
}

static m2_status start_result(fitting *f, m2_error *error) {
    m2_status status = m2_writer_open(f->context.team, f->path, &f->writer, error);
    if (status == M2_OK) {
        m2_progress(f->context.log, "writing", 0);
        m2_write_header(f->writer, "fit", f->call->command_line);
        m2_write_curves(f->writer, f->context.settings.method, &f->data, &f->fit);
        m2_progress(f->context.log, "writing", 1);
        m2_charge(&f->context, M2_WRITE);
    }
    return status;
}

static m2_status finish_result(fitting *f, m2_error *error) {
    m2_writer *writer = f->writer;
    m2_progress(f->context.log, "writing", 0);
    m2_write_fit(writer, &f->context, &f->data, &f->fit);
    m2_part whole = m2_whole_part(&f->data.study, f->context.settings.method);
    if (f->carryover) {
        m2_write_carryover(writer, whole, f->carryover);
    }
    if (f->resampling.replicates > 0) {
        m2_write_bootstrap(writer, whole, &f->fit, f->resampling, &f->bootstrap);
    }
    m2_arena_free(&f->bootstrap.arena);
    m2_charge(&f->context, M2_WRITE);
    m2_progress(f->context.log, "writing", 1);
    m2_status status = m2_fit_each_cohort(&f->context, &f->data, write_cohort, f, error);
    f->cohort_seconds = set_time_apart(&f->context);
    if (status != M2_OK) {
        return status;
    }
    write_record(writer, f);
    f->writer = NULL;
    status = m2_writer_commit(writer, error);
    m2_charge(&f->context, M2_WRITE);
    return status;
}

static m2_status fit_and_write(fitting *f, m2_error *error) {
    m2_context *context = &f->context;
    const char *directory = m2_argument(f->call->arguments, "checkpoint");
    m2_status status = m2_check_memory(context, f->size, error);
    if (status == M2_OK && f->resampling.replicates > 0) {
        status = m2_bootstrap_check(&f->data, context->log, error);
    }
    if (status == M2_OK && directory) {
        status = m2_checkpoint_open(context->team, directory, fingerprint(f), context->log,
                                    &context->checkpoint, error);
    }
    context->stop = context->checkpoint;
    context->with_taus = true;
    m2_charge(context, M2_READ);
    status = status == M2_OK ? m2_fit_correlation(context, &f->data, NULL, &f->fit, error) : status;
    status = status == M2_OK ? m2_find_carryover(context, &f->data, &f->fit, &f->arena, &f->carryover, error)
                             : status;
    status = status == M2_OK ? m2_fit_curves(context, &f->data, &f->fit, error) : status;
    /* The disk takes the curves while components are found, but no file lies half made through a bootstrap.
     */
    status = status == M2_OK && f->resampling.replicates == 0 ? start_result(f, error) : status;
    status = status == M2_OK ? m2_fit_components(context, &f->data, &f->fit, error) : status;
    status = status == M2_OK ? m2_warn_of_weak_spots(context, &f->data, &f->fit, error) : status;
    if (status == M2_OK && f->resampling.replicates > 0) {
        m2_charge(context, M2_FPCA);
        status = m2_bootstrap_run(context, &f->data, &f->fit, f->resampling, &f->bootstrap, error);
        f->bootstrap_seconds = set_time_apart(context);
        status = status == M2_OK ? start_result(f, error) : status;
    }
    status = status == M2_OK ? finish_result(f, error) : status;
    m2_writer_discard(f->writer);
    m2_checkpoint_close(context->checkpoint, status == M2_OK);
    return status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    bool dry = m2_argument(call->arguments, "dry-run") != NULL;
    fitting f = {.call = call, .path = m2_argument(call->arguments, "output")};
    m2_model_settings settings;
    m2_status status = m2_read_model_options(call->arguments, &settings, error);
    status = status == M2_OK ? read_interval_options(call->arguments, &f.resampling, error) : status;
    if (status != M2_OK || (!f.path && !dry)) {
        return status != M2_OK ? status : m2_misuse(error, "fit needs -o FIT.h5");
    }
    m2_context_create(call->team, call->log, settings, &f.context);
    status = read_study(&f, error);
    status = status == M2_OK ? m2_check_days(&f.context, &f.data, error) : status;
    status = status == M2_OK ? m2_measure_study(&f.data, &f.size, error) : status;
    if (status == M2_OK && !dry) {
        status = fit_and_write(&f, error);
    }
    if (status == M2_OK && call->results && (dry || !call->log->quiet)) {
        (void)fputs(f.input.account, call->results);
        if (dry) {
            m2_print_resources(call->results, &f.context, f.size, 1 + (double)f.resampling.replicates);
        } else {
            m2_print_effects(call->results, &f.data.study, &f.fit.effects);
            m2_print_model(call->results, &f.context, &f.fit);
            m2_print_levels(call->results, &f.context, &f.data, &f.fit, f.carryover);
            m2_print_seconds(call->results, &f.context, f.path);
        }
    }
    m2_arena_free(&f.bootstrap.arena);
    m2_arena_free(&f.arena);
    m2_fit_free(&f.fit);
    m2_data_free(&f.data);
    m2_input_free(&f.input);
    m2_context_free(&f.context);
    return status;
}

const m2_command m2_fit_command = {
    .name = "fit",
    .usage = "DATA... -o FIT.h5 [OPTIONS]",
    .summary = "estimate the latent correlation, latent curves, components and scores",
    .groups = {{"Running", run_options},
               {"Reading", m2_reading_options},
               {"Model", m2_model_options},
               {"Components", m2_component_options},
               {"Intervals", interval_options}},
    .least_inputs = 1,
    .most_inputs = SIZE_MAX,
    .collective = true,
    .run = run,
};
