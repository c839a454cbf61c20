/* What simulate adds for a study of people and their days. */
#ifndef M2_COMMANDS_SIMULATE_PEOPLE_H
#define M2_COMMANDS_SIMULATE_PEOPLE_H

#include "base/arguments.h"
#include "results/layout.h"
#include "simulate/scenario.h"
#include "store/writer.h"

#include <stdio.h>

extern const m2_option m2_people_options[];

/* Leaves no subjects in the design unless one of those options is given. */
M2_MUST_USE m2_status m2_read_people_design(const m2_arguments *arguments, m2_people_design *design,
                                            m2_error *error);

/* A CSV table with a row for each subject. */
void m2_write_true_covariates(const m2_people *people, const m2_study *study, FILE *stream);

/* Collective: the subjects' names, the ICC and, if `whole` counts any terms, the effects. */
void m2_write_people_truth(m2_writer *writer, const m2_scenario *scenario, const m2_part *whole);

#endif
