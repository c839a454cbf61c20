#include "report/page.h"

#include "text/text.h"

#include <stdarg.h>

static const double usual_size = 12;

static const char style_sheet[] =
    "body{font:15px/1.5 Helvetica,Arial,sans-serif;color:#1c2530;background:#fff;margin:0;"
    "padding:22px 20px 60px;overflow-wrap:anywhere}\n"
    "header{max-width:1240px;margin:0 auto}main{max-width:960px;margin:0 auto}\n"
    "h1{font-size:27px;line-height:1.2;margin:0 0 4px}\n"
    "h2{font-size:20px;margin:44px 0 12px;padding-bottom:5px;border-bottom:1px solid #d5dae0}\n"
    "h3{font-size:15px;margin:22px 0 6px}h2,h3{break-after:avoid}\n"
    "a{color:#0a5c96}nav a{margin-right:16px;display:inline-block}\n"
    "nav{margin:10px 0 24px;padding:8px 0;border:solid #d5dae0;border-width:1px 0}\n"
    "figure{margin:22px 0 30px;break-inside:avoid}\n"
    "svg{display:block;margin:0 auto;max-width:100%;height:auto}\n"
    "figcaption,.note{font-size:14px;color:#414c59;margin-top:10px}figcaption b{color:#1c2530}\n"
    "pre{font-size:12.5px;background:#f4f6f8;padding:12px 14px;white-space:pre-wrap}\n"
    "table{border-collapse:collapse;font-size:14px;margin:14px 0;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:3px 22px 3px 0;text-align:left;vertical-align:top;border-bottom:1px solid #e6e9ed}\n"
    "thead th{border-color:#1c2530;overflow-wrap:normal}.n{text-align:right;white-space:nowrap}\n"
    "th.n{white-space:normal}summary{cursor:pointer;color:#0a5c96}.clear{font-weight:bold}\n"
    ".facts{color:#414c59;margin:0}\n"
    ".lead{display:grid;grid-template-columns:minmax(0,5fr) minmax(0,7fr);gap:0 36px;margin-top:16px}\n"
    ".lead h2{font-size:13px;letter-spacing:.06em;text-transform:uppercase;color:#414c59;margin:0}\n"
    ".lead figure{margin:0 0 12px}.lead figcaption{font-size:13px;line-height:1.4;margin-top:4px}\n"
    "#findings{list-style:none;margin:0;padding:0;line-height:1.4}#findings li{margin:11px 0}\n"
    "#findings "
    "li:first-child>b:first-child{display:block;font-size:21px;line-height:1.25;margin-bottom:4px}\n"
    "#findings small{font-size:13px;color:#414c59}\n"
    ".warnings{border-left:4px solid #e69f00;background:#fdf6e7;padding:1px 16px;font-size:14px}\n"
    ".warnings h3{margin-top:12px}.warnings ul{padding-left:18px;margin-top:0}p.warnings{padding:5px 12px}\n"
    "@media(max-width:900px){.lead{display:block}}\n"
    "@media screen and (max-width:600px){figure,table{display:block;overflow-x:auto}td{white-space:nowrap}"
    "svg{max-width:640px}.lead svg{max-width:100%}figcaption{position:sticky;left:0}}\n"
    "@media print{body{padding:0;font-size:13px}nav{display:none}svg{max-height:80vh}tr{break-inside:avoid}"
    "table{font-size:11.5px}th,td{padding-right:10px}details::details-content{content-visibility:visible}"
    "#diagnostics{break-before:page}}\n";

void m2_put(m2_page *page, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(page->stream, format, arguments);
    va_end(arguments);
}

static void put_escaped(m2_page *page, m2_text text) {
    for (size_t i = 0; i < text.length; i++) {
        unsigned char c = (unsigned char)text.start[i];
        if (strchr("<>&\"'", c)) {
            m2_put(page, "&#%d;", c);
        } else {
            (void)fputc((c < ' ' && c != '\n') || c == 127 ? ' ' : c, page->stream);
        }
    }
}

static m2_text in_utf8(m2_page *page, const char *text) {
    const char *decoded = m2_is_utf8(m2_text_of(text)) ? text : m2_decode(&page->arena, m2_text_of(text));
    return m2_text_of(decoded ? decoded : "");
}

void m2_put_escaped(m2_page *page, const char *text) {
    put_escaped(page, in_utf8(page, text));
}

void m2_put_element(m2_page *page, const char *tag, const char *text) {
    m2_put(page, "<%s>", tag);
    m2_put_escaped(page, text);
    m2_put(page, "</%.*s>", (int)strcspn(tag, " "), tag);
}

void m2_put_number_cell(m2_page *page, const char *text) {
    m2_put_element(page, "td class=\"n\"", text);
}

void m2_table_open(m2_page *page, const char *id, const char *const *headings, size_t words, size_t count) {
    m2_put(page, "<table id=\"%s\"><thead><tr>", id);
    for (size_t i = 0; i < count; i++) {
        m2_put_element(page, i < words ? "th" : "th class=\"n\"", headings[i]);
    }
    m2_put(page, "</tr></thead>\n");
}

const char *m2_phrase(m2_page *page, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *text = length < 0 ? NULL : M2_NEW(&page->arena, char, (size_t)length + 1);
    if (text) {
        va_start(arguments, format);
        (void)vsnprintf(text, (size_t)length + 1, format, arguments);
        va_end(arguments);
    }
    return text ? text : "";
}

const char *m2_grouped(m2_page *page, size_t count) {
    const char *tail = "";
    for (; count >= 1000; count /= 1000) {
        tail = m2_phrase(page, ",%03zu%s", count % 1000, tail);
    }
    return m2_phrase(page, "%zu%s", count, tail);
}

void m2_page_open(m2_page *page, const char *title) {
    m2_put(page, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                 "<meta http-equiv=\"Content-Security-Policy\" "
                 "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
                 "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    m2_put_element(page, "title", title);
    m2_put(page, "\n<style>\n%s</style>\n</head>\n<body>\n<header>\n", style_sheet);
    m2_put_element(page, "h1", title);
}

void m2_page_close(m2_page *page) {
    m2_put(page, "</main>\n</body>\n</html>\n");
}

/* An <svg> carries all its own styling, so that it can be lifted out as a file. */
void m2_figure_open(m2_page *page, const char *id, const char *title, double width, double height) {
    m2_put(page,
           "<figure id=\"%s\">\n<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %.0f %.0f\" "
           "width=\"%.0f\" height=\"%.0f\" font-family=\"Helvetica,Arial,sans-serif\" font-size=\"%g\" "
           "fill=\"#1c2530\" stroke-linejoin=\"round\" role=\"img\" aria-label=\"",
           id, width, height, width, height, usual_size);
    m2_put_escaped(page, title);
    m2_put(page, "\">\n");
}

void m2_figure_close(m2_page *page, const char *title, const char *how_to_read) {
    m2_put(page, "</svg>\n<figcaption>");
    m2_put_element(page, "b", m2_phrase(page, "Figure %zu. %s. ", ++page->figures, title));
    m2_put_escaped(page, how_to_read);
    m2_put(page, "</figcaption>\n</figure>\n");
}

static bool continues_a_letter(char c) {
    return ((unsigned char)c & 0xc0U) == 0x80U;
}

/* In ems, of the letter that starts with this byte. */
static double letter_width(char c) {
    if ((unsigned char)c >= 0x80U) {
        double begun = (unsigned char)c >= 0xe0U ? 1 : 0.75;
        return continues_a_letter(c) ? 0 : begun;
    }
    if (strchr("ijlftrI .,:;'|()[]/-", c)) {
        return strchr("ijlI .,'", c) ? 0.32 : 0.41;
    }
    if (strchr("mwMW%@", c)) {
        return 0.98;
    }
    return (c >= 'A' && c <= 'Z') || strchr("<>=&+#~^", c) ? 0.78 : 0.64;
}

double m2_text_width(const char *text, double size) {
    double width = 0;
    for (; *text; text++) {
        width += letter_width(*text);
    }
    return width * (size > 0 ? size : usual_size);
}

/* Long names often differ only at one end, so the middle gives way. */
static void put_shortened(m2_page *page, m2_text text, double ems) {
    size_t head = 0;
    size_t tail = text.length;
    for (double used = 0; head < tail && (used += letter_width(text.start[head])) <= 0.55 * (ems - 1);) {
        head++;
    }
    for (double used = 0; tail > head && (used += letter_width(text.start[tail - 1])) <= 0.45 * (ems - 1);) {
        tail--;
    }
    while (continues_a_letter(text.start[tail])) {
        tail++;
    }
    put_escaped(page, (m2_text){text.start, head});
    m2_put(page, "…");
    put_escaped(page, (m2_text){text.start + tail, text.length - tail});
    m2_put(page, "<title>");
    put_escaped(page, text);
    m2_put(page, "</title>");
}

void m2_label(m2_page *page, double x, double y, m2_lettering style, const char *text) {
    static const char *const anchors[] = {" text-anchor=\"middle\"", "", " text-anchor=\"end\""};
    double size = style.size > 0 ? style.size : usual_size;
    m2_put(page, "<text x=\"%.1f\" y=\"%.1f\"%s%s%s", x, y + 0.35 * size, anchors[style.anchor],
           style.bold ? " font-weight=\"bold\"" : "", style.white ? " fill=\"#fff\"" : "");
    if (size != usual_size) {
        m2_put(page, " font-size=\"%.1f\"", size);
    }
    if (style.upright) {
        m2_put(page, " transform=\"rotate(-90 %.1f %.1f)\"", x, y);
    }
    m2_put(page, ">");
    m2_text decoded = in_utf8(page, text);
    double em = style.bold ? 1.13 * size : size;
    if (style.room > 0 && m2_text_width(decoded.start, em) > style.room + 0.5) {
        put_shortened(page, decoded, style.room / em);
    } else {
        put_escaped(page, decoded);
    }
    m2_put(page, "</text>\n");
}
