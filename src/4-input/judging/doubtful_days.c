/* Rows that were put into one curve, and perhaps should not have been. */
#include "judging/phrases.h"
#include "judging/repeats.h"
#include "judging/unused_dates.h"

/* A column called day may be the weekday, or the day of the month. */
static bool lacks_days(const m2_reading *reading, const m2_file *file) {
    bool by_default =
        file->found.day_kind == M2_OTHER_DAY && !m2_argument(reading->arguments, "day") && !reading->like;
    return (file->layout == M2_WIDE || file->layout == M2_LONG) && file->found.values > 0 &&
           (file->found.day_kind == M2_NO_DAY || by_default) && !file->dayless;
}

static m2_phrase say_example(const m2_inquiry *inquiry, const m2_repeat *repeat) {
    return m2_say("%s of %s at %s", m2_shown(inquiry->study->variable[repeat->variable].name).text,
                  m2_say_curve(repeat->subject.text, repeat->day.text).text,
                  m2_label_time(repeat->time, inquiry->study->clock).text);
}

static void warn_of_repeats(const m2_inquiry *inquiry, const m2_repeats *repeats,
                            const m2_unused_dates *dates) {
    const m2_file *files = inquiry->reading->file;
    const m2_repeat *across = &repeats->kind[M2_ACROSS_FILES];
    if (across->rows > 0) {
        m2_warn(
            inquiry->log,
            "%zu row%s the subject, day and exact time of a row in another file, and were combined with it "
            "(the "
            "first is %s, in %s and %s); give each row once or, if the files hold different people under the "
            "same ids, give --cohort-per-file",
            across->rows, across->rows == 1 ? " repeats" : "s repeat", say_example(inquiry, across).text,
            files[across->files[0]].path, files[across->files[1]].path);
    }
    /* Diaries have a few prompts that were sent twice, and their mean does no harm. */
    const m2_repeat *summed = &repeats->kind[M2_SUMMED];
    const m2_repeat *within = summed->rows > 0 ? summed : &repeats->kind[M2_AVERAGED];
    if (summed->rows > 0 || (within->rows > 0 && 100 * within->rows > repeats->rows)) {
        m2_warn(inquiry->log,
                "%zu of %zu rows repeat another's subject, day and exact time, and were %s (the first is %s, "
                "in %s); "
                "remove copies from the file or, if they are separate curves, tell them apart with --day%s%s",
                within->rows, repeats->rows, summed->rows > 0 ? "added to it" : "averaged with it",
                say_example(inquiry, within).text, files[within->files[0]].path,
                dates->column.text[0] ? ", perhaps by the column " : "", dates->column.text);
    }
}

m2_status m2_judge_days(const m2_inquiry *inquiry, m2_error *error) {
    const m2_reading *reading = inquiry->reading;
    m2_file *file = reading->file;
    while (file < reading->file + reading->file_count && !lacks_days(reading, file)) {
        file++;
    }
    m2_unused_dates dates = {0};
    if (file < reading->file + reading->file_count && inquiry->provenance->merged > 0) {
        if (inquiry->team->rank == 0) {
            dates = m2_find_unused_dates(file);
        }
        m2_team_broadcast(inquiry->team, &dates, sizeof dates, 0);
    }
    if (dates.proven) {
        m2_warn(inquiry->log,
                "%s: the days in the column %s are not used, so several were combined into one curve (at "
                "least %zu for subject %s, "
                "such as %s and %s); for a curve a day, give --day %s, and otherwise --day %s",
                file->path, dates.column.text, dates.days, dates.subject.text, dates.dates[0].text,
                dates.dates[1].text, m2_say_quoted(dates.column.text).text, file->day_count ? "day" : "none");
        return M2_OK;
    }
    m2_repeats repeats;
    m2_status status = m2_find_repeats(inquiry, &repeats, error);
    if (status == M2_OK) {
        warn_of_repeats(inquiry, &repeats, &dates);
    }
    return status;
}
