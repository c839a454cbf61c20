#include "store/output.h"

#include "base/hash.h"
#include "base/log.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MOST_UNFINISHED = 32 };

/* The temporary files that exist now, where a signal handler can find them. */
static _Atomic(const char *) unfinished[MOST_UNFINISHED];

static void replace_unfinished(const char *from, const char *to) {
    for (size_t i = 0; i < MOST_UNFINISHED; i++) {
        const char *expected = from;
        if (atomic_compare_exchange_strong(&unfinished[i], &expected, to)) {
            return;
        }
    }
}

void m2_output_remove_unfinished(void) {
    for (size_t i = 0; i < MOST_UNFINISHED; i++) {
        const char *path = atomic_load(&unfinished[i]);
        if (path) {
            (void)unlink(path);
        }
    }
}

static m2_status cannot_write(const char *path, int cause, m2_error *error) {
    return m2_fail(error, "cannot write %s: %s", path,
                   cause == ENOENT ? "its directory does not exist" : strerror(cause));
}

/* Beside the target, since a rename cannot cross file systems; short, since the target's name may be long. */
static char *temporary_name(const char *path) {
    const char *slash = strrchr(path, '/');
    uint64_t mark = m2_hash_mix(m2_hash_text((uint64_t)getpid(), path), (uint64_t)(m2_now() * 1e9));
    char *name = NULL;
    int directory_length = slash ? (int)(slash + 1 - path) : 0;
    return asprintf(&name, "%.*s.m2fpca-%016" PRIx64 ".partial", directory_length, path, mark) < 0 ? NULL
                                                                                                   : name;
}

static bool same_file(const char *path, const char *other) {
    struct stat a;
    struct stat b;
    return path && other && stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static char *directory_of(const char *path) {
    size_t length = (size_t)(basename(path) - path);
    return length ? strndup(path, length) : strdup(".");
}

bool m2_same_destination(const char *path, const char *other) {
    char *directories[] = {directory_of(path), directory_of(other)};
    bool same = same_file(path, other) ||
                (strcmp(basename(path), basename(other)) == 0 && same_file(directories[0], directories[1]));
    free(directories[0]);
    free(directories[1]);
    return same;
}

static void release(m2_output *output) {
    replace_unfinished(output->temporary_path, NULL);
    free(output->path);
    free(output->temporary_path);
    *output = (m2_output){0};
}

static m2_status inspect_target(const char *path, struct stat *older, bool *exists, m2_error *error) {
    if (!*path) {
        return m2_fail(error, "cannot write to a file with an empty name");
    }
    *exists = stat(path, older) == 0;
    if (!*exists) {
        return errno == ENOENT ? M2_OK : cannot_write(path, errno, error);
    }
    if (!S_ISREG(older->st_mode)) {
        return m2_fail(error, "cannot write %s: it is %s", path,
                       S_ISDIR(older->st_mode) ? "a directory" : "not a regular file");
    }
    return access(path, W_OK) == 0 ? M2_OK : cannot_write(path, errno, error);
}

m2_status m2_output_open(const char *path, m2_output *output, m2_error *error) {
    *output = (m2_output){0};
    struct stat older;
    bool exists = false;
    m2_status status = inspect_target(path, &older, &exists, error);
    if (status != M2_OK) {
        return status;
    }
    struct stat link;
    bool linked = exists && lstat(path, &link) == 0 && S_ISLNK(link.st_mode);
    output->path = linked ? realpath(path, NULL) : strdup(path);
    output->temporary_path = output->path ? temporary_name(output->path) : NULL;
    replace_unfinished(NULL, output->temporary_path);
    output->stream = output->temporary_path ? fopen(output->temporary_path, "wxe") : NULL;
    if (!output->stream) {
        status = cannot_write(path, errno, error);
        release(output);
        return status;
    }
    if (exists) { /* a result that was kept private stays private */
        (void)fchmod(fileno(output->stream), (older.st_mode & ACCESSPERMS) | S_IRUSR | S_IWUSR);
    }
    return M2_OK;
}

m2_status m2_output_check(const char *path, m2_error *error) {
    m2_output output;
    m2_status status = m2_output_open(path, &output, error);
    m2_output_discard(&output);
    return status;
}

/* Returns 0 or an error number. */
static int close_durably(FILE *stream) {
    int cause = 0;
    if (ferror(stream)) { /* the stream forgets why it failed, so one more write has to tell */
        cause = write(fileno(stream), "", 1) < 0 ? errno : EIO;
    } else if (fflush(stream) != 0 || (fsync(fileno(stream)) != 0 && errno != EINVAL)) {
        cause = errno;
    }
    return fclose(stream) != 0 && cause == 0 ? errno : cause;
}

m2_status m2_output_commit(m2_output *output, m2_error *error) {
    int cause = close_durably(output->stream);
    output->stream = NULL;
    if (cause == 0 && rename(output->temporary_path, output->path) != 0) {
        cause = errno;
    }
    if (cause != 0) {
        m2_status status = cannot_write(output->path, cause, error);
        m2_output_discard(output);
        return status;
    }
    release(output);
    return M2_OK;
}

void m2_output_discard(m2_output *output) {
    if (output->stream) {
        (void)fclose(output->stream);
    }
    if (output->temporary_path) {
        (void)unlink(output->temporary_path);
    }
    release(output);
}
