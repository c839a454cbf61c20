/* The XML parts of a zip archive, as in a workbook, through libzip and Expat. */
#ifndef M2_ROWS_PACKAGE_H
#define M2_ROWS_PACKAGE_H

#include "rows/transcript.h"

typedef struct {
    const m2_transcript *transcript; /* for messages */
    size_t most_bytes;               /* that it may unpack to */
    struct zip *archive;

    /* For the visitor. */
    const char *fault; /* set it to stop: why the file is damaged */
    bool collecting;   /* text is added to `text` */
    char *text;
    size_t length, capacity;
} m2_package;

/* Names come without their prefixes. `end` may be NULL. */
typedef struct {
    void (*start)(void *state, const char *name, const char **attributes);
    void (*end)(void *state, const char *name);
    void *state;
} m2_xml_visitor;

/* Refuses one that would unpack past the limit. Close it even if this fails. */
M2_MUST_USE m2_status m2_package_open(m2_text bytes, const m2_transcript *transcript, m2_package *package,
                                      m2_error *error);
bool m2_package_has(const m2_package *package, const char *part);
M2_MUST_USE m2_status m2_package_visit(m2_package *package, const char *part, m2_xml_visitor visitor,
                                       m2_error *error);
void m2_package_close(m2_package *package);

M2_MUST_USE m2_status m2_fail_too_large(const m2_package *package, m2_error *error);

/* "" if it is not there. */
const char *m2_xml_attribute(const char **attributes, const char *name);

#endif
