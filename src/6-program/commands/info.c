#include "commands/info.h"

#include "commands/command.h"
#include "store/study_file.h"

#include <string.h>

enum { DEEPEST_GROUP = 5 };

static const m2_option options[] = {
    {"json", NULL, "print one JSON object, with nothing shortened"},
    {NULL, NULL, NULL},
};

static m2_info_attributes read_attributes(const m2_reader *reader, const char *group, m2_arena *arena) {
    const char **names = NULL;
    size_t count = m2_list_attributes(reader, group, arena, &names);
    m2_info_attributes attributes = {0, M2_NEW(arena, m2_info_attribute, count)};
    for (size_t i = 0; attributes.items && i < count; i++) {
        const char *text = m2_read_text_attribute(reader, group, names[i], arena);
        if (text) {
            attributes.items[attributes.count++] =
                (m2_info_attribute){names[i], text, m2_read_number_attribute(reader, group, names[i])};
        }
    }
    return attributes;
}

static m2_status read_components(const m2_reader *reader, m2_arena *arena, m2_info *info, m2_error *error) {
    bool separable = m2_reader_has(reader, "/ps/explained");
    const char *explained = separable ? "/ps/explained" : "/fpca/explained";
    const char *eigenvalues = separable ? "/ps/eigenvalues" : "/fpca/eigenvalues";
    if (!m2_reader_has(reader, explained)) {
        return M2_OK;
    }
    m2_status status = m2_read_length(reader, explained, &info->components, error);
    if (status == M2_OK) {
        status =
            m2_read_doubles(reader, explained, M2_SHAPE(info->components), arena, &info->explained, error);
    }
    if (status == M2_OK && m2_reader_has(reader, eigenvalues)) {
        status = m2_read_doubles(reader, eigenvalues, M2_SHAPE(info->components), arena, &info->eigenvalues,
                                 error);
    }
    return status;
}

static m2_status read_warnings(const m2_reader *reader, m2_arena *arena, m2_info *info, m2_error *error) {
    if (!m2_reader_has(reader, "/warnings")) {
        return M2_OK;
    }
    m2_status status = m2_read_length(reader, "/warnings", &info->warning_count, error);
    return status == M2_OK
               ? m2_read_texts(reader, "/warnings", info->warning_count, arena, &info->warnings, error)
               : status;
}

/* Appends at `end` and returns the new end. The depth is bounded because HDF5 links can form circles. */
static m2_info_dataset **list_datasets(const m2_reader *reader, const char *group, size_t depth,
                                       m2_arena *arena, m2_info_dataset **end) {
    const char **names = NULL;
    size_t count = m2_list_members(reader, depth ? group : "/", arena, &names);
    for (size_t i = 0; i < count; i++) {
        m2_info_dataset *dataset = M2_NEW(arena, m2_info_dataset, 1);
        const char *path = m2_arena_format(arena, "%s/%s", group, names[i]);
        if (!dataset || !path) {
            break;
        }
        m2_error not_a_dataset;
        m2_content content = m2_reader_content(reader, path);
        if (content == M2_GROUP && depth < DEEPEST_GROUP) {
            end = list_datasets(reader, path, depth + 1, arena, end);
        } else if (m2_read_shape(reader, path, &dataset->shape, &not_a_dataset) == M2_OK) {
            dataset->path = path;
            dataset->text = content == M2_TEXTS;
            *end = dataset;
            end = &dataset->next;
        }
    }
    return end;
}

static size_t count_subjects(const m2_study *study) {
    size_t subjects = 0;
    for (size_t i = 0; i < study->curves; i++) {
        subjects += i == 0 || strcmp(study->subject[i], study->subject[i - 1]) != 0 ||
                    strcmp(study->cohort[i], study->cohort[i - 1]) != 0;
    }
    return subjects;
}

static m2_status gather(const m2_reader *reader, m2_arena *arena, m2_info *info, m2_error *error) {
    m2_status status = m2_read_study_outline(reader, true, arena, &info->study, error);
    if (status == M2_OK) {
        status = read_components(reader, arena, info, error);
    }
    if (status == M2_OK) {
        status = read_warnings(reader, arena, info, error);
    }
    if (status != M2_OK) {
        return status;
    }
    info->subjects = count_subjects(&info->study);
    info->root = read_attributes(reader, "/", arena);
    info->tuning = read_attributes(reader, "/tuning", arena);
    info->timing = read_attributes(reader, "/timing", arena);
    (void)list_datasets(reader, "", 0, arena, &info->datasets);
    return m2_arena_status(arena, error);
}

static m2_status run(const m2_call *call, m2_error *error) {
    m2_info info = {.path = call->arguments->inputs[0]};
    m2_arena arena = {0};
    m2_reader *reader = NULL;
    m2_status status = m2_reader_open_result(info.path, NULL, &reader, error);
    if (status == M2_OK) {
        status = gather(reader, &arena, &info, error);
    }
    if (status == M2_OK) {
        (m2_argument(call->arguments, "json") ? m2_info_write_json : m2_info_write_text)(call->results,
                                                                                         &info);
    }
    m2_reader_close(reader);
    m2_arena_free(&arena);
    return status;
}

const m2_command m2_info_command = {
    .name = "info",
    .usage = "FILE.h5 [--json]",
    .summary = "show what a file written by m2fpca holds",
    .groups = {{"Options", options}},
    .least_inputs = 1,
    .most_inputs = 1,
    .run = run,
};
