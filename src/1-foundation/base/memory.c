#include "base/memory.h"

#include "base/sizes.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

enum { PATH_BYTES = 4096 };

/* The number after `key` at the start of a line, in bytes; `absent` if there is none, as for "max". */
static size_t read_bytes(const char *folder, const char *name, const char *key, size_t absent) {
    char line[2 * PATH_BYTES];
    (void)snprintf(line, sizeof line, "%s/%s", folder, name);
    FILE *file = fopen(line, "re");
    if (!file) {
        return absent;
    }
    size_t bytes = absent;
    while (fgets(line, sizeof line, file)) {
        if (strncmp(line, key, strlen(key)) == 0) {
            char *end = NULL;
            size_t number = strtoull(line + strlen(key), &end, 10);
            if (end > line + strlen(key)) {
                bytes = strstr(end, "kB") ? number * 1024 : number;
            }
            break;
        }
    }
    (void)fclose(file);
    return bytes;
}

static size_t room_under(size_t limit, size_t used) {
    return limit == SIZE_MAX ? limit : limit - m2_min(limit, used);
}

/* Cached files count as used, but the kernel gives them up on demand. */
static size_t group_room(const char *folder, bool unified) {
    size_t limit = read_bytes(folder, unified ? "memory.max" : "memory.limit_in_bytes", "", SIZE_MAX);
    size_t used = read_bytes(folder, unified ? "memory.current" : "memory.usage_in_bytes", "", 0);
    size_t cached = read_bytes(folder, "memory.stat", unified ? "active_file " : "total_active_file ", 0) +
                    read_bytes(folder, "memory.stat", unified ? "inactive_file " : "total_inactive_file ", 0);
    return room_under(limit, used - m2_min(used, cached));
}

/* A limit on any ancestor binds too: SLURM sets it on the job, above the task. */
static size_t lineage_room(const char *root, char *group, bool unified) {
    size_t room = SIZE_MAX;
    for (char *cut = group + strlen(group); cut; cut = strrchr(group, '/')) {
        *cut = '\0';
        char folder[PATH_BYTES];
        (void)snprintf(folder, sizeof folder, "%s%s%s", root, unified ? "" : "/memory", group);
        room = m2_min(room, group_room(folder, unified));
    }
    return room;
}

size_t m2_control_group_room(const char *membership, const char *root) {
    FILE *file = fopen(membership, "re");
    if (!file) {
        return SIZE_MAX;
    }
    size_t room = SIZE_MAX;
    char line[PATH_BYTES / 2];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(controllers + 1, ':') : NULL;
        if (group) {
            bool unified = group == controllers + 1;
            *group = '\0';
            if (unified || strstr(controllers, "memory")) {
                room = m2_min(room, lineage_room(root, group + 1, unified));
            }
        }
    }
    (void)fclose(file);
    return room;
}

static size_t ulimit_room(int resource, const char *usage_key) {
    struct rlimit limit;
    if (getrlimit((unsigned)resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return SIZE_MAX;
    }
    return room_under(limit.rlim_cur, read_bytes("/proc/self", "status", usage_key, 0));
}

size_t m2_node_memory_at_hand(void) {
    size_t installed = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    size_t room = read_bytes("/proc", "meminfo", "MemAvailable:", installed);
    return m2_min(room, m2_control_group_room("/proc/self/cgroup", "/sys/fs/cgroup"));
}

size_t m2_memory_at_hand(void) {
    size_t room = m2_min(m2_node_memory_at_hand(), ulimit_room(RLIMIT_AS, "VmSize:"));
    return m2_min(room, ulimit_room(RLIMIT_DATA, "VmData:"));
}

m2_bytes_label m2_label_bytes(double bytes) {
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    while (bytes >= 999.5 && unit + 1 < M2_COUNT(units)) {
        bytes /= 1000;
        unit++;
    }
    m2_bytes_label label;
    (void)snprintf(label.text, sizeof label.text, "%.3g %s", bytes, units[unit]);
    return label;
}
