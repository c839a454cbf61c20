#include "assembly/files.h"

#include "assembly/hdf5_layout.h"
#include "assembly/place.h"
#include "base/grow.h"

#include <sys/stat.h>

typedef enum { ID, TIME, DAY, ROLES } role;
static const char *const role_names[] = {"id", "time", "day"};

static const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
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

static bool take_day_columns(m2_reading *reading, m2_file *file, const char *list) {
    const char **names = &list;
    size_t count = column_named(file, list) != M2_ABSENT ? 1 : m2_split(&reading->arena, list, ',', &names);
    bool found = count > 0 && count <= M2_MAX_DAY_COLUMNS;
    for (size_t i = 0; found && i < count; i++) {
        file->day[i] = column_named(file, names[i]);
        found = file->day[i] != M2_ABSENT;
    }
    file->day_count = found ? count : 0;
    file->dayless = !found && m2_same_name(m2_text_of(list), "none");
    return found || file->dayless;
}

static bool take_role(m2_reading *reading, m2_file *file, role which, const char *name) {
    if (which == DAY) {
        return take_day_columns(reading, file, name);
    }
    size_t *column = which == ID ? &file->id : &file->time;
    *column = column_named(file, name);
    return *column != M2_ABSENT;
}

static bool day_has_other_role(const m2_reading *reading, const m2_file *file) {
    size_t day = column_named(file, "day");
    bool taken = day == file->id || day == file->time || day == file->cohort;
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

static m2_status read_header(m2_reading *reading, m2_file *file, m2_error *error) {
    const char **id_names = M2_NEW(&reading->arena, const char *, reading->arguments->setting_count + 2);
    const char **variables = M2_NEW(&reading->arena, const char *, reading->request.var_count + 1);
    if (!id_names || !variables) {
        return m2_no_memory(error);
    }
    size_t count = 0;
    id_names[count++] = "id";
    for (size_t i = 0; i < reading->arguments->setting_count; i++) {
        id_names[count] = value_for(reading, file, "id", i);
        count += id_names[count] != NULL;
    }
    m2_file_hints hints = {.encoding = reading->request.encoding,
                           .dates = reading->request.dates,
                           .expected = id_names,
                           .variables = variables,
                           .matrix_name = file->matrix_name};
    for (size_t i = 0; i < reading->request.var_count; i++) {
        variables[i] = reading->request.var[i].name;
    }
    for (size_t i = 0; i < reading->arguments->setting_count; i++) {
        const char *sheet = value_for(reading, file, "sheet", i);
        hints.sheet = sheet ? sheet : hints.sheet;
    }
    m2_status status = m2_csv_open(file->path, hints, &file->csv, error);
    if (status == M2_OK) {
        status = m2_header_find(&file->csv, &reading->arena, &file->header, error);
    }
    file->path = file->csv.path;
    return status;
}

static m2_status open_text(m2_reading *reading, m2_file *file, bool matched[ROLES], m2_error *error) {
    m2_status status = read_header(reading, file, error);
    if (status != M2_OK) {
        return status;
    }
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
    for (role which = ID; status == M2_OK && which < ROLES; which++) {
        if (which != TIME || file->layout != M2_MATRIX) {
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
            if (file->layout != M2_HDF5 && (which != TIME || file->layout != M2_MATRIX)) {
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

static const char *stem_of(m2_arena *arena, const char *path) {
    m2_text name = m2_text_of(base_name(path));
    name.length -= name.length > 3 && strcasecmp(name.start + name.length - 3, ".gz") == 0 ? 3 : 0;
    const char *dot = memrchr(name.start, '.', name.length);
    return m2_decode(arena, dot && dot > name.start ? m2_text_between(name.start, dot) : name);
}

static const char *folder_of(m2_arena *arena, const char *path) {
    const char *end = strrchr(path, '/');
    const char *start = end ? memrchr(path, '/', (size_t)(end - path)) : NULL;
    return end ? m2_decode(arena, m2_text_between(start ? start + 1 : path, end)) : ".";
}

/* After their files or, if two files in different folders share a name, after the folders. */
static m2_status name_cohorts(m2_reading *reading, m2_error *error) {
    m2_arena *arena = &reading->arena;
    m2_dictionary first_with_stem = {0};
    bool by_folder = false;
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

static m2_file file_from(const char *argument, m2_arena *arena) {
    m2_file file = {.path = argument};
    file.id = file.time = file.cohort = file.variable = file.value = M2_ABSENT;
    const char *equals = strchr(argument, '=');
    struct stat facts;
    if (equals && equals > argument && stat(argument, &facts) != 0) {
        file.matrix_name = m2_decode(arena, m2_trim(m2_text_between(argument, equals)));
        file.path = equals + 1;
    }
    return file;
}

static m2_status open_file(m2_reading *reading, m2_file *file, bool matched[ROLES], m2_error *error) {
    struct stat facts; /* a look into a pipe would use it up */
    bool regular = stat(file->path, &facts) == 0 && S_ISREG(facts.st_mode);
    file->dates.order = reading->request.dates;
    m2_status status = find_unit(reading, file, error);
    if (status != M2_OK) {
        return status;
    }
    return regular && !file->matrix_name && m2_is_hdf5(file->path) ? m2_hdf5_layout_open(reading, file, error)
                                                                   : open_text(reading, file, matched, error);
}

m2_status m2_files_open(m2_reading *reading, m2_error *error) {
    size_t count = reading->arguments->input_count;
    if (count == 0) {
        return m2_misuse(error, "no data file is given");
    }
    reading->file = M2_NEW(&reading->arena, m2_file, count);
    for (; reading->file && reading->file_count < count; reading->file_count++) {
        reading->file[reading->file_count] =
            file_from(reading->arguments->inputs[reading->file_count], &reading->arena);
    }
    bool matched[ROLES] = {false};
    m2_status status = m2_arena_status(&reading->arena, error);
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        status = open_file(reading, &reading->file[i], matched, error);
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
