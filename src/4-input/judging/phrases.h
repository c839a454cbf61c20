/* Pieces of warnings: places, examples, and options that can be pasted into a shell. */
#ifndef M2_JUDGING_PHRASES_H
#define M2_JUDGING_PHRASES_H

#include "judging/inquiry.h"

M2_PRINTF(1) m2_phrase m2_say(const char *format, ...);

/* "diary.csv, line 12". */
m2_phrase m2_say_spot(const m2_inquiry *inquiry, m2_spot spot);
/* "subject 7 on day 2". */
m2_phrase m2_say_curve(const char *subject, const char *day);
/* In quotes if a shell needs them. */
m2_phrase m2_say_quoted(const char *word);
/* As levels= takes it. */
m2_phrase m2_say_level(const char *word);
/* "--var sad:na=99", after "--var '*'" if the others would otherwise be lost. */
m2_phrase m2_say_key(const m2_inquiry *inquiry, size_t variable, const char *key);
/* How to keep only the variables that are curves. */
m2_phrase m2_say_choice(const m2_inquiry *inquiry);

/* Collective. The phrase of the first rank whose phrase is not empty. */
m2_phrase m2_first_phrase(const m2_team *team, m2_phrase mine);

/* Keeps warnings of one kind few. Start from {0}. */
typedef struct {
    size_t count;
    const char *further[8];
} m2_ration;

/* Whether this variable gets a warning of its own. */
bool m2_ration_allows(m2_ration *ration, const char *name);
/* "`what` in 3 more variables: a, b, c". */
void m2_ration_end(const m2_ration *ration, m2_log *log, const char *what);

#endif
