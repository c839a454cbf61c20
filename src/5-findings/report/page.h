/* Markup: the HTML page and the text of its SVG figures. */
#ifndef M2_REPORT_PAGE_H
#define M2_REPORT_PAGE_H

#include "base/arena.h"

#include <stdio.h>

enum { M2_FIGURE_WIDTH = 960 };

typedef struct {
    FILE *stream;
    size_t figures;
    m2_arena arena; /* the owner checks it once, at the end */
} m2_page;

/* Our own markup, as it is. Users' text goes through m2_put_escaped or m2_label alone. */
M2_PRINTF(2) void m2_put(m2_page *page, const char *format, ...);
void m2_put_escaped(m2_page *page, const char *text);
/* <tag>text</tag> */
void m2_put_element(m2_page *page, const char *tag, const char *text);

void m2_put_number_cell(m2_page *page, const char *text);
/* The first `words` of its columns hold text, and the rest numbers. */
void m2_table_open(m2_page *page, const char *id, const char *const *headings, size_t words, size_t count);

/* Text that lasts as long as the page; "" when memory runs out. */
M2_PRINTF(2) const char *m2_phrase(m2_page *page, const char *format, ...);
/* "12,345" */
const char *m2_grouped(m2_page *page, size_t count);

/* The first opens <header>, and the second closes <main>. */
void m2_page_open(m2_page *page, const char *title);
void m2_page_close(m2_page *page);

/* Coordinates are pixels from the top left. */
void m2_figure_open(m2_page *page, const char *id, const char *title, double width, double height);
void m2_figure_close(m2_page *page, const char *title, const char *how_to_read);

typedef enum { M2_MIDDLE, M2_START, M2_END } m2_anchor;

/* Zeroed, this is centred dark text of the usual size and any length. */
typedef struct {
    m2_anchor anchor;
    double size, room; /* text longer than `room` is shortened, and shown whole on hover */
    bool upright;      /* turned to read upwards */
    bool bold, white;
} m2_lettering;

/* `y` is the middle of the line. */
void m2_label(m2_page *page, double x, double y, m2_lettering style, const char *text);
/* Generous, so that it holds for the widest common sans-serif font. A size of 0 is the usual one. */
double m2_text_width(const char *text, double size);

#endif
