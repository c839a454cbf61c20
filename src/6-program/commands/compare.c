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

/* What is found is the first rank's alone. */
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
        status = m2_result_file_open(arguments->inputs[i], M2_A_FIT_OR_TRUTH, &c->files[c->opened++], error);
        status =
            status == M2_OK ? m2_view_pooled(&c->files[i], c->components, &found->fits[i], error) : status;
    }
    if (status == M2_OK && arguments->input_count == 1) {
        status = m2_view_cohorts(c->files, c->components, &found->fits, &found->fit_count, error);
    }
    if (status == M2_OK && found->fit_count < 2) {
        return m2_fail(error, "%s does not hold the fits of two cohorts; give a second file, or %s",
                       arguments->inputs[0],
                       c->files->has_cohorts && c->files->has_levels
                           ? "fit without --multilevel if a cohort has too few subjects or days for it"
                           : "fit with --cohort");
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
    if (m2_part_has(&first->part, M2_SET_ICC) != m2_part_has(&second->part, M2_SET_ICC)) {
        m2_note(log, "Only one of %s and %s has two levels, so only their totals are compared.", first->name,
                second->name);
    }
}

static m2_status compare_pair(comparing *c, const m2_view *first, const m2_view *second, m2_error *error) {
    size_t index = c->found.pair_count++;
    m2_comparison *pair = &c->found.pairs[index];
    m2_effect_comparison *effects = &c->found.effects[index];
    warn_of_unlike(c->call->log, first, second);
    if (m2_compare(first, second, c->components, true, &c->arena, pair, error) != M2_OK ||
        m2_compare_levels(&pair->alignment, c->components, &c->arena, &c->found.levels[index], error) !=
            M2_OK ||
        m2_compare_effects(&pair->alignment, &c->arena, effects, error) != M2_OK) {
        return M2_FAILED;
    }
    if (effects->unlike) {
        m2_warn(c->call->log,
                "%s and %s do not have the same covariates, so their correlations are of different residuals",
                first->name, second->name);
    }
    return M2_OK;
}

static m2_status compare_pairs(comparing *c, m2_error *error) {
    m2_compared *found = &c->found;
    m2_status status = open_fits(c, error);
    if (status != M2_OK) {
        return status;
    }
    size_t all = found->fit_count * (found->fit_count - 1) / 2;
    found->pairs = M2_NEW(&c->arena, m2_comparison, all);
    found->levels = M2_NEW(&c->arena, m2_level_comparison, all);
    found->effects = M2_NEW(&c->arena, m2_effect_comparison, all);
    status = m2_arena_status(&c->arena, error);
    for (size_t i = 0; i < found->fit_count; i++) {
        for (size_t k = i + 1; status == M2_OK && k < found->fit_count; k++) {
            status = compare_pair(c, &found->fits[i], &found->fits[k], error);
            m2_progress(c->call->log, "comparing", (double)found->pair_count / (double)all);
        }
    }
    return status;
}

/* A cut through the curves of a cohort, moved on to the start of a subject. */
static size_t cut_at_subject(const m2_study *study, m2_range cohort, size_t place) {
    return place == 0 ? cohort.begin
                      : m2_curves_like(study, cohort.begin + m2_min(place, m2_length(cohort)) - 1, true).end;
}

/* Gives the pair the covariates of its held `runs`, and reads each cohort's own effects. */
static m2_status read_effects(const m2_result_file *file, const m2_range cohorts[2], const m2_range runs[2],
                              m2_arena *arena, m2_study *pair, double *effects[2], m2_error *error) {
    const m2_covariates *all = &file->study.covariates;
    double *values = pair->covariates.values = M2_NEW(arena, double, m2_length(pair->held) * all->count);
    m2_status status = m2_arena_status(arena, error);
    for (size_t side = 0; status == M2_OK && all->count > 0 && side < 2; side++) {
        size_t count = m2_length(runs[side]) * all->count;
        values = mempcpy(values, all->values + runs[side].begin * all->count, count * sizeof(double));
        m2_part part = m2_cohort_part(&file->whole, file->study.cohort[cohorts[side].begin], cohorts[side]);
        part.count = m2_count_terms(all);
        status = m2_part_read(&part, M2_SET_EFFECTS, arena, &effects[side], error);
    }
    return status;
}

/* Collective. Each rank reads its run of the two cohorts, as if they were a whole study. */
static m2_status test_pair(const comparing *c, const m2_range cohorts[2], m2_permutation_result *result,
                           m2_error *error) {
    const m2_team *team = c->call->team;
    const m2_study *all = &c->files->study;
    m2_study pair = *all;

    pair.curves = m2_length(cohorts[0]) + m2_length(cohorts[1]);
    m2_range share = m2_share(pair.curves, team->rank, team->size);
    m2_range runs[2];
    for (size_t side = 0, before = 0; side < 2; before = m2_length(cohorts[side++])) {
        runs[side] = (m2_range){cut_at_subject(all, cohorts[side], share.begin - m2_min(before, share.begin)),
                                cut_at_subject(all, cohorts[side], share.end - m2_min(before, share.end))};
    }
    size_t held = m2_length(runs[0]) + m2_length(runs[1]);
    m2_arena arena = {0};
    pair.held = (m2_range){0, held};
    pair.subject = M2_NEW(&arena, const char *, held);
    pair.cohort = M2_NEW(&arena, const char *, held);
    pair.values = M2_NEW(&arena, double, held *m2_study_columns(all));
    m2_location at = m2_locate(&c->files->whole, M2_SET_VALUES, &arena);
    m2_status status = m2_arena_status(&arena, error);
    for (size_t side = 0, row = 0; status == M2_OK && side < 2; row = m2_length(runs[side++])) {
        memcpy(pair.subject + row, all->subject + runs[side].begin, m2_length(runs[side]) * sizeof(char *));
        memcpy(pair.cohort + row, all->cohort + runs[side].begin, m2_length(runs[side]) * sizeof(char *));
        status = m2_read_rows(c->files->reader, at.path, M2_FLOAT64, at.shape, runs[side],
                              pair.values + row * m2_study_columns(all), error);
    }
    m2_data data = {0};
    double *effects[2] = {NULL, NULL};
    status = status == M2_OK ? read_effects(c->files, cohorts, runs, &arena, &pair, effects, error) : status;
    status = m2_agree(team, status, error);
    status = status == M2_OK ? m2_data_create(team, &pair, &data, error) : status;
    status = status == M2_OK ? m2_permutation_test(team, &data, 0, 1, (const double *const *)effects,
                                                   c->found.permutations, c->seed, result, error)
                             : status;
    m2_data_free(&data);
    m2_arena_free(&arena);
    return status;
}

static m2_status test_pairs(comparing *c, m2_error *error) {
    const m2_team *team = c->call->team;
    m2_compared *found = &c->found;
    m2_team_broadcast(team, &found->pair_count, sizeof found->pair_count, 0);
    found->tests = M2_NEW(&c->arena, m2_permutation_result, found->pair_count);
    c->files = team->rank == 0 ? c->files : M2_NEW(&c->arena, m2_result_file, 1);
    m2_status status = m2_arena_status(&c->arena, error);
    if (status == M2_OK && team->rank != 0) {
        status = m2_result_file_open(c->call->arguments->inputs[0], M2_A_FIT, &c->files[c->opened++], error);
    }
    status = m2_agree(team, status, error);
    for (size_t i = 0; status == M2_OK && i < found->pair_count; i++) {
        m2_range cohorts[2] = {{0}};
        for (size_t side = 0; found->pairs && side < 2; side++) {
            cohorts[side] = found->pairs[i].alignment.view[side]->part.curves;
        }
        m2_team_broadcast(team, cohorts, sizeof cohorts, 0);
        m2_progress(c->call->log, "permuting", (double)i / (double)found->pair_count);
        status = test_pair(c, cohorts, &found->tests[i], error);
    }
    m2_progress(c->call->log, "permuting", 1);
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
    .summary = "measure how alike fits are, a fit and a truth, or the cohorts of one fit",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = SIZE_MAX,
    .collective = true,
    .run = run,
};
