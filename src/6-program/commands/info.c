#include "commands/info.h"

#include "commands/command.h"

enum { DEEPEST_GROUP = 5 };

static const m2_option options[] = {
    {"json", NULL, "print one JSON object, with nothing shortened"},
    {NULL, NULL, NULL},
};

static m2_status read_components(m2_info *info, m2_variation variation, m2_error *error) {
    m2_part part = m2_level_part(&info->file.whole, variation);
    m2_info_components *components = &info->components[variation];
    m2_location at;
    if (!m2_part_has(&part, M2_SET_EXPLAINED)) {
        return M2_OK;
    }
    if (m2_part_find(&part, M2_SET_EXPLAINED, &at, error) != M2_OK) {
        return M2_FAILED;
    }
    components->count = part.count = at.shape.size[0];
    m2_status status =
        m2_part_read(&part, M2_SET_EXPLAINED, &info->file.arena, &components->explained, error);
    return status == M2_OK
               ? m2_part_read(&part, M2_SET_EIGENVALUES, &info->file.arena, &components->eigenvalues, error)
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

static m2_status gather(const char *path, m2_info *info, m2_error *error) {
    m2_result_file *file = &info->file;
    if (m2_result_file_open(path, M2_ANY_RESULT, file, error) != M2_OK ||
        read_components(info, M2_TOTAL, error) != M2_OK ||
        read_components(info, M2_BETWEEN, error) != M2_OK ||
        read_components(info, M2_WITHIN, error) != M2_OK || m2_info_read_levels(info, error) != M2_OK ||
        m2_result_texts(file, M2_SET_WARNINGS, &info->warnings, error) != M2_OK) {
        return M2_FAILED;
    }
    info->root = m2_result_attributes(file, M2_GROUP_ROOT);
    info->tuning = m2_result_attributes(file, M2_GROUP_TUNING);
    info->timing = m2_result_attributes(file, M2_GROUP_TIMING);
    (void)list_datasets(file->reader, "", 0, &file->arena, &info->datasets);
    return m2_arena_status(&file->arena, error);
}

static m2_status run(const m2_call *call, m2_error *error) {
    m2_info info = {0};
    m2_status status = gather(call->arguments->inputs[0], &info, error);
    if (status == M2_OK) {
        (m2_argument(call->arguments, "json") ? m2_info_write_json : m2_info_write_text)(call->results,
                                                                                         &info);
        status = m2_arena_status(&info.file.arena, error);
    }
    m2_result_file_close(&info.file);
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
