#include "commands/simulate.h"

#include "store/study_file.h"

#include <string.h>
#include <strings.h>

enum { ROUND_VALUES = 1 << 18, LEAST_ROUND_ROWS = 8, MOST_VARIABLES = 100000, MOST_TIMES = 100000 };
enum { LONG_ROW_FIELDS = 6 };

static const m2_option options[] = {
    {"scenario", "stationary|nonstationary|smooth|rough|delayed|noisy|warped|moving|collinear|daily",
     "the first two are the paper's (default stationary; for people, daily)"},
    {"curves", "CURVES", "how many curves (default 500)"},
    {"seed", "S", "the same seed gives the same data on any number of ranks (default 1)"},
    {"output", "FILE", "the study: HDF5 if the name ends in .h5, else CSV"},
    {"variables", "J", "binary, ordinal, truncated and continuous in turn (default 4)"},
    {"times", "M", "equidistant times from 0 to 1 (default 16)"},
    {"missing", "SHARE", "the chance that a value is missing (default 0)"},
    {"layout", "wide|long", "of a CSV file (default wide, which keeps the variables' order)"},
    {"truth", "FILE", "also write the true correlation, latent curves, levels and effects, as HDF5"},
    {NULL, NULL, NULL},
};

static bool ends_with(const char *text, const char *ending) {
    const char *dot = strrchr(text, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

static m2_status read_design(const m2_arguments *arguments, m2_simulation *s, m2_error *error) {
    size_t seed = 1;
    s->curves = 500;
    s->design = (m2_scenario_design){.variables = 4, .times = 16};
    if (m2_read_people_design(arguments, &s->design.people, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    size_t kind = s->design.people.subjects ? M2_DAILY : M2_STATIONARY;
    if (m2_argument_choice(arguments, "scenario", m2_scenario_names, &kind, error) != M2_OK ||
        m2_argument_count(arguments, "curves", 1, INT32_MAX, &s->curves, error) != M2_OK ||
        m2_argument_count(arguments, "seed", 0, SIZE_MAX, &seed, error) != M2_OK ||
        m2_argument_count(arguments, "variables", 1, MOST_VARIABLES, &s->design.variables, error) != M2_OK ||
        m2_argument_count(arguments, "times", 2, MOST_TIMES, &s->design.times, error) != M2_OK ||
        m2_argument_number(arguments, "missing", 0, 1, &s->design.missing, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    s->design.kind = (m2_scenario_kind)kind;
    s->design.seed = seed;
    return s->design.missing < 1 ? M2_OK : m2_misuse(error, "--missing 1 would leave no values");
}

static m2_status read_destinations(const m2_arguments *arguments, m2_simulation *s, m2_error *error) {
    s->data_path = m2_argument(arguments, "output");
    s->truth_path = m2_argument(arguments, "truth");
    s->covariates_path = m2_argument(arguments, "covariates");
    if (!s->data_path) {
        return m2_misuse(error, "simulate needs -o DATA.csv or -o DATA.h5");
    }
    if (ends_with(s->data_path, ".gz")) {
        return m2_misuse(error, "simulate does not compress; write DATA.csv or DATA.h5");
    }
    s->hdf5 = ends_with(s->data_path, ".h5") || ends_with(s->data_path, ".hdf5");
    if (s->hdf5 && m2_argument(arguments, "layout")) {
        return m2_misuse(error, "--layout is for CSV files, and %s is HDF5", s->data_path);
    }
    size_t layout = 0;
    m2_status status =
        m2_argument_choice(arguments, "layout", (const char *const[]){"wide", "long", NULL}, &layout, error);
    s->wide = layout == 0;
    return status;
}

static m2_status prepare(m2_simulation *s, m2_error *error) {
    m2_status status = m2_scenario_create(s->design, &s->arena, &s->scenario, error);
    if (status == M2_OK) {
        s->curves = s->design.people.subjects ? m2_scenario_curves(s->scenario) : s->curves;
        status = m2_scenario_outline(s->scenario, s->curves, &s->arena, &s->study, error);
    }
    if (status != M2_OK) {
        return status;
    }
    if (s->covariates_path) {
        m2_add_true_covariates(m2_scenario_people(s->scenario), &s->arena, &s->study);
    }
    size_t columns = m2_study_columns(&s->study);
    s->round_rows = m2_divide_up(m2_divide_up(ROUND_VALUES, columns), LEAST_ROUND_ROWS) * LEAST_ROUND_ROWS;
    s->latent = M2_NEW(&s->arena, double, s->round_rows *columns);
    s->observed = M2_NEW(&s->arena, double, s->round_rows *columns);
    if (!s->hdf5) {
        size_t most_bytes = (s->round_rows + 1) * columns * LONG_ROW_FIELDS * sizeof(m2_number_label);
        s->time_labels = M2_NEW(&s->arena, m2_number_label, s->study.times);
        s->text = M2_NEW(&s->arena, char, most_bytes);
        s->rows.stream = s->text ? fmemopen(s->text, most_bytes, "w") : NULL;
        s->arena.failed |= !s->rows.stream;
    }
    for (size_t t = 0; s->time_labels && t < s->study.times; t++) {
        s->time_labels[t] = m2_label_number(s->study.grid[t]);
    }
    return m2_arena_status(&s->arena, error);
}

static m2_status start_hdf5(m2_simulation *s, const char *path, const char *kind, m2_writer **writer,
                            m2_error *error) {
    m2_status status = m2_writer_open(s->call->team, path, writer, error);
    if (status == M2_OK) {
        m2_write_header(*writer, kind, s->call->command_line);
        m2_write_text_attribute(*writer, M2_GROUP_ROOT, "scenario", m2_scenario_names[s->design.kind]);
        m2_write_study_outline(*writer, &s->study);
    }
    return status;
}

static m2_status open_files(m2_simulation *s, m2_error *error) {
    const m2_team *team = s->call->team;
    m2_status status = M2_OK;
    if (s->hdf5) {
        status = start_hdf5(s, s->data_path, "study", &s->data, error);
    } else {
        status =
            m2_agree(team, team->rank == 0 ? m2_output_open(s->data_path, &s->csv, error) : M2_OK, error);
    }
    if (status == M2_OK && s->covariates_path) {
        status = m2_agree(
            team, team->rank == 0 ? m2_output_open(s->covariates_path, &s->covariates, error) : M2_OK, error);
    }
    return status == M2_OK && s->truth_path ? start_hdf5(s, s->truth_path, "truth", &s->truth, error)
                                            : status;
}

static void put_header(m2_simulation *s) {
    m2_put_verbatim(&s->rows, s->design.people.cohorts    ? "id,day,cohort"
                              : s->design.people.subjects ? "id,day"
                                                          : "id");
    m2_put_verbatim(&s->rows, s->wide ? "time" : "variable,time,value");
    for (size_t j = 0; s->wide && j < s->study.variables; j++) {
        m2_put_text(&s->rows, s->study.variable[j].name);
    }
    m2_end_row(&s->rows);
}

static void put_curve(m2_simulation *s, size_t curve, const double *values) {
    const char *names[] = {s->study.subject[curve], s->study.day[curve], s->study.cohort[curve]};
    size_t times = s->study.times;
    size_t fields = s->wide ? s->study.variables : 1;
    for (size_t row = 0; row * fields < m2_study_columns(&s->study); row++) {
        for (size_t i = 0; i < M2_COUNT(names) && *names[i]; i++) {
            m2_put_verbatim(&s->rows, names[i]);
        }
        if (!s->wide) {
            m2_put_verbatim(&s->rows, s->study.variable[row / times].name);
        }
        m2_put_verbatim(&s->rows, s->time_labels[row % times].text);
        for (size_t j = 0; j < fields; j++) {
            m2_put_number(&s->rows, values[j * times + row]);
        }
        m2_end_row(&s->rows);
    }
}

static void append_text(m2_simulation *s, m2_range curves) {
    const m2_team *team = s->call->team;
    rewind(s->rows.stream);
    if (curves.begin == 0 && curves.end > 0) {
        put_header(s);
    }
    for (size_t i = 0; i < m2_length(curves); i++) {
        put_curve(s, curves.begin + i, s->observed + i * m2_study_columns(&s->study));
    }
    (void)fflush(s->rows.stream);
    size_t length = (size_t)ftell(s->rows.stream);
    for (size_t sender = 0; sender < team->size; sender++) {
        m2_team_send_to_first(team, &length, sizeof length, sender);
        m2_team_send_to_first(team, s->text, length, sender);
        if (team->rank == 0) {
            (void)fwrite(s->text, 1, length, s->csv.stream);
        }
    }
}

static bool has_failed(const m2_simulation *s) {
    bool text_failed = m2_team_max(s->call->team, s->csv.stream && ferror(s->csv.stream)) > 0;
    return text_failed || (s->data && !m2_writer_require(s->data, M2_OK, NULL)) ||
           (s->truth && !m2_writer_require(s->truth, M2_OK, NULL));
}

static void write_curves(m2_simulation *s) {
    m2_part whole = m2_whole_part(&s->study, (m2_method){0});
    for (size_t done = 0; done < s->curves && !has_failed(s);) {
        m2_range curves = m2_next_round(s, s->curves, &done);
        m2_scenario_draw(s->scenario, curves, s->latent, s->observed);
        if (s->hdf5) {
            m2_write_part_rows(s->data, &whole, M2_SET_VALUES, curves, s->observed);
        } else {
            append_text(s, curves);
        }
        if (s->truth) {
            m2_write_true_curves(s, curves);
        }
        m2_progress(s->call->log, "curves", (double)done / (double)s->curves);
    }
}

static m2_status commit_hdf5(m2_writer **writer, m2_error *error) {
    m2_status status = *writer ? m2_writer_commit(*writer, error) : M2_OK;
    *writer = NULL;
    return status;
}

static m2_status commit_files(m2_simulation *s, m2_error *error) {
    if (s->truth && !m2_writer_require(s->truth, M2_OK, NULL)) { /* the data were cut short with it */
        return commit_hdf5(&s->truth, error);
    }
    m2_status status = s->csv.stream ? m2_output_commit(&s->csv, error) : commit_hdf5(&s->data, error);
    if (status == M2_OK && s->covariates.stream) {
        m2_write_true_covariates(m2_scenario_people(s->scenario), &s->study, s->covariates.stream);
        status = m2_output_commit(&s->covariates, error);
    }
    status = m2_agree(s->call->team, status, error);
    return status == M2_OK ? commit_hdf5(&s->truth, error) : status;
}

static void suggest_fit(const m2_simulation *s) {
    m2_people_design people = s->design.people;
    m2_note(s->call->log, "They are the days of %zu subject%s.%s%s%s", people.subjects,
            people.subjects == 1 ? "" : "s",
            s->curves > people.subjects ? " Fit both levels with --multilevel." : "",
            people.cohorts && !s->hdf5 ? " Name the cohorts with --cohort cohort." : "",
            s->covariates_path ? " Give the table as --subjects, with --covariate for each of age, "
                                 "diagnosis, weekend and unrelated."
                               : "");
}

static m2_status run(const m2_call *call, m2_error *error) {
    m2_simulation s = {.call = call};
    m2_status status = read_design(call->arguments, &s, error);
    if (status == M2_OK) {
        status = read_destinations(call->arguments, &s, error);
    }
    status = m2_agree(call->team, status == M2_OK ? prepare(&s, error) : status, error);
    if (status == M2_OK) {
        status = open_files(&s, error);
    }
    if (status == M2_OK) {
        if (s.truth) {
            m2_write_true_model(&s);
        }
        write_curves(&s);
        status = commit_files(&s, error);
    }
    if (status == M2_OK) {
        m2_note(call->log, "Wrote %s: %zu curves of %zu variables at %zu times, %s scenario.", s.data_path,
                s.curves, s.design.variables, s.design.times, m2_scenario_names[s.design.kind]);
    }
    if (status == M2_OK && s.design.people.subjects) {
        suggest_fit(&s);
    }
    if (s.rows.stream) {
        (void)fclose(s.rows.stream);
    }
    m2_output_discard(&s.csv);
    m2_output_discard(&s.covariates);
    m2_writer_discard(s.data);
    m2_writer_discard(s.truth);
    m2_arena_free(&s.arena);
    return status;
}

const m2_command m2_simulate_command = {
    .name = "simulate",
    .usage = "--scenario NAME -n CURVES --seed S -o DATA.csv|DATA.h5 [OPTIONS]",
    .summary = "draw a study whose true correlation is known",
    .groups = {{"Options", options}, {"People and their days", m2_people_options}},
    .collective = true,
    .run = run,
};
