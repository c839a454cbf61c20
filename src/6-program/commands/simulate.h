/* What the parts of simulate share. */
#ifndef M2_COMMANDS_SIMULATE_H
#define M2_COMMANDS_SIMULATE_H

#include "commands/command.h"
#include "components/components.h"
#include "results/part_writer.h"
#include "simulate/scenario.h"
#include "store/output.h"
#include "text/csv_writer.h"

typedef struct {
    const m2_call *call;
    const char *data_path, *truth_path, *covariates_path;
    m2_scenario_design design;
    size_t curves;
    bool hdf5, wide;

    m2_arena arena;
    m2_scenario *scenario;
    m2_study study;
    size_t round_rows; /* that each rank makes at a time */
    double *latent, *observed;
    m2_number_label *time_labels;
    char *text; /* this rank's rows of a round, which `rows` writes */
    m2_csv_writer rows;

    double *weights;
    m2_components components[M2_WITHIN + 1]; /* of the truth; none if it is too large */

    m2_output csv, covariates;
    m2_writer *data, *truth;
} m2_simulation;

/* This rank's rows in the round that starts at `*done`, which moves on to the next. */
static inline m2_range m2_next_round(const m2_simulation *s, size_t total, size_t *done) {
    const m2_team *team = s->call->team;
    size_t count = m2_min(s->round_rows * team->size, total - *done);
    m2_range share = m2_share(count, team->rank, team->size);
    *done += count;
    return (m2_range){*done - count + share.begin, *done - count + share.end};
}

extern const m2_option m2_people_options[];
/* Leaves no subjects in the design unless one of those options is given. */
M2_MUST_USE m2_status m2_read_people_design(const m2_arguments *arguments, m2_people_design *design,
                                            m2_error *error);
/* Gives each curve its subject's covariates. The weekend follows from its date. */
void m2_add_true_covariates(const m2_people *people, m2_arena *arena, m2_study *study);
/* Those, as a CSV table with a row for each subject. */
void m2_write_true_covariates(const m2_people *people, const m2_study *study, FILE *stream);

/* Collective, and in this order: all but the curves, then each round of those in `latent`, which is used up.
 */
void m2_write_true_model(m2_simulation *s);
void m2_write_true_curves(m2_simulation *s, m2_range curves);

#endif
