/* The search for what is probably wrong in a study that could be read. docs/warnings.md states the rules.
 *
 * Every m2_judge_ function is collective and gives the same warnings on each rank. Examples are the first by
 * file and line, or by subject and day, so they do not depend on how the rows were dealt. */
#ifndef M2_JUDGING_INQUIRY_H
#define M2_JUDGING_INQUIRY_H

#include "assembly/assemble.h"
#include "assembly/place.h"

/* One of the study's variables. */
typedef struct {
    const m2_track *track;
    size_t read_as; /* its index in this rank's evidence */
    m2_signs signs; /* of all ranks */
    bool numeric;   /* its values were numbers, and no levels= lists them */
    size_t values;  /* before masks */
    size_t count;
    m2_extreme list[2 * M2_EXTREMES];
    m2_range data; /* of the list; the rest are codes */
    bool no_curve; /* it should not be in the study at all */
} m2_dossier;

typedef struct {
    const m2_reading *reading;
    const m2_team *team;
    const m2_study *study;
    const m2_provenance *provenance;
    m2_log *log;
    m2_dossier *variable;
    bool daily; /* the curves are days */
    m2_arena arena;
} m2_inquiry;

M2_MUST_USE m2_status m2_inquire(const m2_reading *reading, const m2_provenance *provenance,
                                 const m2_study *study, m2_error *error);

M2_MUST_USE m2_status m2_judge_columns(m2_inquiry *inquiry, m2_error *error);
void m2_judge_values(const m2_inquiry *inquiry);
void m2_judge_names(const m2_inquiry *inquiry);
void m2_judge_times(const m2_inquiry *inquiry);
M2_MUST_USE m2_status m2_judge_days(const m2_inquiry *inquiry, m2_error *error);
M2_MUST_USE m2_status m2_judge_wear(m2_inquiry *inquiry, m2_error *error);

#endif
