#include "assembly/files.h"

#include "assembly/place.h"
#include "base/grow.h"

#include <strings.h>

typedef enum { ID, TIME, DAY, ROLES } role;
static const char *const role_names[] = {"id", "time", "day"};

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static const char *stem_of(m2_arena *arena, const char *path) {
    m2_text name = m2_text_of(base_name(path));
    name.length -= name.length > 3 && strcasecmp(name.start + name.length - 3, ".gz") == 0 ? 3 : 0;
    const char *dot = memrchr(name.start, '.', name.length);
    return m2_decode(arena, dot && dot > name.start ? m2_text_between(name.start, dot) : name);
}

static bool is_named_by(const m2_file *file, m2_text name) {
    size_t length = strlen(file->path);
    const char *tail = file->path + length - m2_min(length, name.length);
    return (m2_text_equal(name, m2_text_of(tail)) && (tail == file->path || tail[-1] == '/')) ||
           (file->matrix_name && m2_same_name(name, file->matrix_name));
}

/* The value of setting `index` if it is this option and is not meant for another file; else NULL. */
static const char *value_for(const m2_reading *reading, const m2_file *file, const char *option,
                             size_t index) {
    m2_setting setting = reading->arguments->settings[index];
    if (strcmp(setting.name, option) != 0) {
        return NULL;
    }
    const char *equals = strrchr(setting.value, '=');
    if (!equals || m2_find_name(file->header.name, file->header.count, setting.value) < file->header.count) {
        return setting.value;
    }
    if (is_named_by(file, m2_text_between(setting.value, equals))) {
        return equals + 1;
    }
    /* The file that a fit's stored option names may have another name now. */
    return reading->like && reading->file_count == 1 && strcmp(option, "time-unit") != 0 ? equals + 1 : NULL;
}

static size_t column_named(const m2_file *file, const char *name) {
    size_t column = m2_find_name(file->header.name, file->header.count, name);
    return *name && column < file->header.count ? column : M2_ABSENT;
}

/* One column of that whole name, else several with commas between. Gives their count; 0 if any is lacking. */
static size_t take_columns(m2_reading *reading, const m2_file *file, const char *list, size_t *columns) {
    const char **names = &list;
    bool one = !strchr(list, ',') || column_named(file, list) != M2_ABSENT;
    size_t count = one ? 1 : m2_split(&reading->arena, list, ',', &names);
    bool found = count <= M2_MAX_DAY_COLUMNS;
    for (size_t i = 0; found && i < count; i++) {
        columns[i] = column_named(file, names[i]);
        found = columns[i] != M2_ABSENT;
    }
    return found ? count : 0;
}

static bool take_role(m2_reading *reading, m2_file *file, role which, const char *name) {
    if (which == DAY) {
        file->day_count = take_columns(reading, file, name, file->day);
        file->dayless = file->day_count == 0 && m2_same_name(m2_text_of(name), "none");
        return file->day_count > 0 || file->dayless;
    }
    if (which == ID) {
        file->id_count = take_columns(reading, file, name, file->id_part);
        file->id = file->id_count ? file->id_part[0] : M2_ABSENT;
        return file->id_count > 0;
    }
    file->time = column_named(file, name);
    return file->time != M2_ABSENT;
}

static bool day_has_other_role(const m2_reading *reading, const m2_file *file) {
    size_t day = column_named(file, "day");
    bool taken = day == file->id || day == file->time || day == file->cohort;
    for (size_t i = 0; i < file->id_count; i++) {
        taken = taken || day == file->id_part[i];
    }
    for (size_t i = 0; i < reading->request.var_count; i++) {
        taken = taken || m2_same_name(m2_text_of("day"), reading->request.var[i].name);
    }
    return taken;
}

static bool take_export_role(m2_file *file, role which) {
    const m2_export_facts *export = &file->header.export;
    if (which == DAY && export->day != M2_ABSENT) {
        file->day[0] = export->day;
        file->day_count = 1;
    }
    file->time = which == TIME ? export->time : file->time;
    return which == TIME && file->time != M2_ABSENT;
}

/* The last name given that the file has, else the default. *matched is set in the first case. */
static m2_status find_role(m2_reading *reading, m2_file *file, role which, bool *matched, m2_error *error) {
    const char *option = role_names[which];
    const char *wanted = NULL;
    for (size_t i = reading->arguments->setting_count; i-- > 0;) {
        const char *name = value_for(reading, file, option, i);
        if (name && take_role(reading, file, which, name)) {
            *matched = true;
            return M2_OK;
        }
        if (name && i >= m2_inherited_settings(reading) && name != reading->arguments->settings[i].value) {
            return m2_fail_no_column(file, option, name, error);
        }
        wanted = wanted ? wanted : name;
    }
    bool found =
        !(which == DAY && day_has_other_role(reading, file)) && take_role(reading, file, which, option);
    found = found || take_export_role(file, which);
    return found || which == DAY ? M2_OK : m2_fail_no_column(file, option, wanted ? wanted : option, error);
}

static m2_status find_unit(const m2_reading *reading, m2_file *file, m2_error *error) {
    static const char *const names[] = {"hours", "minutes", "seconds", "unix", "excel", "hhmm", "none"};
    file->unit = M2_UNIT_OPEN;
    for (size_t i = 0; i < reading->arguments->setting_count; i++) {
        const char *name = value_for(reading, file, "time-unit", i);
        if (name && (file->unit = (m2_time_unit)m2_find_name(names, M2_COUNT(names), name)) == M2_UNIT_OPEN) {
            return m2_misuse(error,
                             "--time-unit takes hours, minutes, seconds, unix, excel, hhmm or none, not '%s'",
                             name);
        }
    }
    return M2_OK;
}

/* The id's column tells the header from a title; where there is none, the time's does. */
static const char **expected_names(m2_reading *reading, const m2_file *file) {
    const char *option = role_names[reading->request.id_per_file ? TIME : ID];
    const char **names = M2_NEW(&reading->arena, const char *, 2 * reading->arguments->setting_count + 2);
    if (!names) {
        return NULL;
    }
    size_t count = 0;
    names[count++] = option;
    for (size_t i = 0; i < reading->arguments->setting_count; i++) {
        const char *name = value_for(reading, file, option, i);
        const char **parts = NULL;
        if (name) {
            names[count++] = name;
        }
        if (name && strchr(name, ',') && m2_split(&reading->arena, name, ',', &parts) > 0) {
            names[count++] = parts[0];
        }
    }
    return names;
}

static void choose_hints(m2_reading *reading, m2_file *file, const char *const *variables) {
    file->hints = (m2_file_hints){.encoding = reading->request.encoding,
                                  .dates = reading->request.dates,
                                  .expected = expected_names(reading, file),
                                  .variables = variables,
                                  .matrix_name = file->matrix_name};
    for (size_t i = 0; i < reading->arguments->setting_count; i++) {
        const char *sheet = value_for(reading, file, "sheet", i);
        file->hints.sheet = sheet ? sheet : file->hints.sheet;
    }
}

/* A device's export is one subject's, unless it has a column for the id after all. */
static bool is_named_after_subject(m2_reading *reading, m2_file *file) {
    bool named = file->header.export.one_subject && !take_role(reading, file, ID, "id");
    for (size_t i = 0; named && i < reading->arguments->setting_count; i++) {
        const char *name = value_for(reading, file, "id", i);
        named = !name || !take_role(reading, file, ID, name);
    }
    return reading->request.id_per_file || named;
}

static bool needs_role(const m2_file *file, role which) {
    return !m2_holds_study(file) && !(which == TIME && file->layout == M2_MATRIX) &&
           !(which == ID && file->subject_name);
}

static m2_status find_roles(m2_reading *reading, m2_file *file, bool matched[ROLES], m2_error *error) {
    const m2_export_facts *export = &file->header.export;
    file->marks.decimal = (char)(file->header.decimal ? file->header.decimal : reading->request.decimal);
    file->dates.order = export->dates == M2_ORDER_OPEN ? file->dates.order : export->dates;
    file->cohort = reading->request.cohort ? column_named(file, reading->request.cohort) : M2_ABSENT;
    if (file->matrix_name && !export->own_times) {
        file->layout = M2_MATRIX;
    } else if (column_named(file, "variable") != M2_ABSENT && column_named(file, "value") != M2_ABSENT) {
        file->layout = M2_LONG;
        file->variable = column_named(file, "variable");
        file->value = column_named(file, "value");
    }
    if (is_named_after_subject(reading, file)) {
        file->subject_name = stem_of(&reading->arena, file->path);
        file->id = M2_ABSENT;
        file->id_count = 0;
        /* A column `id` is then neither the subject nor a curve. */
        file->unused_id = column_named(file, "id");
    }
    m2_status status = M2_OK;
    for (role which = ID; status == M2_OK && which < ROLES; which++) {
        if (needs_role(file, which)) {
            status = find_role(reading, file, which, &matched[which], error);
        }
    }
    file->time = export->own_times ? export->time : file->time;
    return status;
}

/* A name that no file has is a slip, even where a default could stand in; but new data need not have a fit's.
 */
static m2_status check_names_used(const m2_reading *reading, const bool matched[ROLES], m2_error *error) {
    const m2_arguments *all = reading->arguments;
    size_t inherited = m2_inherited_settings(reading);
    m2_arguments given = {.setting_count = all->setting_count - inherited,
                          .settings = all->settings + inherited};
    for (role which = ID; which < ROLES; which++) {
        const char *name = m2_argument(&given, role_names[which]);
        for (size_t i = 0; name && !matched[which] && i < reading->file_count; i++) {
            const m2_file *file = &reading->file[i];
            if (needs_role(file, which)) {
                m2_error cause;
                m2_status status =
                    m2_fail_no_column(file, role_names[which], name, reading->like ? &cause : error);
                return reading->like ? m2_fail(error, "--%s %s: %s", role_names[which], name, cause.message)
                                     : status;
            }
        }
    }
    return M2_OK;
}

static const char *folder_of(m2_arena *arena, const char *path) {
    const char *end = strrchr(path, '/');
    const char *start = end ? memrchr(path, '/', (size_t)(end - path)) : NULL;
    return end ? m2_decode(arena, m2_text_between(start ? start + 1 : path, end)) : ".";
}

/* After their files or, if those name subjects or two in different folders share a name, after the folders.
 */
static m2_status name_cohorts(m2_reading *reading, m2_error *error) {
    m2_arena *arena = &reading->arena;
    m2_dictionary first_with_stem = {0};
    bool by_folder = reading->request.id_per_file;
    for (size_t i = 0; !arena->failed && i < reading->file_count; i++) {
        m2_file *file = &reading->file[i];
        file->cohort_name = stem_of(arena, file->path);
        size_t *first =
            file->cohort_name ? m2_dictionary_at(&first_with_stem, m2_text_of(file->cohort_name)) : NULL;
        arena->failed = !first;
        if (first) {
            *first = m2_min(*first, i);
            const char *other = reading->file[*first].path;
            by_folder = by_folder || !m2_text_equal(m2_text_between(other, base_name(other)),
                                                    m2_text_between(file->path, base_name(file->path)));
        }
    }
    for (size_t i = 0; by_folder && i < reading->file_count; i++) {
        reading->file[i].cohort_name = folder_of(arena, reading->file[i].path);
    }
    m2_dictionary_free(&first_with_stem);
    return m2_arena_status(arena, error);
}

m2_status m2_files_prepare(m2_reading *reading, m2_error *error) {
    const char **variables = M2_NEW(&reading->arena, const char *, reading->request.var_count + 1);
    for (size_t i = 0; variables && i < reading->request.var_count; i++) {
        variables[i] = reading->request.var[i].name;
    }
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        m2_file *file = &reading->file[i];
        file->dates.order = reading->request.dates;
        choose_hints(reading, file, variables);
        status = find_unit(reading, file, error);
    }
    return status == M2_OK ? m2_arena_status(&reading->arena, error) : status;
}

m2_status m2_files_find_roles(m2_reading *reading, m2_error *error) {
    bool matched[ROLES] = {false};
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        status = m2_holds_study(&reading->file[i]) ? M2_OK
                                                   : find_roles(reading, &reading->file[i], matched, error);
    }
    if (status == M2_OK && reading->request.cohort_per_file) {
        status = name_cohorts(reading, error);
    }
    return status == M2_OK ? check_names_used(reading, matched, error) : status;
}

void m2_files_close(m2_reading *reading) {
    for (size_t i = 0; i < reading->file_count; i++) {
        m2_csv_close(&reading->file[i].csv);
        m2_reader_close(reading->file[i].hdf5);
    }
}
