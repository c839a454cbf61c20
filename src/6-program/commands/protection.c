#include "commands/protection.h"

#include "base/sizes.h"
#include "store/output.h"
#include "store/reader.h"

#include <dirent.h>
#include <string.h>
#include <sys/stat.h>

/* The options, of any command, that name a file. */
static const char *const read_options[] = {"options", "subjects", "levels", "classify"};
static const char *const written_options[] = {"output", "path", "truth", "covariates", "predictions"};

static bool is_earlier_result(const char *path) {
    static const char *const kinds[] = {"fit", "prediction"};
    bool found = false;
    for (size_t i = 0; i < M2_COUNT(kinds) && !found; i++) {
        m2_reader *reader = NULL;
        m2_error other;
        found = m2_reader_open_result(path, kinds[i], &reader, &other) == M2_OK;
        m2_reader_close(reader);
    }
    return found;
}

/* A folder's files are inputs too, but for a result that was left among them. */
static bool is_read_with(const char *input, const char *output) {
    struct stat target;
    struct stat each;
    DIR *folder = stat(output, &target) == 0 && S_ISREG(target.st_mode) ? opendir(input) : NULL;
    bool inside = false;
    for (const struct dirent *entry = NULL; folder && !inside && (entry = readdir(folder));) {
        inside = fstatat(dirfd(folder), entry->d_name, &each, 0) == 0 && each.st_dev == target.st_dev &&
                 each.st_ino == target.st_ino;
    }
    if (folder) {
        (void)closedir(folder);
    }
    return inside ? !is_earlier_result(output) : m2_same_destination(input, output);
}

m2_status m2_protect_inputs(const m2_arguments *arguments, const char *output, m2_error *error) {
    bool found = false;
    for (size_t i = 0; i < arguments->input_count && !found; i++) {
        const char *equals = strchr(arguments->inputs[i], '='); /* NAME=FILE */
        found = is_read_with(arguments->inputs[i], output) || (equals && is_read_with(equals + 1, output));
    }
    for (size_t i = 0; i < arguments->setting_count * M2_COUNT(read_options) && !found; i++) {
        m2_setting setting = arguments->settings[i / M2_COUNT(read_options)];
        found = strcmp(setting.name, read_options[i % M2_COUNT(read_options)]) == 0 &&
                m2_same_destination(setting.value, output);
    }
    return found ? m2_misuse(error, "the output %s would replace an input; choose another name", output)
                 : M2_OK;
}

m2_status m2_protect_files(const m2_arguments *arguments, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(written_options); i++) {
        const char *path = m2_argument(arguments, written_options[i]);
        for (size_t k = 0; path && k < i; k++) {
            const char *other = m2_argument(arguments, written_options[k]);
            if (other && m2_same_destination(path, other)) {
                return m2_misuse(error, "--%s and --%s name the same file, %s", written_options[k],
                                 written_options[i], other);
            }
        }
        status = path ? m2_protect_inputs(arguments, path, error) : M2_OK;
    }
    return status;
}
