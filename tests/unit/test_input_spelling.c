/* Any spelling of a study, in any row order, gives the same study bit for bit. */
#include "input_support.h"

#include <time.h>
#include <zlib.h>

enum { ROWS = 90, VARIABLES = 3, STUDIES = 12, SPELLINGS = 25 };

static const char *const subjects[] = {"7", "007", "Zo\xeb", "Lee, \"A\"; B", "two\nlines"}; /* in Latin-1 */
static const char *const names[VARIABLES] = {"mood", "out_doors", "weight"};

typedef struct {
    size_t subject;
    time_t time;
    double value[VARIABLES];
} row;

typedef enum { UTF8, UTF8_MARKED, WINDOWS_1252, UTF16_LITTLE, UTF16_BIG_UNMARKED, ENCODINGS } encoding;

typedef struct {
    bool is_long, quote_all, decimal_comma, capitals, spaces, row_numbers, title, short_rows, gzip;
    char separator;
    const char *line_end, *missing, *stamp;
    encoding bytes;
} spelling;

static spelling pick_spelling(uint64_t *seed) {
    static const char *const line_ends[] = {"\n", "\r\n", "\r", "\n\n"};
    static const char *const missing[] = {"", "NA", "nan", "NULL", ".", "-99"};
    static const char *const stamps[] = {"%F %T",       "%FT%T+05:30", "%d/%m/%Y %T", "%m/%d/%Y %I:%M:%S %p",
                                         "%d.%m.%Y %T", "%F %T CET",   NULL};
    uint64_t bits = draw(seed, 512);
    spelling way = {
        bits & 1U,  bits & 2U,  bits & 4U,   bits & 8U,   bits & 16U,
        bits & 32U, bits & 64U, bits & 128U, bits & 256U, .bytes = (encoding)draw(seed, ENCODINGS)};
    way.separator = ",;\t|"[draw(seed, 4)];
    way.line_end = line_ends[draw(seed, M2_COUNT(line_ends))];
    way.missing = missing[draw(seed, M2_COUNT(missing))];
    way.stamp = stamps[draw(seed, M2_COUNT(stamps))];
    return way;
}

static void make_study(uint64_t *seed, row *rows) {
    for (size_t i = 0; i < ROWS; i++) {
        rows[i].subject = draw(seed, M2_COUNT(subjects));
        rows[i].time = 1710201600 + (time_t)draw(seed, 2 * 86400); /* 12 and 13 March 2024 */
        rows[i].value[0] = (double)draw(seed, 5) + 1;
        rows[i].value[1] = (double)draw(seed, 2);
        rows[i].value[2] = ldexp(m2_hash_uniform(*seed) - 0.3, (int)(*seed % 60) - 30);
        rows[i].value[draw(seed, VARIABLES)] *= i % 2 ? NAN : 1;
    }
}

static void put_fields(const spelling *way, const char *const *fields, size_t count, FILE *out) {
    while (way->short_rows && !fields[count - 1][0]) {
        count--;
    }
    for (size_t k = !way->row_numbers; k < count; k++) {
        bool quoted = way->quote_all || strpbrk(fields[k], "\"\n") || strchr(fields[k], way->separator);
        (void)fprintf(out, "%s%s", way->spaces ? " " : "", quoted ? "\"" : "");
        for (const char *c = fields[k]; *c; c++) {
            (void)fprintf(out, *c == '"' ? "\"%c" : "%c", *c);
        }
        (void)fprintf(out, "%s%s%.*s", quoted ? "\"" : "", way->spaces ? " " : "", k + 1 < count,
                      &way->separator);
    }
    (void)fputs(way->line_end, out);
}

static void spell_value(const spelling *way, size_t j, double value, char text[32]) {
    if (isnan(value) || j == 1) {
        const char *word = value > 0 ? "yes" : "no";
        (void)snprintf(text, 32, "%s", isnan(value) ? way->missing : word);
        return;
    }
    (void)snprintf(text, 32, way->capitals ? "%.16E" : "%.17g", value);
    char *point = strchr(text, '.');
    if (point && way->decimal_comma) {
        *point = ',';
    }
}

static void put_row(const spelling *way, const row *r, FILE *out) {
    char stamp[40];
    char value[VARIABLES][32];
    struct tm parts;
    (void)snprintf(stamp, sizeof stamp, "%ld", (long)r->time);
    assert_true(!way->stamp || strftime(stamp, sizeof stamp, way->stamp, gmtime_r(&r->time, &parts)));
    for (size_t j = 0; j < VARIABLES; j++) {
        spell_value(way, j, r->value[j], value[j]);
        if (way->is_long) {
            put_fields(way, (const char *[]){"1", subjects[r->subject], names[j], stamp, value[j]}, 5, out);
        }
    }
    if (!way->is_long) {
        put_fields(way, (const char *[]){"1", stamp, subjects[r->subject], value[0], value[1], value[2]}, 6,
                   out);
    }
}

static void save(const spelling *way, const char *latin1) {
    gzFile file = gzopen("study", way->gzip ? "wb1" : "wbT");
    (void)gzputs(file, (const char *[ENCODINGS]){"", "\xef\xbb\xbf", "", "\xff\xfe", ""}[way->bytes]);
    for (const unsigned char *c = (const unsigned char *)latin1; *c; c++) {
        unsigned char wide[3] = {0, *c, 0};
        unsigned char two[2] = {0xc0U | *c >> 6U, 0x80U | (*c & 0x3fU)};
        if (way->bytes >= UTF16_LITTLE) {
            (void)gzwrite(file, wide + (way->bytes == UTF16_LITTLE), 2);
        } else if (*c >= 0x80 && way->bytes != WINDOWS_1252) {
            (void)gzwrite(file, two, 2);
        } else {
            (void)gzputc(file, *c);
        }
    }
    assert_int_equal(gzclose(file), Z_OK);
}

static char *read_spelled(const spelling *way, const row *rows, const char *options) {
    static const char *const headers[2][2][6] = {
        {{"", "time", "id", "mood", "out_doors", "weight"},
         {"", "TIME", "ID", "Mood", "Out Doors", "WEIGHT"}},
        {{"", "id", "variable", "time", "value"}, {"", "Id", "Variable", "Time", "VALUE"}}};
    char *text = NULL;
    size_t length = 0;
    FILE *out = open_memstream(&text, &length);
    (void)fprintf(out, "%s%s", way->title ? "Diary export; March, 2024" : "",
                  way->title ? way->line_end : "");
    put_fields(way, headers[way->is_long][way->capitals], way->is_long ? 5 : 6, out);
    for (size_t i = 0; i < ROWS; i++) {
        put_row(way, &rows[i], out);
    }
    assert_int_equal(fclose(out), 0);
    save(way, text);
    free(text);
    char line[200];
    (void)snprintf(line, sizeof line, "study --na -99 --var mood --var out_doors --var weight%s", options);
    outcome read = read_like(line, NULL);
    char *study = describe_study(&read.input.study, 17);
    m2_input_free(&read.input);
    return study;
}

static void every_spelling_gives_one_study(void **state) {
    (void)state;
    static const char *const options[] = {"", " --bins 3", ":agg=sum --bins 2 --from 18:00 --to 06:00"};
    const spelling clean = {.separator = ',', .line_end = "\n", .missing = "", .stamp = "%F %T"};
    for (uint64_t study = 0; study < STUDIES; study++) {
        uint64_t seed = study;
        row rows[ROWS];
        make_study(&seed, rows);
        char *expected = read_spelled(&clean, rows, options[study % 3]);
        for (size_t round = 0; round < SPELLINGS; round++) {
            for (size_t i = ROWS; i > 1; i--) {
                size_t other = draw(&seed, i);
                row last = rows[i - 1];
                rows[i - 1] = rows[other];
                rows[other] = last;
            }
            spelling way = pick_spelling(&seed);
            char *found = read_spelled(&way, rows, options[study % 3]);
            assert_string_equal(found, expected);
            free(found);
        }
        free(expected);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_spelling_gives_one_study)};
    return cmocka_run_group_tests(tests, enter_scratch, leave_scratch);
}
