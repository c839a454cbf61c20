#include "checkpoint/folder.h"

#include "base/grow.h"
#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

typedef struct {
    char text[72];
} file_name;

static file_name name_of(uint64_t fingerprint, m2_journal_id id) {
    file_name name;
    (void)snprintf(name.text, sizeof name.text, "%016" PRIx64 "-%016" PRIx64 "-%" PRIu64 ".journal",
                   fingerprint, id.run, id.rank);
    return name;
}

static bool parse_name(const char *text, uint64_t *fingerprint, m2_journal_id *id) {
    char *rest = NULL;
    *fingerprint = strtoull(text, &rest, 16);
    id->run = strtoull(rest + (*rest == '-'), &rest, 16);
    id->rank = strtoull(rest + (*rest == '-'), &rest, 10);
    return strcmp(text, name_of(*fingerprint, *id).text) == 0;
}

static uint64_t new_run(void) {
    struct timespec now = {0};
    char host[256] = "";
    (void)clock_gettime(CLOCK_REALTIME, &now);
    (void)gethostname(host, sizeof host - 1);
    return m2_hash_text(m2_hash_bytes((uint64_t)getpid(), &now, sizeof now), host);
}

static m2_status refuse(const m2_folder *folder, const char *action, m2_error *error) {
    return m2_fail(error, "cannot %s the checkpoint directory '%s': %s", action, folder->path,
                   strerror(errno));
}

static m2_status make_directories(m2_folder *folder, m2_error *error) {
    char *path = m2_arena_format(&folder->arena, "%s/", folder->path);
    if (!path) {
        return m2_arena_status(&folder->arena, error);
    }
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(path, F_OK) != 0 && mkdir(path, 0777) != 0 && errno != EEXIST) {
            return refuse(folder, "create", error);
        }
        *slash = '/';
    }
    return M2_OK;
}

static m2_status list_journals(m2_folder *folder, m2_error *error) {
    DIR *listing = opendir(folder->path);
    if (!listing) {
        return refuse(folder, "read", error);
    }
    size_t capacity = 0;
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        uint64_t fingerprint = 0;
        m2_journal_id id;
        if (!parse_name(entry->d_name, &fingerprint, &id)) {
            continue;
        }
        if (fingerprint != folder->fingerprint) {
            folder->foreign_count++;
        } else if (M2_RESERVE(folder->earlier, capacity, folder->earlier_count + 1)) {
            folder->earlier[folder->earlier_count++] = id;
        } else {
            (void)closedir(listing);
            return m2_no_memory(error);
        }
    }
    (void)closedir(listing);
    return M2_OK;
}

/* The lock tells other jobs that the journal is in use. Not every file system has locks. */
static m2_status start_journal(m2_folder *folder, m2_error *error) {
    file_name name = name_of(folder->fingerprint, folder->own);
    int file = openat(folder->descriptor, name.text, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (file < 0) {
        return refuse(folder, "write in", error);
    }
    (void)flock(file, LOCK_EX | LOCK_NB);
    folder->journal = fdopen(file, "w");
    if (!folder->journal) {
        (void)close(file);
        return m2_no_memory(error);
    }
    return M2_OK;
}

static int open_directory(const char *path) {
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static m2_status lead(m2_folder *folder, m2_error *error) {
    m2_status status = make_directories(folder, error);
    if (status == M2_OK) {
        status = list_journals(folder, error);
    }
    if (status != M2_OK) {
        return status;
    }
    folder->own.run = new_run();
    folder->descriptor = open_directory(folder->path);
    return folder->descriptor < 0 ? refuse(folder, "read", error) : start_journal(folder, error);
}

/* A rank that cannot see the first rank's journal would save work where no later run looks. */
static m2_status follow(m2_folder *folder, m2_error *error) {
    file_name first = name_of(folder->fingerprint, (m2_journal_id){folder->own.run, 0});
    folder->descriptor = open_directory(folder->path);
    if (folder->descriptor < 0 || faccessat(folder->descriptor, first.text, F_OK, 0) != 0) {
        return m2_fail(error, "the checkpoint directory '%s' must be on a file system that all nodes share",
                       folder->path);
    }
    folder->earlier = calloc(folder->earlier_count + 1, sizeof *folder->earlier);
    return folder->earlier ? start_journal(folder, error) : m2_no_memory(error);
}

m2_status m2_folder_open(const m2_team *team, const char *path, uint64_t fingerprint, m2_folder *folder,
                         m2_error *error) {
    *folder = (m2_folder){.descriptor = -1, .fingerprint = fingerprint, .own.rank = team->rank};
    folder->path = m2_arena_format(&folder->arena, "%s", path);
    m2_status status = m2_arena_status(&folder->arena, error);
    status = m2_agree(team, status == M2_OK && team->rank == 0 ? lead(folder, error) : status, error);
    if (status != M2_OK) {
        return status;
    }
    m2_team_broadcast(team, &folder->own.run, sizeof folder->own.run, 0);
    m2_team_broadcast(team, &folder->earlier_count, sizeof folder->earlier_count, 0);
    m2_team_broadcast(team, &folder->foreign_count, sizeof folder->foreign_count, 0);
    status = m2_agree(team, team->rank == 0 ? M2_OK : follow(folder, error), error);
    if (status == M2_OK && folder->earlier_count > 0) {
        m2_team_broadcast(team, folder->earlier, folder->earlier_count * sizeof *folder->earlier, 0);
    }
    return status;
}

void m2_folder_close(m2_folder *folder, bool keep) {
    if (folder->journal) {
        bool empty = ftello(folder->journal) == 0;
        (void)fclose(folder->journal);
        if (empty || !keep) {
            (void)unlinkat(folder->descriptor, name_of(folder->fingerprint, folder->own).text, 0);
        }
    }
    if (folder->descriptor >= 0) {
        (void)close(folder->descriptor);
    }
    free(folder->earlier);
    m2_arena_free(&folder->arena);
}

static int open_earlier(const m2_folder *folder, size_t number) {
    return openat(folder->descriptor, name_of(folder->fingerprint, folder->earlier[number]).text,
                  O_RDONLY | O_CLOEXEC);
}

FILE *m2_folder_read(const m2_folder *folder, size_t number) {
    int descriptor = open_earlier(folder, number);
    FILE *file = descriptor < 0 ? NULL : fdopen(descriptor, "r");
    if (!file && descriptor >= 0) {
        (void)close(descriptor);
    }
    return file;
}

void m2_folder_remove(const m2_folder *folder, size_t number) {
    int file = open_earlier(folder, number);
    if (file < 0) {
        return;
    }
    bool in_use = flock(file, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    (void)close(file);
    if (!in_use) {
        (void)unlinkat(folder->descriptor, name_of(folder->fingerprint, folder->earlier[number]).text, 0);
    }
}

bool m2_folder_sync(const m2_folder *folder) {
    (void)fsync(folder->descriptor); /* some file systems refuse this for a directory */
    return fdatasync(fileno(folder->journal)) == 0;
}
