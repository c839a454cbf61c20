/* Studies that look wrong, or only nearly so, with what must be said of each and what mends it. */
#ifndef M2_TESTS_DOUBTFUL_STUDIES_H
#define M2_TESTS_DOUBTFUL_STUDIES_H

#include "input_support.h"

enum { SUBJECTS = 12, DAYS = 4 };

typedef struct {
    FILE *out;
    int subject, day, prompt, row; /* from 0 */
    int rating, slider;            /* drawn from 1 to 5, and from 0 to 100 */
} row;

/* Defines what a study's row holds after its id; it may write nothing, or more rows. */
#define ROW(name, ...)                                                                                       \
    static void name(row r) {                                                                                \
        (void)fprintf(r.out, "s%d,", r.subject + 1);                                                         \
        (void)fprintf(r.out, __VA_ARGS__);                                                                   \
        (void)fputc('\n', r.out);                                                                            \
    }
#define STAMP "2025-06-%02d %02d:00"
#define WHEN 10 + r.day, 8 + 2 * r.prompt
#define HOURLY 10 + r.day, r.prompt

static inline int busy(row r) {
    return r.prompt < 6 && r.rating < 4 ? 0 : 7 * r.slider + r.rating;
}

ROW(refusals, STAMP ",%d,%d", WHEN, r.row % 20 == 3 ? 88 : r.row % 48 == 7 ? -9 : r.rating, r.rating)
ROW(code_among_pulses, STAMP ",%d,%d", WHEN, r.row % 24 == 5 ? 99 : r.rating, 60 + r.slider)
ROW(masked_code, STAMP ",%d,%d", WHEN, r.row % 24 == 5 ? 999 : r.rating, r.row % 48 != 5)
ROW(two_words, STAMP ",%s,%s", WHEN, r.rating > 2 ? "work" : "home",
    r.slider > 40 ? "Not selected" : "Selected")
ROW(trait, STAMP ",%d,%s,%d", WHEN, r.rating, r.subject % 3 ? "no" : "yes", 150 + 3 * r.subject)
ROW(daily_trait, STAMP ",%d,%.1f", WHEN, r.rating, 5 + 0.5 * ((r.subject + 3 * r.day) % 7))
ROW(rare_event, STAMP ",%d,%d", WHEN, r.rating, r.row == 17 || r.row == 200)
ROW(counters, STAMP ",%d,%d,%d", WHEN, r.rating, 500 - r.row, 900 * r.prompt + r.slider)
ROW(growth, "%d,%d", 7 * r.day + r.prompt, 50 + 9 * (7 * r.day + r.prompt) + r.rating)
ROW(stamps, STAMP ",%d,%d000,%d,%d", WHEN, r.rating, 1750000000 + 4000 * r.slider, 31 * r.slider, r.slider)
ROW(choices, STAMP ",%d,\"%d%s\"", WHEN, r.rating, 1 + r.slider % 3,
    r.row % 4 == 1 ? ",5"
    : r.row % 4    ? ""
                   : ",4")
ROW(decimal_commas, STAMP ",%d,\"%d,%d\"", WHEN, r.rating, r.rating, r.slider % 10)
ROW(unused_date, "%d.6.2025,%02d:%02d,%d", 10 + r.day, 8 + 2 * r.prompt, r.slider / 2, r.rating)
ROW(weekday, "%d," STAMP ",%d", r.day % 2, WHEN, r.rating)
ROW(visits, "2025-%02d-%02d,%d,%d", 1 + r.day, 1 + r.prompt, 7 * r.day + r.prompt, r.rating)
ROW(one_twice, STAMP ",%d", 10 + r.day, r.row == 100 ? 14 : 8 + 2 * r.prompt, r.slider)
ROW(many_twice, STAMP ",%d", 10 + r.day, r.subject > 8 && r.prompt == 5 ? 8 : 8 + 2 * r.prompt, r.slider)
ROW(clocks_go_back, STAMP ",%d", 10 + r.day, r.day == 1 && r.prompt == 3 ? 2 : r.prompt, 50 + r.slider)
ROW(plain, STAMP ",%d", WHEN, r.rating)
ROW(past_midnight, STAMP ",%d", 10 + r.day + (r.prompt == 5), (9 + 3 * r.prompt) % 24, r.rating)
ROW(nights, STAMP ",%d", 10 + r.day + (r.prompt > 1), (22 + r.prompt) % 24, r.slider)
ROW(twelve_hours, "%d,%d:15 XM,%d", r.day, (7 + 2 * r.prompt) % 12 + 1, r.rating)
ROW(mornings, "%d,%d:15,%d", r.day, 6 + r.prompt, r.rating)
ROW(hhmm, "%d,%d%02d,%d", r.day, 8 + 2 * r.prompt, r.slider / 2, r.rating)
ROW(dotted, "%d,%d.%02d,%d", r.day, 8 + r.prompt / 2, r.prompt % 2 * 30, r.rating)
ROW(milliseconds, "%d,%d,%d", r.day, 250 * r.prompt, r.rating)
ROW(serials, "%.7f,%d", 45800 + r.day + (8 + 2 * r.prompt) / 24.0, r.rating)
ROW(not_worn, STAMP ",%d", HOURLY, r.subject % 4 == 1 && r.day > 1 ? 0 : busy(r))
ROW(moved_once, STAMP ",%d", HOURLY, r.subject == 2 && r.day > 1 ? 3 * (r.prompt == 12) : busy(r))
ROW(minutes, "2025-06-%02d %02d:%02d,%d", 10 + r.day, r.prompt / 10, r.prompt % 10 * 6,
    r.subject == 6 && r.day < 3 ? 2 * (r.prompt % 40 == 20) : (r.rating > 2) * 9 * r.slider)
ROW(stuck, STAMP ",%d", HOURLY, r.subject == 4 ? 72 : 50 + r.slider)
ROW(rain, STAMP ",%.2f", HOURLY, (r.subject + r.day) % 3 ? 0 : r.slider / 300.0)
ROW(barely_worn, STAMP ",%s%.0d", HOURLY, "", r.day == 3 && r.prompt > 1 ? 0 : 1 + busy(r))
ROW(long_rows, STAMP ",%s,%d", 10 + r.day, 8 + r.prompt / 2 * (r.subject != 7),
    (r.prompt + r.subject / 6) % 2 ? "calm" : "pain", r.rating)
ROW(long_code, STAMP ",%s,%d", 10 + r.day, 8 + r.prompt / 2, (r.prompt + r.subject / 6) % 2 ? "calm" : "pain",
    r.row == 200 ? -1 : r.rating)
ROW(restarts, STAMP ",%d,%d", 10 + r.day, 6 + r.prompt, r.rating,
    200 * ((r.prompt + r.subject) % 9) + r.slider)
ROW(first_rows, STAMP ",%d,%.0d", WHEN, r.rating, r.prompt + r.day ? 0 : 30 + r.subject)
ROW(weekday_names, "%s,%02d:%02d,%d", r.day % 2 ? "Sat" : "Sun", 8 + 2 * r.prompt, r.day + r.slider / 20 * 10,
    r.rating)
ROW(seldom_worn, STAMP ",%d", HOURLY, r.day > 0 ? 0 : busy(r))
ROW(few_readings, STAMP ",%d", WHEN, r.subject < 3 && r.day == 2 ? 0 : 1 + 9 * r.slider)
ROW(tiring, STAMP ",%d", WHEN, 12 * r.prompt + r.slider / 5)
ROW(flagged, STAMP ",%d,%d", WHEN, r.slider, r.row % 5 == 0)

typedef struct {
    void (*write)(row r);
    int prompts;
    const char *header, *options;
    const char *said[3]; /* in its one warning; none if it must have no warning */
    const char *mended;  /* options under which it has none */
} doubtful_study;

static const doubtful_study doubtful_studies[] = {
    {refusals,
     6,
     "time,pain,calm",
     "--var pain:ordinal:cap=5 --bins 2",
     {"pain holds -9 (5 values) and 88 (15 values), first in a.csv, line 5", "from 1 to 5",
      "give --na -9 --na 88"},
     "--var pain:ordinal:cap=5 --bins 2 --na -9 --na 88"},
    {code_among_pulses,
     6,
     "time,mood,pulse",
     "",
     {"mood holds 99 (12 values)", "give --var '*' --var mood:na=99"},
     "--var * --var mood:na=99"},
    {code_among_pulses,
     6,
     "time,mood,pulse",
     "--na 99",
     {"of pulse missing", "range of 60 to 160", "--var mood:na=99"},
     "--var * --var mood:na=99"},
    {refusals,
     6,
     "time,pain,calm",
     "--var pain:na=-9 --var calm:levels=1,2,3,4,5,88",
     {"give --var pain:na=-9,88"},
     "--var pain:na=-9 --var calm --var pain:na=-9,88"},
    {masked_code,
     6,
     "time,mood,valid",
     "--var mood:mask=valid",
     {"999 (12 values)"},
     "--var mood:mask=valid --na 999"},
    {two_words,
     6,
     "time,place,alone",
     "",
     {"place has two words in 288 values", "--var '*' --var place:levels=home,work"},
     "--var * --var place:levels=home,work"},
    {trait,
     6,
     "time,mood,smoker,height",
     "",
     {"smoker, height never vary within a subject", "12 subjects; smoker stays at yes for subject s1",
      "give --var mood"},
     "--var mood"},
    {daily_trait,
     6,
     "time,mood,slept",
     "--bins 3",
     {"slept is constant within each day", "48 curves"},
     "--var mood"},
    {restarts, 16, "time,mood,steps", "", {"steps moves one way only"}, "--var mood"},
    {first_rows,
     6,
     "time,mood,age",
     "",
     {"age has at most one value in a curve", "12 values", "give --var mood"},
     "--var mood"},
    {weekday_names,
     6,
     "Weekday,time,mood",
     "--var mood --bins 6",
     {"--day Weekday"},
     "--var mood --bins 6 --day Weekday"},
    {seldom_worn,
     24,
     "time,steps",
     "",
     {"steps is 0 all day in 36 of the 48 curves"},
     "--var steps:nonwear=600 --min-seen 0.4"},
    {few_readings,
     6,
     "time,steps",
     "--var steps:agg=sum --bins 3 --from 08:00 --to 20:00",
     {"steps is 0 all day in 3 of the 48 curves"},
     "--var steps:agg=sum:nonwear=600 --bins 3 --from 08:00 --to 20:00 --min-seen 0.4"},
    {past_midnight,
     6,
     "time,mood",
     "--bins 8 --from 00:00 --to 24:00",
     {"give --from 09:00 --to 01:00"},
     "--bins 8 --from 09:00 --to 01:00"},
    {tiring, 6, "time,tired", "--bins 3", {NULL}, NULL},
    {rare_event, 6, "time,mood,fell", "", {NULL}, NULL},
    {counters,
     6,
     "time,mood,left,total",
     "",
     {"left, total move one way only", "left goes from 500 to 495"},
     "--var mood"},
    {growth, 6, "time,height", "", {NULL}, NULL},
    {stamps,
     6,
     "time,mood,sent,promptId,humid",
     "",
     {"sent, promptId look like", "give --var mood --var humid"},
     "--var mood --var humid"},
    {choices,
     6,
     "time,mood,with",
     "",
     {"with was read with decimal commas", "144 such values", ",4' in a.csv, line 2"},
     "--decimal comma"},
    {decimal_commas, 6, "time,mood,dose", "", {NULL}, NULL},
    {unused_date,
     6,
     "Datum,time,mood",
     "--var mood",
     {"column Datum are not used", "at least 4 for subject s1", "--day Datum"},
     "--var mood --day Datum"},
    {unused_date, 6, "when,time,mood", "--var mood", {"--day when", "--day none"}, "--var mood --day none"},
    {weekday,
     6,
     "day,time,mood",
     "",
     {"2025-06-10 08:00 and 2025-06-12 08:00", "--day time"},
     "--day time --var mood"},
    {visits, 6, "date,time,mood", "--var mood", {NULL}, NULL},
    {one_twice,
     6,
     "time,steps",
     "--var steps:agg=sum --bins 3 --from 08:00 --to 20:00",
     {"1 of 288 rows", "added", "steps of subject s5 on 2025-06-10 at 14:00"},
     NULL},
    {one_twice, 6, "time,steps", "--bins 3", {NULL}, NULL},
    {many_twice,
     6,
     "time,mood",
     "",
     {"12 of 288 rows", "averaged", "subject s10 on 2025-06-10 at 08:00"},
     NULL},
    {clocks_go_back, 24, "time,steps", "--var steps:agg=sum", {NULL}, NULL},
    {plain,
     6,
     "time,mood",
     "b.csv --bins 2",
     {"288 rows repeat", "in a.csv and b.csv", "--cohort-per-file"},
     "b.csv --bins 2 --cohort-per-file"},
    {past_midnight,
     6,
     "time,mood",
     "",
     {"48 rows between midnight and 01:00", "--from 09:00 --to 01:00"},
     "--from 09:00 --to 01:00"},
    {nights,
     9,
     "time,pulse",
     "--bins 6",
     {"336 rows", "--from 22:00 --to 07:00"},
     "--bins 6 --from 22:00 --to 07:00"},
    {twelve_hours,
     6,
     "day,time,mood",
     "--from 08:00 --to 20:00",
     {"all 288 hours", "08:15 in a.csv, line 2", "12-hour"},
     NULL},
    {mornings, 6, "day,time,mood", "", {NULL}, NULL},
    {hhmm, 6, "day,time,mood", "", {"288 times", "give --time-unit hhmm"}, "--time-unit hhmm"},
    {hhmm,
     6,
     "day,time,mood",
     "--time-unit minutes",
     {"read as minutes", "--time-unit hhmm"},
     "--time-unit hhmm"},
    {dotted, 6, "day,time,mood", "", {"give --time-unit hhmm"}, "--time-unit none"},
    {milliseconds, 6, "day,time,mood", "", {NULL}, NULL},
    {serials, 6, "time,mood", "", {"45800.33333 in a.csv, line 2", "--time-unit excel"}, "--time-unit excel"},
    {not_worn,
     24,
     "time,count",
     "",
     {"count is 0 all day in 6 of the 48 curves, of 3 subjects", "s2 on 2025-06-12",
      "--var count:nonwear=600 --min-seen 0.4"},
     "--var count:nonwear=600 --min-seen 0.4"},
    {moved_once,
     24,
     "time,count",
     "--bins 12",
     {"nearly all day in 2 of the 48 curves, of 1 subject "},
     "--bins 12 --var count:nonwear=600 --min-seen 0.4"},
    {minutes,
     240,
     "time,count",
     "--bins 4",
     {"nearly all day in 3 of the 48 curves", "nonwear=90"},
     "--var count:nonwear=90 --min-seen 0.4"},
    {stuck, 24, "time,pulse", "", {"pulse is flat all day in 4 of the 48 curves"}, "--where id!=s5"},
    {rain, 24, "time,rain", "", {NULL}, NULL},
    {barely_worn,
     24,
     "time,count",
     "",
     {"under a tenth of the times in 12 of the 48 curves", "--min-seen 0.31"},
     "--min-seen 0.31"},
    {long_rows,
     6,
     "time,variable,value",
     "",
     {"16 of 288 rows", "calm of subject s8 on 2025-06-10 at 08:00"},
     NULL},
    {long_code,
     6,
     "time,variable,value",
     "",
     {"calm holds -1 (1 value), first in a.csv, line 202"},
     "--na -1"},
    {flagged,
     6,
     "time,x,invalid",
     "--var x:mask=invalid",
     {"230 of the 288 values of x", "unless=invalid"},
     "--var x:unless=invalid"},
};

/* Rows go by subject, day and prompt, or else by prompt first, so that every curve lies all over the file. */
static inline void write_doubtful_study(const doubtful_study *study, const char *path, bool scattered) {
    FILE *out = fopen(path, "w");
    assert_non_null(out);
    (void)fprintf(out, "id,%s\n", study->header);
    for (int i = 0; i < SUBJECTS * DAYS * study->prompts; i++) {
        int at = scattered ? i % (SUBJECTS * DAYS) * study->prompts + i / (SUBJECTS * DAYS) : i;
        uint64_t seed = (uint64_t)at;
        row r = {out, at / study->prompts / DAYS, at / study->prompts % DAYS, at % study->prompts, at, 0, 0};
        r.rating = 1 + (int)draw(&seed, 5);
        r.slider = (int)draw(&seed, 101);
        study->write(r);
    }
    assert_int_equal(fclose(out), 0);
}

#endif
