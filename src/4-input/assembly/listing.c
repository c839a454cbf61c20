#include "assembly/listing.h"

#include "assembly/wire.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Enough to tell whether a rank sees the same files, without every rank asking after thousands. */
enum { FILES_COMPARED = 64 };

typedef struct {
    size_t bytes;
    time_t changed;
    bool regular;
} file_facts;

static file_facts facts_of(const char *path) {
    struct stat facts;
    file_facts known;
    memset(&known, 0, sizeof known);
    if (strcmp(path, "-") != 0 && stat(path, &facts) == 0 && S_ISREG(facts.st_mode)) {
        known.bytes = (size_t)facts.st_size;
        known.changed = facts.st_mtime;
        known.regular = true;
    }
    return known;
}

static void put_file(m2_wire *wire, const char *path, const char *matrix_name) {
    file_facts facts = facts_of(path);
    m2_put_string(wire, path);
    m2_put_string(wire, matrix_name);
    M2_PUT(wire, facts);
}

/* Not what systems and people keep beside their data. */
static int could_be_data(const struct dirent *entry) {
    static const char *const others[] = {".*",          "~$*",    "*~",       "Thumbs.db",
                                         "desktop.ini", "readme", "readme.*", "*.sas7bcat"};
    bool other = false;
    for (size_t i = 0; i < M2_COUNT(others); i++) {
        other = other || fnmatch(others[i], entry->d_name, FNM_CASEFOLD) == 0;
    }
    return !other;
}

static int by_name(const struct dirent **a, const struct dirent **b) {
    return m2_natural_order((*a)->d_name, (*b)->d_name);
}

static bool is_given_as(const m2_arguments *arguments, const char *option, const struct stat *facts) {
    const char *path = m2_argument(arguments, option);
    struct stat other;
    return path && stat(path, &other) == 0 && other.st_ino == facts->st_ino && other.st_dev == facts->st_dev;
}

static bool is_result(const char *path) {
    m2_reader *reader = NULL;
    m2_error ignored;
    m2_arena arena = {0};
    bool result = m2_reader_open(path, &reader, &ignored) == M2_OK &&
                  m2_read_text_attribute(reader, "/", "method", &arena);
    m2_reader_close(reader);
    m2_arena_free(&arena);
    return result;
}

/* The table of subjects, the options and earlier results may lie among the data. A link that leads nowhere is
 * listed, so that its subject is not lost in silence. */
static m2_status put_entry(const m2_arguments *arguments, m2_wire *wire, const char *path,
                           const char *matrix_name, m2_error *error) {
    struct stat facts;
    if (stat(path, &facts) == 0) {
        bool output = is_given_as(arguments, "output", &facts);
        if (!S_ISREG(facts.st_mode) || is_given_as(arguments, "subjects", &facts) ||
            is_given_as(arguments, "options", &facts) || is_given_as(arguments, "levels", &facts) ||
            ((output || fnmatch("*.h*5", path, FNM_CASEFOLD) == 0) && is_result(path))) {
            return M2_OK;
        }
        if (output) {
            return m2_misuse(error, "-o %s would replace an input; choose another name",
                             m2_argument(arguments, "output"));
        }
    }
    put_file(wire, path, matrix_name);
    return M2_OK;
}

static m2_status put_folder(m2_reading *reading, m2_wire *wire, const char *folder, const char *matrix_name,
                            m2_error *error) {
    struct dirent **entries = NULL;
    int count = scandir(folder, &entries, could_be_data, by_name);
    if (count < 0) {
        return m2_fail(error, "cannot open %s: %s", folder, strerror(errno));
    }
    size_t before = wire->count;
    m2_status status = M2_OK;
    const char *slash = folder[strlen(folder) - 1] == '/' ? "" : "/";
    for (int i = 0; i < count; i++) {
        const char *path = m2_arena_format(&reading->arena, "%s%s%s", folder, slash, entries[i]->d_name);
        if (path && status == M2_OK) {
            status = put_entry(reading->arguments, wire, path, matrix_name, error);
        }
        free(entries[i]);
    }
    free((void *)entries);
    if (status != M2_OK) {
        return status;
    }
    if (wire->count == before && !wire->failed && !reading->arena.failed) {
        return m2_fail(error,
                       "the folder %s holds no data file; if they are in folders within it, give %s%s*/",
                       folder, folder, slash);
    }
    return m2_arena_status(&reading->arena, error);
}

static m2_status put_argument(m2_reading *reading, m2_wire *wire, const char *path, m2_error *error) {
    const char *equals = strchr(path, '=');
    const char *matrix_name = NULL;
    struct stat facts;
    if (equals && equals > path && stat(path, &facts) != 0) {
        matrix_name = m2_decode(&reading->arena, m2_trim(m2_text_between(path, equals)));
        path = equals + 1;
    }
    if (strcmp(path, "-") != 0 && stat(path, &facts) == 0 && S_ISDIR(facts.st_mode)) {
        return put_folder(reading, wire, path, matrix_name, error);
    }
    put_file(wire, path, matrix_name);
    return m2_arena_status(&reading->arena, error);
}

static size_t count_files(m2_delivery list) {
    size_t count = 0;
    for (; list.at < list.end; list.at += sizeof(file_facts), count++) {
        (void)m2_take_string(&list);
        (void)m2_take_string(&list);
    }
    return count;
}

/* Gives whether this rank sees the files as the first does. */
static bool take_files(m2_reading *reading, m2_delivery list, size_t count) {
    size_t step = m2_divide_up(count, FILES_COMPARED);
    bool alike = true;
    for (size_t i = 0; i < count; i++) {
        m2_file *file = &reading->file[reading->file_count++];
        file_facts facts;
        file->path = m2_take_string(&list);
        file->matrix_name = m2_take_string(&list);
        M2_TAKE(&list, facts);
        if (i > 0 && file->matrix_name && file[-1].matrix_name &&
            strcmp(file->matrix_name, file[-1].matrix_name) == 0) {
            file->matrix_name = file[-1].matrix_name;
        }
        file->id = file->unused_id = file->time = file->cohort = file->variable = file->value = M2_ABSENT;
        file->bytes = facts.bytes;
        file->pinned = !facts.regular;
        if (reading->team->rank > 0 && facts.regular && (i + reading->team->rank) % step == 0) {
            file_facts here = facts_of(file->path);
            alike = alike && here.regular && here.bytes == facts.bytes && here.changed == facts.changed;
        }
    }
    return alike;
}

m2_status m2_files_list(m2_reading *reading, m2_error *error) {
    const m2_team *team = reading->team;
    m2_wire wire = {0};
    m2_parcels lists;
    m2_status status = reading->arguments->input_count ? M2_OK : m2_misuse(error, "no data file is given");
    for (size_t i = 0; status == M2_OK && team->rank == 0 && i < reading->arguments->input_count; i++) {
        status = put_argument(reading, &wire, reading->arguments->inputs[i], error);
    }
    status = m2_wire_publish_if(status, team, &wire, &lists, &reading->arena, error);
    if (status != M2_OK) {
        return status;
    }
    size_t count = count_files(m2_delivery_from(lists, 0));
    reading->file = M2_NEW(&reading->arena, m2_file, count);
    bool alike = !reading->file || take_files(reading, m2_delivery_from(lists, 0), count);
    /* The data may be on a disk that only the first rank's node has. */
    bool private = m2_team_max(team, !alike) > 0;
    for (size_t i = 0; private && i < reading->file_count; i++) {
        reading->file[i].pinned = true;
    }
    return m2_arena_status(&reading->arena, error);
}
