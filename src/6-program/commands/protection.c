#include "commands/protection.h"

#include "base/sizes.h"
#include "store/output.h"

#include <stdlib.h>
#include <string.h>

/* The options, of any command, that name a file. */
static const char *const read_options[] = {"options", "subjects", "classify"};
static const char *const written_options[] = {"output", "path", "truth"};

/* Any file that is already in a folder would be read with it. */
static bool is_read_with(const char *input, const char *output) {
    char *folder = realpath(input, NULL);
    char *file = realpath(output, NULL);
    size_t length = folder ? strlen(folder) : 0;
    bool inside = folder && file && strncmp(folder, file, length) == 0 && file[length] == '/';
    free(folder);
    free(file);
    return inside || m2_same_destination(input, output);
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
