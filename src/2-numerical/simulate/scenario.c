/* A latent curve is a draw of the process, plus its subject's draw of another, scaled to unit variance. With
 * carry-over r, day d's deviation is r times the day before's plus sqrt(1 - r^2) times its own draw. Each
 * type then cuts or transforms the curve, after the effects of its covariates and its cohort's shift. */
#include "simulate/scenario.h"

#include "base/hash.h"
#include "simulate/process.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

const char *const m2_scenario_names[] = {"stationary", "nonstationary", "smooth", "rough",
                                         "delayed",    "noisy",         "warped", "moving",
                                         "collinear",  "daily",         NULL};

static const m2_type types_in_turn[] = {M2_BINARY, M2_ORDINAL, M2_TRUNCATED, M2_CONTINUOUS};

/* One level's process, and the batch of its draws that was made last. */
typedef struct {
    m2_process process;
    uint64_t key;
    double *scale; /* so that the levels add up to unit variance */
    m2_lanes *batch, *scratch;
    size_t first; /* of the batch; SIZE_MAX before any */
} level;

struct m2_scenario {
    m2_scenario_design design;
    size_t columns;
    level within, between;
    m2_people people;
    double *shift; /* added before the cutoffs are applied */
    double *icc, *effects;
    double *curve, *row;
    double *deviation; /* of the curve before `next`, from which that one carries over */
    size_t next;
};

static m2_type type_of(size_t variable) {
    return types_in_turn[variable % M2_COUNT(types_in_turn)];
}

static m2_status build_process(m2_process *process, m2_arena *arena, m2_error *error) {
    switch (process->design.kind) {
    case M2_STATIONARY:
    case M2_MOVING:
        return m2_build_matern(process, arena, error);
    case M2_NONSTATIONARY:
        return m2_build_fourier(process, arena, error);
    case M2_DAILY:
        return m2_build_daily(process, arena, error);
    default:
        return m2_build_from_recipe(process, arena, error);
    }
}

static double variance_of(const m2_process *process, size_t column, double *row) {
    if (process->variance) {
        return process->variance(process, column);
    }
    size_t j = column / process->design.times;
    process->covariance(process, column, (m2_range){j, j + 1}, row);
    return row[column % process->design.times];
}

/* Leaves the process's own variances in `scale`. */
static m2_status start_level(m2_scenario *scenario, m2_status (*build)(m2_process *, m2_arena *, m2_error *),
                             uint64_t stream, m2_arena *arena, level *made, m2_error *error) {
    m2_scenario_design design = scenario->design;
    *made = (level){.process.design = design, .key = m2_hash_mix(design.seed, stream), .first = SIZE_MAX};
    m2_status status = build(&made->process, arena, error);
    made->scale = M2_NEW(arena, double, scenario->columns);
    made->batch = M2_NEW(arena, m2_lanes, scenario->columns);
    made->scratch = M2_NEW(arena, m2_lanes, made->process.scratch_count);
    status = status == M2_OK ? m2_arena_status(arena, error) : status;
    for (size_t column = 0; status == M2_OK && column < scenario->columns; column++) {
        made->scale[column] = variance_of(&made->process, column, scenario->row);
    }
    return status;
}

/* Sets the ICC of weight x B + (1 - weight) x W, and gives its mean. */
static double weigh_levels(m2_scenario *scenario, double weight) {
    double sum = 0;
    for (size_t column = 0; column < scenario->columns; column++) {
        double between = weight * scenario->between.scale[column];
        scenario->icc[column] = between / (between + (1 - weight) * scenario->within.scale[column]);
        sum += scenario->icc[column];
    }
    return sum / (double)scenario->columns;
}

static void settle_icc(m2_scenario *scenario) {
    m2_people_design design = scenario->design.people;
    double weight = design.set_icc && design.icc == 0 ? 0 : 0.5;
    double mean = weigh_levels(scenario, weight);
    for (int halvings = 2; design.set_icc && weight > 0 && halvings < DBL_MANT_DIG; halvings++) {
        weight += ldexp(mean < design.icc ? 1 : -1, -halvings);
        mean = weigh_levels(scenario, weight);
    }
}

static void describe_columns(m2_scenario *scenario) {
    m2_scenario_design design = scenario->design;
    for (size_t column = 0; column < scenario->columns; column++) {
        size_t j = column / design.times;
        double time = m2_grid_time(column % design.times, design.times);
        double icc = scenario->icc[column];
        scenario->within.scale[column] = sqrt(1 - icc) / sqrt(scenario->within.scale[column]);
        scenario->shift[column] = design.kind == M2_MOVING ? sin(2 * M_PI * time + (double)j) : 0;
        if (design.people.subjects) {
            scenario->between.scale[column] = sqrt(icc / scenario->between.scale[column]);
        }
        for (size_t term = 0; term < M2_TRUE_TERMS; term++) {
            scenario->effects[term * scenario->columns + column] =
                m2_people_effect(&scenario->people, term, j, time);
        }
    }
}

m2_status m2_scenario_create(m2_scenario_design design, m2_arena *arena, m2_scenario **scenario,
                             m2_error *error) {
    if (design.variables < 1 || design.times < 2) {
        return m2_misuse(error, "a scenario needs at least one variable and two times");
    }
    size_t columns = design.variables * design.times;
    m2_scenario made = {
        .design = design,
        .columns = columns,
        .people = m2_people_create(design.people, m2_hash_mix(design.seed, M2_PEOPLE_STREAM), arena),
        .shift = M2_NEW(arena, double, columns),
        .icc = M2_NEW(arena, double, columns),
        .effects = M2_NEW(arena, double, M2_TRUE_TERMS *columns),
        .curve = M2_NEW(arena, double, columns),
        .row = M2_NEW(arena, double, columns),
        .deviation = M2_NEW(arena, double, columns)};
    *scenario = M2_NEW(arena, m2_scenario, 1);
    m2_status status = start_level(&made, build_process, M2_CURVE_STREAM, arena, &made.within, error);
    if (status == M2_OK && design.people.subjects) {
        status = start_level(&made, m2_build_usual_days, M2_USUAL_DAY_STREAM, arena, &made.between, error);
    }
    if (status != M2_OK) {
        return status;
    }
    if (design.people.subjects) {
        settle_icc(&made);
    }
    describe_columns(&made);
    **scenario = made;
    return M2_OK;
}

const m2_people *m2_scenario_people(const m2_scenario *scenario) {
    return &scenario->people;
}

size_t m2_scenario_curves(const m2_scenario *scenario) {
    return scenario->people.first_curve[scenario->design.people.subjects];
}

const double *m2_scenario_icc(const m2_scenario *scenario) {
    return scenario->icc;
}

const double *m2_scenario_effects(const m2_scenario *scenario) {
    return scenario->effects;
}

static void level_covariance(const m2_scenario *scenario, const level *of, m2_range rows,
                             double *covariance) {
    for (size_t column = rows.begin; column < rows.end; column++) {
        double *row = covariance + (column - rows.begin) * scenario->columns;
        of->process.covariance(&of->process, column, (m2_range){0, scenario->design.variables}, row);
        for (size_t other = 0; other < scenario->columns; other++) {
            row[other] *= of->scale[column] * of->scale[other];
        }
    }
}

void m2_scenario_between(const m2_scenario *scenario, m2_range rows, double *covariance) {
    level_covariance(scenario, &scenario->between, rows, covariance);
}

void m2_scenario_within(const m2_scenario *scenario, m2_range rows, double *covariance) {
    level_covariance(scenario, &scenario->within, rows, covariance);
}

void m2_scenario_correlation(const m2_scenario *scenario, m2_range rows, double *correlation) {
    m2_scenario_within(scenario, rows, correlation);
    for (size_t column = rows.begin; column < rows.end; column++) {
        double *row = correlation + (column - rows.begin) * scenario->columns;
        if (scenario->design.people.subjects) {
            m2_scenario_between(scenario, (m2_range){column, column + 1}, scenario->row);
        }
        for (size_t other = 0; other < scenario->columns; other++) {
            row[other] = fmin(1, row[other] + (scenario->design.people.subjects ? scenario->row[other] : 0));
        }
        row[column] = 1;
    }
}

/* Sets `values` to `kept` times themselves plus `gain` times the level's draw of this index. */
static void blend_draw(level *of, size_t columns, size_t index, double kept, double gain, double *values) {
    size_t lane = index % M2_LANES;
    if (of->first != index - lane) {
        of->first = index - lane;
        m2_noise noise = m2_noise_start(of->key, of->first);
        memset(of->batch, 0, columns * sizeof *of->batch);
        of->process.draw(&of->process, &noise, of->batch, of->scratch);
    }
    for (size_t column = 0; column < columns; column++) {
        double drawn = gain * (of->batch[column][lane] * of->scale[column]);
        values[column] = kept == 0 ? drawn : kept * values[column] + drawn;
    }
}

void m2_scenario_usual_days(m2_scenario *scenario, m2_range subjects, double *latent) {
    for (size_t i = subjects.begin; i < subjects.end; i++, latent += scenario->columns) {
        blend_draw(&scenario->between, scenario->columns, i, 0, 1, latent);
    }
}

/* With carry-over, a subject's earlier days are drawn too, unless they just were. */
static void draw_day(m2_scenario *scenario, size_t curve, double *latent) {
    size_t subject = m2_people_subject_of(&scenario->people, curve);
    double carryover = scenario->design.people.carryover;
    size_t first = carryover == 0 ? curve : scenario->people.first_curve[subject];
    if (scenario->next < first || scenario->next > curve) {
        scenario->next = first;
    }
    for (; scenario->next <= curve; scenario->next++) {
        double kept = scenario->next == first ? 0 : carryover;
        blend_draw(&scenario->within, scenario->columns, scenario->next, kept, sqrt(1 - kept * kept),
                   scenario->deviation);
    }
    memcpy(latent, scenario->deviation, scenario->columns * sizeof *latent);
    if (scenario->design.people.subjects) {
        blend_draw(&scenario->between, scenario->columns, subject, 1, 1, latent);
    }
}

/* The paper's cutoffs. */
static double observe(m2_type type, double latent) {
    switch (type) {
    case M2_BINARY:
        return latent > 0.5;
    case M2_ORDINAL:
        return (latent > -0.6) + (latent > 0.1) + (latent > 0.6);
    case M2_TRUNCATED:
        return latent > 0.5 ? latent : 0;
    default:
        return latent;
    }
}

/* What moves a person's curve against the cutoffs. The first cohort has no shift. */
static void add_shifts(const m2_scenario *scenario, size_t curve, double *values) {
    const m2_people *people = &scenario->people;
    size_t times = scenario->design.times;
    size_t cohort = m2_people_cohort_of(people, m2_people_subject_of(people, curve));
    double covariates[M2_TRUE_TERMS];
    m2_people_covariates(people, curve, covariates);
    for (size_t j = 0; j < scenario->design.variables; j++) {
        double shift = 0.5 * sin((double)(cohort * (j + 1)));
        for (size_t column = j * times; column < (j + 1) * times; column++) {
            values[column] += shift;
            for (size_t term = 0; term < M2_TRUE_TERMS; term++) {
                values[column] += covariates[term] * scenario->effects[term * scenario->columns + column];
            }
        }
    }
}

static void observe_curve(const m2_scenario *scenario, size_t curve, const double *latent, double *observed) {
    m2_scenario_design design = scenario->design;
    uint64_t key = m2_hash_mix(m2_hash_mix(design.seed, M2_MISSING_STREAM), curve);
    memcpy(observed, latent, scenario->columns * sizeof *observed);
    if (design.people.subjects) {
        add_shifts(scenario, curve, observed);
    }
    for (size_t column = 0; column < scenario->columns; column++) {
        bool missing = m2_hash_uniform(m2_hash_mix(key, column)) < design.missing;
        observed[column] =
            missing ? NAN
                    : observe(type_of(column / design.times), observed[column] + scenario->shift[column]);
    }
}

void m2_scenario_draw(m2_scenario *scenario, m2_range curves, double *latent, double *observed) {
    for (size_t curve = curves.begin; curve < curves.end; curve++) {
        size_t offset = (curve - curves.begin) * scenario->columns;
        double *drawn = latent ? latent + offset : scenario->curve;
        draw_day(scenario, curve, drawn);
        if (observed) {
            observe_curve(scenario, curve, drawn, observed + offset);
        }
    }
}

static int digits(size_t number) {
    return snprintf(NULL, 0, "%zu", number);
}

static m2_variable name_variable(size_t j, size_t variables, m2_arena *arena) {
    m2_variable variable = {.name = m2_type_name(type_of(j)), .type = type_of(j)};
    if (variables > M2_COUNT(types_in_turn)) { /* the number comes first, so that sorting keeps the order */
        variable.name = m2_arena_format(arena, "v%0*zu_%s", digits(variables), j + 1, variable.name);
    }
    return variable;
}

static const char *name_date(long date, m2_arena *arena) {
    enum { DAY_SECONDS = 86400 };
    time_t seconds = date * DAY_SECONDS;
    struct tm day = {0};
    (void)gmtime_r(&seconds, &day);
    return m2_arena_format(arena, "%04d-%02d-%02d", day.tm_year + 1900, day.tm_mon + 1, day.tm_mday);
}

static void name_curve(const m2_people *people, size_t curve, m2_arena *arena, m2_study *study) {
    size_t subjects = people->design.subjects;
    size_t cohorts = people->design.cohorts;
    size_t subject = subjects ? m2_people_subject_of(people, curve) : curve;
    study->subject[curve] =
        m2_arena_format(arena, "%0*zu", digits(subjects ? subjects : study->curves), subject + 1);
    study->day[curve] = subjects ? name_date(m2_people_date_of(people, curve), arena) : "";
    study->cohort[curve] = subjects && cohorts ? m2_arena_format(arena, "site%0*zu", digits(cohorts),
                                                                 m2_people_cohort_of(people, subject) + 1)
                                               : "";
}

m2_status m2_scenario_outline(const m2_scenario *scenario, size_t curves, m2_arena *arena, m2_study *study,
                              m2_error *error) {
    m2_scenario_design design = scenario->design;
    *study = (m2_study){.curves = curves,
                        .held = {0, curves},
                        .variables = design.variables,
                        .times = design.times,
                        .variable = M2_NEW(arena, m2_variable, design.variables),
                        .grid = M2_NEW(arena, double, design.times),
                        .subject = M2_NEW(arena, const char *, curves),
                        .day = M2_NEW(arena, const char *, curves),
                        .cohort = M2_NEW(arena, const char *, curves)};
    for (size_t j = 0; !arena->failed && j < design.variables; j++) {
        study->variable[j] = name_variable(j, design.variables, arena);
    }
    for (size_t t = 0; !arena->failed && t < design.times; t++) {
        study->grid[t] = m2_grid_time(t, design.times);
    }
    for (size_t i = 0; !arena->failed && i < curves; i++) {
        name_curve(&scenario->people, i, arena, study);
    }
    return m2_arena_status(arena, error);
}
