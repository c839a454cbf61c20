#include "commands/table.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_NAME = 63 };

static const m2_option shared_options[] = {
    {"options", "FILE", "take further options from FILE, one a line"},
    {"quiet", NULL, "show no progress or notes, only results, warnings and errors"},
    {"help", NULL, "show this help"},
    {NULL, NULL, NULL},
};
static const m2_option_group shared_group = {"General options", shared_options};

static const struct {
    char letter;
    const char *name;
} short_options[] = {{'o', "output"}, {'n', "curves"}, {'q', "quiet"}, {'h', "help"}};

char m2_short_option(const char *name) {
    for (size_t i = 0; i < M2_COUNT(short_options); i++) {
        if (strcmp(short_options[i].name, name) == 0) {
            return short_options[i].letter;
        }
    }
    return '\0';
}

const char *m2_long_option(char letter) {
    for (size_t i = 0; i < M2_COUNT(short_options); i++) {
        if (short_options[i].letter == letter) {
            return short_options[i].name;
        }
    }
    return NULL;
}

const m2_option_group *m2_command_group(const m2_command *command, size_t index) {
    size_t own = 0;
    while (command && own < M2_COUNT(command->groups) && command->groups[own].options) {
        own++;
    }
    if (index < own) {
        return &command->groups[index];
    }
    return index == own ? &shared_group : NULL;
}

/* Insertions, deletions, replacements and swaps of neighbours; case is ignored. */
static size_t edit_distance(const char *typed, const char *name) {
    size_t rows = strnlen(typed, LONGEST_NAME);
    size_t columns = strnlen(name, LONGEST_NAME);
    size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            bool differs = tolower((unsigned char)typed[i - 1]) != name[j - 1];
            cost[i][j] = m2_min(m2_min(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differs);
            if (i > 1 && j > 1 && typed[i - 1] == name[j - 2] && typed[i - 2] == name[j - 1]) {
                cost[i][j] = m2_min(cost[i][j], cost[i - 2][j - 2] + 1);
            }
        }
    }
    return cost[rows][columns];
}

typedef struct {
    const char *name;
    size_t distance;
} suggestion;

static void consider(suggestion *best, const char *typed, const char *name) {
    size_t shorter = m2_min(strlen(typed), strlen(name));
    size_t allowed = shorter < 5 ? 1 : 2;
    size_t distance = edit_distance(typed, name);
    bool same_start = shorter >= 3 && strncmp(typed, name, shorter) == 0;
    if ((distance <= allowed || same_start) && (!best->name || distance < best->distance)) {
        *best = (suggestion){name, distance};
    }
}

m2_status m2_find_command(const char *name, const m2_command **command, m2_error *error) {
    suggestion best = {0};
    for (const m2_command *const *each = m2_commands; *each; each++) {
        if (strcmp((*each)->name, name) == 0) {
            *command = *each;
            return M2_OK;
        }
        consider(&best, name, (*each)->name);
    }
    return best.name ? m2_misuse(error, "there is no command '%s'; did you mean '%s'?", name, best.name)
                     : m2_misuse(error, "there is no command '%s'", name);
}

m2_status m2_find_option(const m2_command *command, const char *name, const m2_option **option,
                         m2_error *error) {
    suggestion best = {0};
    for (size_t g = 0; m2_command_group(command, g); g++) {
        for (const m2_option *each = m2_command_group(command, g)->options; each->name; each++) {
            if (strcmp(each->name, name) == 0) {
                *option = each;
                return M2_OK;
            }
            consider(&best, name, each->name);
        }
    }
    return best.name
               ? m2_misuse(error, "%s has no option --%s; did you mean --%s?", command->name, name, best.name)
               : m2_misuse(error, "%s has no option --%s", command->name, name);
}
