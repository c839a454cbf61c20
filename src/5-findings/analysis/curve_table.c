#include "analysis/curve_table.h"

#include "analysis/roster.h"
#include "assembly/request.h"
#include "rows/number.h"

typedef struct {
    m2_result_file *file;
    const m2_table *table;
    m2_arena *arena;
    size_t column;
    m2_roster curves, rows;
    m2_column_list day, time;
    const char **values, **days; /* of each row; NULL if missing */
} matching;

static size_t stored_options(m2_result_file *file, m2_text_list *names, m2_text_list *values) {
    m2_error ignored; /* without them, the usual names of columns still serve */
    return m2_result_texts(file, M2_SET_OPTION_NAMES, names, &ignored) == M2_OK &&
                   m2_result_texts(file, M2_SET_OPTION_VALUES, values, &ignored) == M2_OK
               ? m2_min(names->count, values->count)
               : 0;
}

const char *m2_stored_option(m2_result_file *file, const char *name) {
    m2_text_list names;
    m2_text_list values;
    for (size_t i = stored_options(file, &names, &values); i-- > 0;) {
        if (strcmp(names.items[i], name) == 0) {
            return values.items[i];
        }
    }
    return NULL;
}

/* From [FILE=]COL[,COL...]; none unless the table has them all. */
static m2_column_list columns_named(const matching *m, const char *text) {
    m2_column_list found = {1, {m2_column_named(m->table, text)}};
    if (found.at[0] != M2_NO_COLUMN) {
        return found;
    }
    const char *equals = strchr(text, '=');
    const char **names = NULL;
    found.count = m2_split(m->arena, equals ? equals + 1 : text, ',', &names);
    for (size_t i = 0; i < found.count; i++) {
        if (i == M2_COUNT(found.at) || (found.at[i] = m2_column_named(m->table, names[i])) == M2_NO_COLUMN) {
            return (m2_column_list){0};
        }
    }
    return found;
}

/* The columns that had this role in the data, or else one with a usual name. That list ends with NULL. */
static m2_column_list find_role(const matching *m, const char *option, const char *const *usual) {
    m2_text_list names;
    m2_text_list values;
    m2_column_list found = {0};
    for (size_t i = stored_options(m->file, &names, &values); found.count == 0 && i-- > 0;) {
        found = strcmp(names.items[i], option) == 0 ? columns_named(m, values.items[i]) : found;
    }
    for (; found.count == 0 && *usual; usual++) {
        found = columns_named(m, *usual);
    }
    return found;
}

static m2_status match_subjects(matching *m, m2_error *error) {
    m2_column_list id = find_role(m, "id", (const char *const[]){"subject", "id", NULL});
    m2_column_list cohort = find_role(m, "cohort", (const char *const[]){"cohort", NULL});
    const m2_column_list choices[] = {id, {1, {0}}};
    m2_status status = m2_roster_of_curves(&m->file->study, m->file->path, m->arena, &m->curves, error);
    return status == M2_OK
               ? m2_roster_for(&m->curves, m->table, choices, M2_COUNT(choices),
                               cohort.count ? cohort.at[0] : M2_NO_COLUMN, m->arena, &m->rows, error)
               : status;
}

static bool read_moment(const char *text, m2_date_signs *signs, m2_moment *moment) {
    double number = 0;
    *moment = (m2_moment){0};
    return text && (m2_parse_plain_number(text, &number) ? m2_moment_from_number(number, moment)
                                                         : m2_parse_moment(m2_text_of(text), signs, moment));
}

static const char *without_leading_zeros(const char *day) {
    bool digits = *day && day[strspn(day, "0123456789")] == '\0';
    return digits ? day + m2_min(strspn(day, "0"), strlen(day) - 1) : day;
}

/* As the reader joins the columns of --day. */
static const char *joined_day(const matching *m, size_t row) {
    const char *day = NULL;
    for (size_t i = 0; i < m->day.count; i++) {
        const char *part = m2_text_at(m->table, row, m->day.at[i]);
        if (!part) {
            return NULL;
        }
        part = m2_plain_id(part, m->arena);
        day =
            day ? m2_arena_format(m->arena, "%s%c%s", day, part[strspn(part, "0123456789")] ? ' ' : '-', part)
                : part;
    }
    return day;
}

/* The name that the reader gave the row's curve. In a window past midnight, the small hours belong to the
 * date before. */
static const char *day_of_row(const matching *m, size_t row, m2_date_signs *signs) {
    const m2_study *study = &m->file->study;
    const char *day = joined_day(m, row);
    m2_moment date = {0};
    m2_moment time = {0};
    (void)read_moment(m->time.count ? m2_text_at(m->table, row, m->time.at[0]) : NULL, signs, &time);
    if (m->day.count == 0) {
        date = time;
    } else if (day && (m->day.count == 1 || strspn(day, "0123456789") == 4)) {
        (void)read_moment(day, signs, &date);
    }
    if (!date.has_date) {
        return day ? without_leading_zeros(day) : NULL;
    }
    const double *ends = study->bin_edges ? study->bin_edges : study->grid;
    double end = study->clock ? ends[study->times - !study->bin_edges] : 0;
    double hour = time.seconds / 3600;
    if (end > 24 && time.has_clock && hour < ends[0]) {
        if (study->bin_edges ? hour + 24 >= end : hour + 24 > end) {
            return NULL;
        }
        date.date -= !time.has_date || time.date == date.date;
    }
    return m2_arena_format(m->arena, "%s", m2_label_date(date.date).text);
}

static m2_status name_days(matching *m, m2_error *error) {
    m2_date_signs signs = {0};
    for (size_t row = 0; row < m->table->rows; row++) {
        m->days[row] = day_of_row(m, row, &signs);
    }
    if (signs.doubt == 0) {
        return M2_OK;
    }
    const char *stated = m2_stored_option(m->file, "dates");
    bool shown = (signs.day_first > 0) != (signs.month_first > 0);
    if (!shown && !stated) {
        return m2_fail(error,
                       "the dates of %s may have the day or the month first; write them like 2024-01-31",
                       m->table->path);
    }
    bool month_first = shown ? signs.month_first > 0 : strcmp(stated, "mdy") == 0;
    signs.order = month_first ? M2_MONTH_FIRST : M2_DAY_FIRST;
    for (size_t row = 0; row < m->table->rows; row++) {
        m->days[row] = day_of_row(m, row, &signs);
    }
    return M2_OK;
}

typedef struct {
    const char *value;
    size_t rows[2]; /* if they disagree, two that do */
    bool mixed;
} verdict;

/* What a subject's rows say of one day, or of all if that is NULL. A missing value contradicts none. */
static verdict consult(const matching *m, const m2_person *person, const char *day) {
    verdict found = {0};
    m2_range own = m2_roster_find(&m->rows, person);
    for (size_t i = own.begin; i < own.end && !found.mixed; i++) {
        size_t row = m->rows.rows[i].row;
        if (m->values[row] && (!day || (m->days[row] && strcmp(m->days[row], day) == 0))) {
            found.mixed = found.value && strcmp(found.value, m->values[row]) != 0;
            found.rows[found.value != NULL] = row;
            found.value = found.value ? found.value : m->values[row];
        }
    }
    return found;
}

static m2_status refuse_mixture(const matching *m, const m2_person *person, verdict found, const char *reason,
                                m2_error *error) {
    return m2_fail(error, "%s, lines %zu and %zu: the %s of subject '%s' is both '%s' and '%s'%s",
                   m->table->path, m->table->line[found.rows[0]], m->table->line[found.rows[1]],
                   m2_shown(m->table->header[m->column]).text, m2_shown(person->subject).text,
                   m2_shown(found.value).text, m2_shown(m->values[found.rows[1]]).text, reason);
}

static m2_status match_days(matching *m, m2_log *log, const char **texts, m2_error *error) {
    m2_status status = name_days(m, error);
    m2_tally mixed = {0};
    size_t matched = 0;
    m2_error example;
    for (size_t i = 0; status == M2_OK && i < m->curves.count; i++) {
        const m2_person *curve = &m->curves.rows[i];
        const char *day = m->file->study.day[curve->row];
        verdict found = consult(m, curve, without_leading_zeros(day));
        texts[curve->row] = found.mixed ? NULL : found.value;
        matched += texts[curve->row] != NULL;
        if (found.mixed) {
            const char *name = m2_arena_format(m->arena, "%s on %s", curve->subject, day);
            m2_tally_add(&mixed, name ? name : "");
            (void)refuse_mixture(m, curve, found, " on one day; a group must hold whole curves", &example);
        }
    }
    if (status == M2_OK && mixed.count > matched) {
        return m2_fail(error, "%s", example.message);
    }
    if (status == M2_OK && mixed.count) {
        m2_warn(log, "%s changes during %zu curve%s, and so gives no group to %s",
                m2_shown(m->table->header[m->column]).text, mixed.count, m2_plural(mixed.count),
                m2_tally_names(&mixed).text);
    }
    if (status == M2_OK && matched == 0) {
        return m2_fail(error, "no row of %s has the subject and day of a curve; the days of %s are like '%s'",
                       m->table->path, m->file->path, m2_shown(m->file->study.day[0]).text);
    }
    return status;
}

m2_status m2_look_up_curves(m2_result_file *file, const m2_table *table, size_t column, m2_log *log,
                            m2_arena *arena, const char **texts, m2_error *error) {
    matching m = {.file = file,
                  .table = table,
                  .arena = arena,
                  .column = column,
                  .values = M2_NEW(arena, const char *, table->rows),
                  .days = M2_NEW(arena, const char *, table->rows)};
    if (m2_arena_status(arena, error) != M2_OK || match_subjects(&m, error) != M2_OK) {
        return M2_FAILED;
    }
    const char *first = NULL;
    bool varies = false;
    for (size_t row = 0; row < table->rows; row++) {
        const char *value = m2_text_at(table, row, column);
        m.values[row] = value ? m2_plain_id(value, arena) : NULL;
        first = first ? first : m.values[row];
        varies = varies || (value && strcmp(m.values[row], first) != 0);
    }
    m.day = find_role(&m, "day", (const char *const[]){"day", "date", NULL});
    m.time = find_role(&m, "time", (const char *const[]){"time", NULL});
    bool has_days = m.day.count + m.time.count > 0 && *file->study.day[0];
    verdict found = {0};
    for (size_t i = 0; i < m.curves.count; i++) {
        const m2_person *curve = &m.curves.rows[i];
        found = i > 0 && m2_subject_order(curve - 1, curve) == 0 ? found : consult(&m, curve, NULL);
        texts[curve->row] = found.value;
        if (found.mixed) {
            return has_days ? match_days(&m, log, texts, error)
                            : refuse_mixture(&m, curve, found, ", and no column 'day' says when", error);
        }
    }
    /* A column with one value only marks some days, such as those of illness. */
    return first && !varies && m.day.count > 0 && has_days ? match_days(&m, log, texts, error) : M2_OK;
}
