/* The files that are not text, known by their first bytes. A new one needs a row in formats.c and, to be
 * read, a transcriber: a function that writes its table as CSV. So one reader serves them all, and a damaged
 * file is refused before any of it is used. */
#ifndef M2_ROWS_FORMATS_H
#define M2_ROWS_FORMATS_H

#include "rows/transcript.h"

typedef struct {
    const char *name; /* as in "FILE is ..." */
    bool (*begins)(m2_text start);
    m2_text signature; /* serves if there is no `begins` */
    m2_transcriber *transcribe;
    bool free_form;     /* like text, it may have titles above the header */
    const char *advice; /* if there is no transcriber, or none in this build */
} m2_format;

enum { M2_FORMAT_BYTES = 512 };
/* NULL if the first M2_FORMAT_BYTES are of none of them. */
const m2_format *m2_format_of(m2_text start);

/* On success *text is mapped, for m2_unmap. Free the codebook even if this fails. */
M2_MUST_USE m2_status m2_transcribe(const m2_format *format, const char *path, m2_text bytes,
                                    m2_file_hints hints, m2_text *text, m2_codebook *codebook,
                                    m2_error *error);

#endif
