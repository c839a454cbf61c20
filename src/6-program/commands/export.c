#include "analysis/outputs.h"
#include "analysis/tally.h"
#include "analysis/tidy.h"
#include "commands/command.h"
#include "commands/protection.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

static const m2_option options[] = {
    {"output", "DIR", "where the tables go; it is made if need be"},
    {"tables", "NAME,...",
     "write only these, such as scores,eigenfunctions (default: all that the file holds)"},
    {NULL, NULL, NULL},
};

typedef struct {
    const m2_call *call;
    const char *directory;
    m2_result_file file;
    m2_exporter exporter;
    size_t count; /* of the tables that the file holds */
    const m2_tidy_table **tables;
    const char **names;
    bool *wanted;
    m2_output *outputs;
} export_job;

static m2_status find_tables(export_job *job, m2_error *error) {
    size_t most = 0;
    while (m2_tidy_tables[most].name) {
        most++;
    }
    m2_arena *arena = &job->file.arena;
    job->tables = M2_NEW(arena, const m2_tidy_table *, most);
    job->names = M2_NEW(arena, const char *, most);
    job->wanted = M2_NEW(arena, bool, most);
    job->outputs = M2_NEW(arena, m2_output, most);
    for (const m2_tidy_table *table = m2_tidy_tables; !arena->failed && table->name; table++) {
        if (m2_tidy_is_present(&job->file, table)) {
            job->tables[job->count] = table;
            job->names[job->count++] = table->name;
        }
    }
    return m2_arena_status(arena, error);
}

/* A fit of two levels with cohorts has more names than a message holds, so a prefix stands for its tables. */
static m2_status refuse_table(const export_job *job, const char *name, m2_error *error) {
    enum { MOST_NAMES = 26 };
    char list[sizeof error->message * 3 / 4] = "";
    for (size_t i = 0; i < job->count; i++) {
        bool shortened = job->count > MOST_NAMES && job->tables[i]->scope != M2_WHOLE;
        if (shortened && i > 0 && job->tables[i]->scope == job->tables[i - 1]->scope) {
            continue;
        }
        size_t used = strlen(list);
        (void)snprintf(list + used, sizeof list - used, "%s%.*s%s", i ? ", " : "",
                       (int)strcspn(job->names[i], shortened ? "_" : ""), job->names[i],
                       shortened ? "_..." : "");
    }
    return m2_misuse(error, "%s has no table '%s'; it has %s", job->file.path, name, list);
}

static m2_status choose_tables(export_job *job, m2_error *error) {
    const char *list = m2_argument(job->call->arguments, "tables");
    for (size_t i = 0; i < job->count; i++) {
        job->wanted[i] = !list;
    }
    while (list) {
        const char *end = strchrnul(list, ',');
        const char *name = m2_decode(&job->file.arena, m2_trim(m2_text_between(list, end)));
        if (!name) {
            return m2_arena_status(&job->file.arena, error);
        }
        size_t found = m2_find_name(job->names, job->count, name);
        if (found == job->count) {
            return refuse_table(job, name, error);
        }
        job->wanted[found] = true;
        list = *end ? end + 1 : NULL;
    }
    return M2_OK;
}

static m2_status make_directory(const char *path, bool *made, m2_error *error) {
    struct stat found;
    *made = mkdir(path, ACCESSPERMS) == 0;
    int cause = errno;
    if (*made || (stat(path, &found) == 0 && S_ISDIR(found.st_mode))) {
        return M2_OK;
    }
    if (cause == EEXIST) {
        return m2_fail(error, "cannot write tables into %s: it is not a directory", path);
    }
    return m2_fail(error, "cannot make the directory %s: %s", path,
                   cause == ENOENT ? "the one above it does not exist" : strerror(cause));
}

static const char *path_for(export_job *job, const char *name) {
    size_t length = strlen(job->directory);
    bool has_slash = length > 0 && job->directory[length - 1] == '/';
    return m2_arena_format(&job->file.arena, "%s%s%s.csv", job->directory, has_slash ? "" : "/", name);
}

static m2_status open_output(export_job *job, size_t i, m2_error *error) {
    const char *path = path_for(job, job->names[i]);
    if (!path) {
        return m2_arena_status(&job->file.arena, error);
    }
    m2_status status = m2_protect_inputs(job->call->arguments, path, error);
    return status == M2_OK ? m2_output_open(path, &job->outputs[i], error) : status;
}

/* No table is replaced until all are written, so that a directory never mixes two runs after a failure. */
static m2_status write_tables(export_job *job, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < job->count; i++) {
        status = job->wanted[i] ? open_output(job, i, error) : M2_OK;
    }
    for (size_t i = 0; status == M2_OK && i < job->count; i++) {
        if (!job->wanted[i]) {
            continue;
        }
        status = m2_tidy_write(&job->exporter, job->tables[i], job->outputs[i].stream, error);
        if (status != M2_OK || ferror(job->outputs[i].stream)) {
            break;
        }
        size_t rows = job->exporter.csv.rows - 1;
        m2_note(job->call->log, "%12zu %-4s  %s.csv", rows, rows == 1 ? "row" : "rows", job->names[i]);
    }
    status = status == M2_OK ? m2_arena_status(&job->file.arena, error) : status;
    return m2_finish_outputs(job->outputs, job->count, status, error);
}

static void warn_of_leftovers(export_job *job) {
    m2_tally older = {0};
    for (const m2_tidy_table *table = m2_tidy_tables; table->name; table++) {
        const char *path = path_for(job, table->name);
        if (m2_find_name(job->names, job->count, table->name) == job->count && path &&
            access(path, F_OK) == 0) {
            m2_tally_add(&older, basename(path));
        }
    }
    if (older.count) {
        m2_warn(job->call->log, "%s also holds older tables that are not from %s: %s", job->directory,
                job->file.path, m2_tally_names(&older).text);
    }
}

static m2_status export_file(export_job *job, m2_error *error) {
    if (m2_result_file_open(job->call->arguments->inputs[0], M2_ANY_RESULT, &job->file, error) != M2_OK ||
        m2_exporter_create(&job->file, job->call->log, &job->exporter, error) != M2_OK ||
        find_tables(job, error) != M2_OK) {
        return M2_FAILED;
    }
    bool made = false;
    m2_status status = choose_tables(job, error);
    if (status == M2_OK) {
        status = make_directory(job->directory, &made, error);
    }
    if (status == M2_OK) {
        status = write_tables(job, error);
    }
    if (status == M2_OK) {
        warn_of_leftovers(job);
        m2_note(job->call->log, "Wrote the tables in %s.", job->directory);
    } else if (made) {
        (void)rmdir(job->directory);
    }
    return status;
}

static m2_status run(const m2_call *call, m2_error *error) {
    export_job job = {.call = call, .directory = m2_argument(call->arguments, "output")};
    if (!job.directory || !*job.directory) {
        return m2_misuse(error, "export needs -o DIR");
    }
    m2_status status = export_file(&job, error);
    m2_result_file_close(&job.file);
    return status;
}

const m2_command m2_export_command = {
    .name = "export",
    .usage = "FILE.h5 -o DIR [--tables NAME,...]",
    .summary = "write a fit, prediction or study as tidy CSV tables",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
