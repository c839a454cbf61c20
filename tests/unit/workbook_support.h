/* Workbooks made from XML, for tests and fuzzing. The parts are stored, not compressed. */
#ifndef M2_TESTS_WORKBOOK_SUPPORT_H
#define M2_TESTS_WORKBOOK_SUPPORT_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

/* What stands inside each part's root. NULL is nothing; `book` is followed by the list of the sheets. */
typedef struct {
    const char *sheet[2], *strings, *styles, *book;
} workbook_parts;

static inline void put_bytes(FILE *out, uint64_t value, int count) {
    for (int i = 0; i < count; i++) {
        (void)fputc((int)(value >> 8 * i & 0xffU), out);
    }
}

/* What a part's own header shares with its entry in the directory. */
static inline void put_zip_facts(FILE *out, const char *name, const char *text) {
    put_bytes(out, 20, 6); /* the version needed; no flags, no compression */
    put_bytes(out, 0x210000, 4);
    put_bytes(out, crc32(0, (const Bytef *)text, (uInt)strlen(text)), 4);
    put_bytes(out, strlen(text), 4);
    put_bytes(out, strlen(text), 4);
    put_bytes(out, strlen(name), 4);
}

enum { MOST_PARTS = 8, PART_BYTES = 4096 };

static inline void write_zip(FILE *out, size_t count, const char *const *names, char (*texts)[PART_BYTES]) {
    long starts[MOST_PARTS];
    for (size_t i = 0; i < count; i++) {
        starts[i] = ftell(out);
        (void)fputs("PK\3\4", out);
        put_zip_facts(out, names[i], texts[i]);
        (void)fprintf(out, "%s%s", names[i], texts[i]);
    }
    long directory = ftell(out);
    for (size_t i = 0; i < count; i++) {
        (void)fputs("PK\1\2", out);
        put_bytes(out, 20, 2);
        put_zip_facts(out, names[i], texts[i]);
        put_bytes(out, 0, 6);
        put_bytes(out, (uint64_t)starts[i] << 32U, 8);
        (void)fputs(names[i], out);
    }
    long end = ftell(out);
    put_bytes(out, 0x06054b50, 8);
    put_bytes(out, count << 16U | count, 4);
    put_bytes(out, (uint64_t)(end - directory), 4);
    put_bytes(out, (uint64_t)directory, 6);
}

#define RELATION(id, kind, target)                                                                           \
    "<Relationship Id='" id "' Type='relationships/" kind "' Target='" target "'/>"

/* The sheets are named First and Second. */
static inline void write_workbook(FILE *out, workbook_parts parts) {
    static const char *const names[] = {"_rels/.rels",     "xl/_rels/workbook.xml.rels",
                                        "xl/workbook.xml", "xl/a.xml",
                                        "xl/b.xml",        "xl/strings.xml",
                                        "xl/styles.xml"};
    const char *const insides[] = {RELATION("a", "officeDocument", "xl/workbook.xml"),
                                   RELATION("a", "worksheet", "a.xml") RELATION("b", "worksheet", "/xl/b.xml")
                                       RELATION("c", "sharedStrings", "strings.xml")
                                           RELATION("d", "styles", "styles.xml"),
                                   parts.book,
                                   parts.sheet[0],
                                   parts.sheet[1],
                                   parts.strings,
                                   parts.styles};
    char texts[MOST_PARTS][PART_BYTES];
    size_t count = sizeof names / sizeof *names;
    for (size_t i = 0; i < count; i++) {
        (void)snprintf(texts[i], PART_BYTES, "<root>%s%s</root>", insides[i] ? insides[i] : "",
                       i == 2 ? "<sheet name='First' r:id='a'/><sheet name='Second' r:id='b'/>" : "");
    }
    write_zip(out, count, names, texts);
}

#endif
