/* What was read, understood and left out, in a few lines. */
#include "assembly/layouts.h"
#include "base/grow.h"
#include "judging/covariate_notes.h"
#include "judging/judging.h"
#include "judging/left_out.h"
#include "rows/limits.h"

#include <stdlib.h>

enum { FILES_SHOWN = 6, VARIABLES_SHOWN = 30, NAMES_SHOWN = 6 };

static void describe_file(const m2_reading *reading, const m2_file *file, FILE *out) {
    const m2_findings *found = &file->found;
    (void)fprintf(out, "Read %s: %s, ", file->path, m2_layouts[file->layout].name);
    if (found->rows == 0 && file->layout != M2_LONG && file->column_count == 0) {
        (void)fputs("with none of the variables\n", out);
        return;
    }
    (void)fprintf(out, "%zu row%s", found->rows, m2_plural(found->rows));
    if (file->header.titled) {
        (void)fprintf(out, " under the header on line %zu", file->header.line);
    }
    char mark = m2_marks_verdict(&file->marks, file->csv.separator);
    bool month_first = file->dates.order == M2_MONTH_FIRST || file->dates.month_first;
    const struct {
        bool holds;
        const char *text;
    } remarks[] = {
        {file->header.remark[0], file->header.remark},
        {mark == ',', "decimal commas"},
        {file->marks.decimal == '.' && !reading->request.decimal && !file->header.decimal,
         "commas that group thousands"},
        {month_first, "dates month first"},
        {file->dates.order == M2_DAY_FIRST || file->dates.day_first, "dates day first"},
        {found->unix_times, "Unix times taken as the local clock"},
        {found->time_kind == M2_STAMP_TIME && !found->unix_times, "times on the clock as written"},
        {found->spread_over_day, "its columns spread over the day from midnight"},
        {found->time_kind == M2_STAMP_TIME && !file->day_count && !file->dayless, "a curve for each date"}};
    for (size_t i = 0; i < M2_COUNT(remarks); i++) {
        (void)fprintf(out, "%s%s", remarks[i].holds ? ", " : "", remarks[i].holds ? remarks[i].text : "");
    }
    (void)fputc('\n', out);
}

static void describe_curves(const m2_provenance *provenance, const m2_study *study, FILE *out) {
    const m2_roll *cohorts = &provenance->cohorts;
    (void)fprintf(out, "%zu curve%s of %zu subject%s", study->curves, m2_plural(study->curves),
                  provenance->subjects, m2_plural(provenance->subjects));
    if (cohorts->count > 1 || cohorts->name[0][0]) {
        (void)fprintf(out, " in %zu cohort%s: %s", cohorts->count, m2_plural(cohorts->count),
                      m2_show_list(cohorts->name, cohorts->count, M2_ROLL_NAMES).text);
    }
    (void)fputc('\n', out);
}

static void describe_choice_of_bins(const m2_axis *axis, FILE *out) {
    if (axis->too_many) {
        (void)fprintf(out, ", chosen because %zu%s distinct times exceed the limit of %d", axis->too_many,
                      axis->too_many == M2_MOST_SURVEYED ? " or more" : "", M2_MAX_TIMES);
    } else {
        (void)fputs(", chosen because the curves do not share their times", out);
    }
    (void)fputs(" (see --bins, --from and --to)", out);
}

static void describe_grid(const m2_axis *axis, FILE *out) {
    size_t m = axis->times;
    if (axis->binned) {
        (void)fprintf(
            out, "%zu bin%s from %s to %s", m, m2_plural(m), m2_label_time(axis->edges[0], axis->clock).text,
            axis->clock && axis->edges[m] == 24 ? "24:00" : m2_label_time(axis->edges[m], axis->clock).text);
        if (axis->origin == M2_CHOSEN_BINS) {
            describe_choice_of_bins(axis, out);
        }
        (void)fputc('\n', out);
        return;
    }
    (void)fprintf(out, "%zu time%s:", m, m2_plural(m));
    for (size_t t = 0; t < m; t++) {
        bool skip = m > 8 && t == 3;
        t = skip ? m - 1 : t;
        (void)fprintf(out, "%s %s%s", t ? "," : "", skip ? "..., " : "",
                      m2_label_time(axis->grid[t], axis->clock).text);
    }
    (void)fputc('\n', out);
}

static double share_missing(const m2_study *study, const m2_summary *summary) {
    size_t cells = study->curves * study->times;
    return (double)(cells - summary->values) / (double)cells;
}

/* The levels if they are few, else the range. */
static void describe_values(const m2_variable *variable, const m2_summary *summary, FILE *out) {
    if (variable->label_count) {
        (void)fprintf(out, "levels %s",
                      m2_show_list(variable->labels, variable->label_count, M2_LEVELS_LISTED).text);
    } else if (summary->values == 0) {
        (void)fputs("no values", out);
    } else if (summary->level_count == 0 || summary->level_count > M2_LEVELS_LISTED) {
        (void)fprintf(out, "%g to %g", summary->least, summary->most);
    } else {
        for (size_t k = 0; k < summary->level_count; k++) {
            (void)fprintf(out, "%s%g", k ? ", " : "levels ", summary->level[k]);
        }
    }
}

static void describe_each_variable(const m2_reading *reading, const m2_provenance *provenance,
                                   const m2_study *study, FILE *out) {
    size_t width = 0;
    for (size_t j = 0; j < study->variables; j++) {
        width = m2_max(width, strlen(m2_show(m2_text_of(study->variable[j].name)).text));
    }
    for (size_t j = 0; j < study->variables; j++) {
        const m2_track *track = &reading->variables.item[provenance->track[j]];
        (void)fprintf(out, "  %-*s  %-10s %5.1f%% missing  ", (int)width,
                      m2_show(m2_text_of(track->name)).text, m2_type_name(study->variable[j].type),
                      100 * share_missing(study, &provenance->summary[j]));
        describe_values(&study->variable[j], &provenance->summary[j], out);
        if (track->aggregate != M2_MEAN) {
            (void)fprintf(out, ", by %s", m2_aggregate_names[track->aggregate]);
        }
        if (!track->type_reason) {
            (void)fprintf(out, " (auto: %s)", provenance->reason[j]);
        }
        (void)fputc('\n', out);
    }
}

static bool typed_alike(const m2_provenance *provenance, const m2_study *study, size_t j, size_t k) {
    return study->variable[j].type == study->variable[k].type &&
           strcmp(provenance->reason[j], provenance->reason[k]) == 0;
}

/* A line for each type and reason. */
static void describe_variable_groups(const m2_provenance *provenance, const m2_study *study, FILE *out) {
    for (size_t j = 0; j < study->variables; j++) {
        size_t first = 0;
        while (!typed_alike(provenance, study, first, j)) {
            first++;
        }
        const char *names[NAMES_SHOWN];
        size_t count = 0;
        double missing = 0;
        for (size_t k = j; first == j && k < study->variables; k++) {
            if (typed_alike(provenance, study, j, k)) {
                names[m2_min(count, NAMES_SHOWN - 1)] =
                    count < NAMES_SHOWN ? study->variable[k].name : names[NAMES_SHOWN - 1];
                missing += share_missing(study, &provenance->summary[k]);
                count++;
            }
        }
        if (count > 0) {
            (void)fprintf(out, "  %zu %s (%s), %.1f%% missing: %s\n", count,
                          m2_type_name(study->variable[j].type), provenance->reason[j],
                          100 * missing / (double)count, m2_show_list(names, count, NAMES_SHOWN).text);
        }
    }
}

static void describe_unused_columns(const m2_variable_set *set, bool text, FILE *out) {
    const char *names[NAMES_SHOWN];
    size_t count = 0;
    for (size_t j = 0; j < set->count; j++) {
        const m2_track *track = &set->item[j];
        if ((text ? track->is_text : track->wanted && track->census.values == 0) && count++ < NAMES_SHOWN) {
            names[count - 1] = track->name;
        }
    }
    if (count > 0) {
        (void)fprintf(out, "Left out %s: %s\n", text ? "as text (see levels= of --var)" : "as empty",
                      m2_show_list(names, count, NAMES_SHOWN).text);
    }
}

m2_status m2_write_account(const m2_reading *reading, const m2_provenance *provenance, m2_input *input,
                           m2_error *error) {
    const m2_study *study = &input->study;
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    if (!out) {
        return m2_no_memory(error);
    }
    for (size_t i = 0; i < m2_min(reading->file_count, FILES_SHOWN); i++) {
        describe_file(reading, &reading->file[i], out);
    }
    if (reading->file_count > FILES_SHOWN) {
        size_t more = reading->file_count - FILES_SHOWN;
        size_t rows = 0;
        for (size_t i = FILES_SHOWN; i < reading->file_count; i++) {
            rows += reading->file[i].found.rows;
        }
        (void)fprintf(out, "Read %zu more file%s, with %zu row%s\n", more, m2_plural(more), rows,
                      m2_plural(rows));
    }
    describe_curves(provenance, study, out);
    describe_grid(&reading->axis, out);
    (void)fprintf(out, "%zu variable%s:\n", study->variables, m2_plural(study->variables));
    if (study->variables <= VARIABLES_SHOWN) {
        describe_each_variable(reading, provenance, study, out);
    } else {
        describe_variable_groups(provenance, study, out);
    }
    m2_describe_covariates(provenance, study, out);
    if (provenance->merged > 0) {
        (void)fprintf(out, "%zu values shared a %s with another and were combined\n", provenance->merged,
                      reading->axis.binned ? "bin" : "time");
    }
    m2_phrase unjoined = m2_describe_unjoined(reading, provenance);
    (void)fprintf(out, "%s%s", unjoined.text, unjoined.text[0] ? "\n" : "");
    m2_account_for_left_out(reading, provenance, input, out);
    if (!reading->like) {
        describe_unused_columns(&reading->variables, true, out);
        describe_unused_columns(&reading->variables, false, out);
    }
    input->account = fclose(out) == 0 ? m2_arena_format(&input->arena, "%s", text) : NULL;
    free(text);
    return input->account && !input->arena.failed ? M2_OK : m2_no_memory(error);
}
