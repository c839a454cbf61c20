/* The CSV that stands in for a file of another format: a line for each of its rows, numbers in full, and
 * dates the ISO way. */
#ifndef M2_ROWS_TRANSCRIPT_H
#define M2_ROWS_TRANSCRIPT_H

#include "rows/calendars.h"
#include "rows/codebook.h"
#include "rows/hints.h"
#include "rows/spool.h"

#include <stdio.h>

typedef struct {
    const char *path, *kind; /* for messages */
    m2_file_hints hints;
    m2_codebook *codebook;
    FILE *out;          /* whoever made it checks the writes */
    size_t row, column; /* where the text so far ends, from 0 */
} m2_transcript;

/* Goes on to a later cell, past empty ones. */
void m2_transcript_move(m2_transcript *transcript, size_t row, size_t column);
/* Starts again from nothing. False if that fails. */
bool m2_transcript_clear(m2_transcript *transcript);

/* Line breaks become spaces, so that messages count rows. */
void m2_transcript_text(m2_transcript *transcript, m2_text text);

/* A number as a cell spells it: the shortest that reads back, in single precision if it was stored so. */
typedef struct {
    char text[48];
    size_t length;
} m2_spelling;
m2_spelling m2_spell_number(double value, bool single);
void m2_transcript_number(m2_transcript *transcript, const m2_spelling *number);

/* False, with nothing written, if the calendar does not make the number a date or a time. */
bool m2_transcript_moment(m2_transcript *transcript, m2_calendar calendar, double number);

/* "FILE is an SPSS file, but truncated or damaged (why); ..." */
M2_MUST_USE m2_status m2_fail_damaged(const m2_transcript *transcript, const char *why, m2_error *error);

typedef m2_status m2_transcriber(m2_text bytes, m2_transcript *transcript, m2_error *error);
m2_transcriber m2_transcribe_sav, m2_transcribe_por, m2_transcribe_dta, m2_transcribe_sas7bdat,
    m2_transcribe_xpt, m2_transcribe_xlsx;

#endif
