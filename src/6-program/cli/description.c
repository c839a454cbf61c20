/* What the packages for R and Python need to know of each option, read off its placeholder and its help as
 * base/arguments.h says. */
#include "cli/manual.h"
#include "commands/table.h"
#include "text/json.h"

#include <string.h>

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static const char *what_it_takes(const m2_option *option) {
    const char *value = option->placeholder;
    if (!value) {
        return "nothing";
    }
    if (strcmp(option->name, "output") == 0 || starts_with(option->help, "also write")) {
        return "output";
    }
    const char *tail = strstr(value, "...");
    if (tail && memchr(value, ',', (size_t)(tail - value)) && !memchr(value, ':', (size_t)(tail - value))) {
        return "list";
    }
    return strstr(option->help, "repeat it") || strstr(option->help, "repeatable") ? "many" : "one";
}

void m2_write_description(FILE *stream) {
    m2_json *json = &(m2_json){.stream = stream};
    m2_json_open(json, NULL, '{', true);
    for (const m2_command *const *each = m2_commands; *each; each++) {
        m2_json_open(json, (*each)->name, '{', true);
        for (size_t g = 0; m2_command_group(*each, g); g++) {
            for (const m2_option *option = m2_command_group(*each, g)->options; option->name; option++) {
                const char *value = option->placeholder ? option->placeholder : "";
                m2_json_open(json, option->name, '{', false);
                m2_json_text(json, "takes", what_it_takes(option));
                m2_json_text(json, "joint", starts_with(value, "[FILE=]") ? "=" : ":");
                m2_json_close(json, '}');
            }
        }
        m2_json_close(json, '}');
    }
    m2_json_close(json, '}');
}
