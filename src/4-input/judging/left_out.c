#include "judging/left_out.h"

/* An entry for each unit of the rules that are always in force, and of those on curves. */
enum { FIXED_ENTRIES = 16 };

static void enter(m2_input *input, const char *rule, const char *unit, size_t count) {
    input->left_out[input->left_out_count++] = (m2_left_out){rule, unit, count};
}

/* A rule that was asked for gets a line of its own, even if it left nothing out. */
static void account_for_rule(m2_input *input, const char *rule, const char *unit, size_t count,
                             size_t subjects, FILE *out) {
    if (!rule) {
        return;
    }
    enter(input, rule, unit, count);
    (void)fprintf(out, "Left out %zu %s%s by %s", count, unit, m2_plural(count), rule);
    if (subjects > 0) {
        enter(input, rule, "subject", subjects);
        (void)fprintf(out, ", and so %zu subject%s", subjects, m2_plural(subjects));
    }
    (void)fputc('\n', out);
}

static bool asks_for_rules(const m2_reading_request *request) {
    return request->condition_count || request->min_seen > 0 || request->min_days || request->max_days;
}

/* Rows with no value are in most files, so the summary counts them only as part of a flow chart. */
static void account_for_omissions(const m2_reading *reading, const m2_provenance *provenance, m2_input *input,
                                  FILE *out) {
    const m2_reading_pass *pass = &reading->pass;
    size_t asides = 0;
    for (size_t i = 0; i < reading->file_count; i++) {
        asides += reading->file[i].found.faults.passed_over;
    }
    size_t masked = 0;
    for (size_t j = 0; j < reading->variables.count; j++) {
        masked += reading->variables.item[j].census.masked;
    }
    const struct {
        size_t count;
        const char *unit, *why;
        bool untold;
    } omissions[] = {{pass->counts.empty_rows, "row", "with no value", !asks_for_rules(&reading->request)},
                     {provenance->curves_left_out[M2_NO_VALUE], "curve", "with no value", false},
                     {provenance->subjects_left_out[M2_NO_VALUE], "subject", "with no value",
                      !asks_for_rules(&reading->request)},
                     {pass->counts.rows_outside, "row", "outside the time range", false},
                     {pass->counts.values_outside, "value", "outside the time range", false},
                     {asides, "row", "about the patient, the device, alerts or calibrations", false},
                     {pass->no_time.count, "row", "with no time", false},
                     {pass->no_day.count, "row", "with no day", false},
                     {pass->no_cohort.count, "row", "with no cohort", false},
                     {masked, "value", "under a mask", false}};
    bool any = false;
    for (size_t i = 0; i < M2_COUNT(omissions); i++) {
        if (omissions[i].count > 0) {
            enter(input, omissions[i].why, omissions[i].unit, omissions[i].count);
        }
        if (omissions[i].count > 0 && !omissions[i].untold) {
            (void)fprintf(out, "%s %zu %s%s %s", any ? "," : "Left out", omissions[i].count,
                          omissions[i].unit, m2_plural(omissions[i].count), omissions[i].why);
            any = true;
        }
    }
    (void)fputs(any ? "\n" : "", out);
}

static void account_for_curves(const m2_reading *reading, const m2_provenance *provenance, m2_input *input,
                               FILE *out) {
    const m2_reading_request *request = &reading->request;
    m2_arena *arena = &input->arena;
    const char *rules[M2_CURVE_RULES] = {
        [M2_MIN_SEEN] =
            request->min_seen > 0 ? m2_arena_format(arena, "--min-seen %g", request->min_seen) : NULL,
        [M2_MIN_DAYS] =
            request->min_days ? m2_arena_format(arena, "--min-days %zu", request->min_days) : NULL,
        [M2_MAX_DAYS] =
            request->max_days ? m2_arena_format(arena, "--max-days %zu", request->max_days) : NULL};
    for (size_t q = 0; q < reading->covariates.count; q++) {
        if (provenance->curves_left_out[M2_NO_COVARIATE + q] > 0) {
            rules[M2_NO_COVARIATE + q] =
                m2_arena_format(arena, "--covariate %s", reading->covariates.asked[q].name);
        }
    }
    for (size_t rule = 0; rule < M2_CURVE_RULES; rule++) {
        account_for_rule(input, rules[rule], "curve", provenance->curves_left_out[rule],
                         provenance->subjects_left_out[rule], out);
    }
}

void m2_account_for_left_out(const m2_reading *reading, const m2_provenance *provenance, m2_input *input,
                             FILE *out) {
    const m2_reading_request *request = &reading->request;
    m2_arena *arena = &input->arena;
    input->left_out = M2_NEW(arena, m2_left_out,
                             FIXED_ENTRIES + 2 * (request->condition_count + reading->covariates.count) +
                                 reading->variables.count);
    if (!input->left_out) {
        return;
    }
    for (size_t k = 0; k < request->condition_count; k++) {
        account_for_rule(input, m2_arena_format(arena, "--where '%s'", request->condition[k].text), "row",
                         reading->pass.counts.filtered[k], reading->pass.excluded[k].count, out);
    }
    account_for_omissions(reading, provenance, input, out);
    for (size_t j = 0; j < reading->variables.count; j++) {
        const m2_track *variable = &reading->variables.item[j];
        if (variable->nonwear > 0) {
            account_for_rule(input,
                             m2_arena_format(arena, "--var %s:nonwear=%g", variable->name, variable->nonwear),
                             "value", variable->census.nonwear, 0, out);
        }
    }
    account_for_curves(reading, provenance, input, out);
}
