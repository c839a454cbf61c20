#include "commands/command.h"
#include "compare/findings.h"

#include <string.h>

static const m2_option options[] = {
    {"components", "L", "how many leading components to match (default 4)"},
    {"permutations", "B",
     "for the test that two cohorts have the same correlation (default 199; 0 skips it)"},
    {"seed", "S", "decides the permutations (default 1)"},
    {"json", NULL, "print everything as JSON"},
    {NULL, NULL, NULL},
};

/* All but the options are the first rank's alone. */
typedef struct {
    const m2_call *call;
    size_t components, seed;
    m2_result_file *files;
    size_t opened;
    m2_compared found;
    m2_arena arena;
} comparing;

static m2_status open_fits(comparing *c, m2_error *error) {
    const m2_arguments *arguments = c->call->arguments;
    m2_compared *found = &c->found;
    found->fit_count = arguments->input_count;
    found->fits = M2_NEW(&c->arena, m2_view, found->fit_count);
    c->files = M2_NEW(&c->arena, m2_result_file, found->fit_count);
    m2_status status = m2_arena_status(&c->arena, error);
    for (size_t i = 0; status == M2_OK && i < found->fit_count; i++) {
        status = m2_result_file_open(arguments->inputs[i], M2_A_FIT, &c->files[c->opened++], error);
        status = status == M2_OK ? m2_view_pooled(&c->files[i], &found->fits[i], error) : status;
    }
    if (status == M2_OK && arguments->input_count == 1) {
        status = m2_view_cohorts(c->files, &found->fits, &found->fit_count, error);
    }
    if (status == M2_OK && found->fit_count < 2) {
        return m2_fail(error,
                       "%s does not hold the fits of two cohorts; give a second file, or fit with --cohort",
                       arguments->inputs[0]);
    }
    return status;
}

static void warn_of_unlike(m2_log *log, const m2_view *first, const m2_view *second) {
    if (first->part.study->clock != second->part.study->clock) {
        m2_warn(log, "only one of %s and %s has clock times; the other's times are taken as hours",
                first->name, second->name);
    }
    if (first->part.method.raw != second->part.method.raw) {
        m2_warn(log, "only one of %s and %s is naive, so their scores are on different scales", first->name,
                second->name);
    }
}

static m2_status compare_pairs(comparing *c, m2_error *error) {
    m2_compared *found = &c->found;
    m2_status status = open_fits(c, error);
    if (status != M2_OK) {
        return status;
    }
    size_t all = found->fit_count * (found->fit_count - 1) / 2;
    found->pairs = M2_NEW(&c->arena, m2_comparison, all);
    status = m2_arena_status(&c->arena, error);
    for (size_t i = 0; i < found->fit_count; i++) {
        for (size_t k = i + 1; status == M2_OK && k < found->fit_count; k++) {
            warn_of_unlike(c->call->log, &found->fits[i], &found->fits[k]);
            status = m2_compare(&found->fits[i], &found->fits[k], c->components, &c->arena,
                                &found->pairs[found->pair_count++], error);
            m2_progress(c->call->log, "comparing", (double)found->pair_count / (double)all);
        }
    }
    return status;
}

/* Collective. The copy that is read here is freed once the ranks have theirs. */
static m2_status share_values(comparing *c, m2_data *data, m2_error *error) {
    const m2_team *team = c->call->team;
    m2_study study = {0};
    m2_arena arena = {0};
    m2_status status = M2_OK;
    if (c->files) {
        study = c->files->study;
        status = m2_part_read(&c->files->whole, M2_SET_VALUES, &arena, &study.values, error);
    }
    status = m2_agree(team, status, error);
    status = status == M2_OK ? m2_data_share(team, &study, data, error) : status;
    m2_arena_free(&arena);
    return status;
}

static m2_status test_pairs(comparing *c, m2_error *error) {
    const m2_team *team = c->call->team;
    m2_compared *found = &c->found;
    m2_data data = {0};
    m2_team_broadcast(team, &found->pair_count, sizeof found->pair_count, 0);
    found->tests = M2_NEW(&c->arena, m2_permutation_result, found->pair_count);
    m2_status status = m2_agree(team, m2_arena_status(&c->arena, error), error);
    status = status == M2_OK ? share_values(c, &data, error) : status;
    for (size_t i = 0; status == M2_OK && i < found->pair_count; i++) {
        size_t cohorts[2] = {0};
        for (size_t side = 0; found->pairs && side < 2; side++) {
            cohorts[side] = m2_cohort_of(&data, found->pairs[i].alignment.view[side]->part.curves.begin);
        }
        m2_team_broadcast(team, cohorts, sizeof cohorts, 0);
        status = m2_permutation_test(team, &data, cohorts[0], cohorts[1], found->permutations, c->seed,
                                     &found->tests[i], error);
        m2_progress(c->call->log, "permuting", (double)(i + 1) / (double)found->pair_count);
    }
    m2_data_free(&data);
    return status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    const m2_arguments *arguments = call->arguments;
    bool of_cohorts = arguments->input_count == 1;
    comparing c = {.call = call, .components = 4, .seed = 1, .found = {.permutations = of_cohorts ? 199 : 0}};
    if (m2_argument_count(arguments, "components", 1, INT32_MAX, &c.components, error) != M2_OK ||
        m2_argument_count(arguments, "permutations", 0, INT32_MAX, &c.found.permutations, error) != M2_OK ||
        m2_argument_count(arguments, "seed", 0, SIZE_MAX, &c.seed, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    if (!of_cohorts && c.found.permutations > 0) {
        return m2_misuse(
            error,
            "--permutations is for the cohorts of one fit; fit the studies together with --cohort-per-file");
    }
    m2_status status = m2_agree(call->team, call->team->rank == 0 ? compare_pairs(&c, error) : M2_OK, error);
    if (status == M2_OK && c.found.permutations > 0) {
        status = test_pairs(&c, error);
    }
    if (status == M2_OK && call->results) {
        (m2_argument(arguments, "json") ? m2_compared_write_json : m2_compared_write_text)(call->results,
                                                                                           &c.found);
    }
    for (size_t i = 0; i < c.opened; i++) {
        m2_result_file_close(&c.files[i]);
    }
    m2_arena_free(&c.arena);
    return status;
}

const m2_command m2_compare_command = {
    .name = "compare",
    .usage = "A.h5 B.h5... | COHORTS.h5 [OPTIONS]",
    .summary = "measure how alike fits are, or the cohorts of one fit",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = SIZE_MAX,
    .collective = true,
    .run = run,
};
