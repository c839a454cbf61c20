/* Times that were read, but perhaps on the wrong clock, in the wrong unit or into the wrong day. */
#include "assembly/time_names.h"
#include "judging/phrases.h"

static size_t rows_between(const m2_time_signs *signs, size_t from, size_t to) {
    size_t rows = 0;
    for (size_t hour = from; hour < to; hour++) {
        rows += signs->by_hour[hour];
    }
    return rows;
}

/* Nobody answers only from one at night until noon. */
static bool is_twelve_hour_clock(const m2_time_signs *signs) {
    enum { FEWEST_ROWS = 12 };
    size_t rows = rows_between(signs, 0, 24);
    return rows >= FEWEST_ROWS && rows_between(signs, 1, 13) == rows &&
           20 * rows_between(signs, 1, 5) >= rows && 20 * rows_between(signs, 8, 13) >= rows;
}

/* The option for this file alone, unless it is the only one. */
static m2_phrase say_unit(const m2_inquiry *inquiry, const m2_file *file, const char *unit) {
    bool others = false;
    for (size_t i = 0; i < inquiry->reading->file_count; i++) {
        const m2_file *other = &inquiry->reading->file[i];
        others = others || other->layout != file->layout || other->found.time_kind != file->found.time_kind ||
                 other->clock_names != file->clock_names;
    }
    const char *name = file->matrix_name ? file->matrix_name : file->path;
    return m2_say("--time-unit %s", others ? m2_say_quoted(m2_say("%s=%s", name, unit).text).text : unit);
}

static void judge_file(const m2_inquiry *inquiry, const m2_time_signs *signs) {
    const m2_file *file = &inquiry->reading->file[signs->first.first.file];
    m2_phrase place = m2_say_spot(inquiry, signs->first.first);
    m2_excerpt column = m2_shown(file->header.name[file->time]);
    double first = signs->first.value;
    /* A fit on plain numbers can take nothing else. */
    bool numbers = signs->numbers && (!inquiry->reading->like || inquiry->study->clock);
    if (is_twelve_hour_clock(signs)) {
        m2_warn(inquiry->log,
                "all %zu hours of %s lie from 1 to 12, with none at 0 or after 12:59 (the first is %s in "
                "%s), so it "
                "may be a 12-hour clock whose afternoons were read as nights; give --time a column on the "
                "24-hour "
                "clock, or with AM and PM",
                signs->rows, column.text, m2_label_time(first, true).text, place.text);
    } else if (numbers && m2_looks_like_hhmm(&signs->hhmm)) {
        bool minutes = file->unit == M2_MINUTES;
        m2_warn(inquiry->log,
                "the %zu times of %s were read as %s, but look like hours and minutes (the first is %g in "
                "%s); if "
                "they are, give %s%s",
                signs->rows, column.text, minutes ? "minutes since midnight" : "plain numbers",
                minutes ? 60 * first : first, place.text, say_unit(inquiry, file, "hhmm").text,
                minutes ? "" : ", and otherwise the unit none");
    } else if (numbers && signs->fractional && !signs->no_serial) {
        m2_warn(inquiry->log,
                "the %zu times of %s were read as plain numbers (the first is %.10g in %s); if they are a "
                "spreadsheet's dates, give %s, and otherwise the unit none",
                signs->rows, column.text, first, place.text, say_unit(inquiry, file, "excel").text);
    }
}

/* 9:00, 12:00, 3:00. */
static bool names_turn_back_at_noon(const m2_file *file) {
    bool turns = false;
    for (size_t k = 0; file->clock_names && k < file->column_count; k++) {
        double time = file->columns[k].time;
        if (time < 1 || time >= 13) {
            return false;
        }
        turns = turns || (k > 0 && file->columns[k - 1].time >= time + 6);
    }
    return turns;
}

static void judge_matrix_names(const m2_inquiry *inquiry) {
    const m2_reading *reading = inquiry->reading;
    for (size_t i = 0; i < reading->file_count; i++) {
        const m2_file *file = &reading->file[i];
        if (names_turn_back_at_noon(file)) {
            m2_warn(inquiry->log,
                    "%s: the names of its %zu columns, such as %s, lie from 1 to 12 and turn back after "
                    "noon, so they may "
                    "be a 12-hour clock; name them on the 24-hour clock, or with AM and PM",
                    file->path, file->column_count,
                    m2_shown(file->header.name[file->columns[file->column_count - 1].column]).text);
            return;
        }
        if (!reading->like && file->unit == M2_UNIT_OPEN && m2_names_look_like_hhmm(file)) {
            m2_warn(inquiry->log,
                    "%s: the names of its %zu columns, such as %s, were read as plain numbers but look like "
                    "clock "
                    "times; if they are, give %s, and otherwise the unit none",
                    file->path, file->column_count, m2_shown(file->header.name[file->columns[1].column]).text,
                    say_unit(inquiry, file, "hhmm").text);
            return;
        }
    }
}

/* A day's rows should begin after the longest pause, which is the night unless the study is of nights. */
static void judge_midnight(const m2_inquiry *inquiry, const m2_time_signs *signs) {
    enum { SHORTEST_PAUSE = 4, LONGEST_STEP = 3 };
    const m2_reading *reading = inquiry->reading;
    const m2_study *study = inquiry->study;
    double from = reading->request.from;
    double to = reading->request.to;
    bool own_window = (isfinite(from) && from != 0) || (isfinite(to) && to != 24);
    if (reading->like || !study->clock || own_window ||
        (study->bin_edges && study->bin_edges[study->times] > 24) || study->grid[study->times - 1] >= 24) {
        return;
    }
    m2_range pause = {0, 0};
    size_t first = 24;
    size_t after_last = 0;
    for (size_t hour = 0; hour < 24; hour++) {
        if (signs->by_hour[hour] > 0) {
            pause = first < 24 && hour - after_last > m2_length(pause) ? (m2_range){after_last, hour} : pause;
            first = m2_min(first, hour);
            after_last = hour + 1;
        }
    }
    size_t around_midnight = 24 - after_last + first;
    if (m2_length(pause) >= SHORTEST_PAUSE && around_midnight <= LONGEST_STEP &&
        m2_length(pause) >= 2 * around_midnight + 2) {
        size_t rows = rows_between(signs, 0, pause.begin);
        m2_warn(inquiry->log,
                "%zu row%s between midnight and %02zu:00 begin%s a day's curve, and then nothing follows "
                "until %02zu:00; if "
                "they end the evening before, give --from %02zu:00 --to %02zu:00",
                rows, m2_plural(rows), pause.begin, rows == 1 ? "s" : "", pause.end, pause.end, pause.begin);
    }
}

void m2_judge_times(const m2_inquiry *inquiry) {
    size_t variables = inquiry->study->variables;
    m2_time_signs all = {0};
    /* Variables that begin in one file are judged together, and apart from those of files joined to it. */
    for (size_t file = 0; file != M2_ABSENT;) {
        m2_time_signs signs = {0};
        size_t next = M2_ABSENT;
        for (size_t j = 0; j < variables; j++) {
            const m2_time_signs *own = &inquiry->variable[j].signs.times;
            size_t begins = own->first.first.file;
            next = own->rows > 0 && begins > file ? m2_min(next, begins) : next;
            if (own->rows > 0 && begins == file) {
                m2_time_signs_merge(&signs, own);
                m2_time_signs_merge(&all, own);
            }
        }
        if (signs.rows > 0) {
            judge_file(inquiry, &signs);
        }
        file = next;
    }
    judge_matrix_names(inquiry);
    judge_midnight(inquiry, &all);
}
