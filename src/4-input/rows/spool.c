#include "rows/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *temporary_folder(void) {
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

static m2_status fail_to_keep(const char *path, m2_error *error) {
    return m2_fail(error, "cannot keep a copy of %s in %s: %s; set TMPDIR to a folder with room", path,
                   temporary_folder(), strerror(errno));
}

m2_status m2_spool_create(const char *path, FILE **spool, m2_error *error) {
    char name[PATH_MAX];
    (void)snprintf(name, sizeof name, "%s/m2fpca-XXXXXX", temporary_folder());
    int descriptor = mkostemp(name, O_CLOEXEC);
    *spool = descriptor >= 0 && unlink(name) == 0 ? fdopen(descriptor, "w+") : NULL;
    m2_status status = *spool ? M2_OK : fail_to_keep(path, error);
    if (!*spool && descriptor >= 0) {
        (void)close(descriptor);
    }
    return status;
}

m2_status m2_spool_check(const char *path, FILE *spool, m2_error *error) {
    return fflush(spool) == 0 && !ferror(spool) ? M2_OK : fail_to_keep(path, error);
}

m2_status m2_map(const char *path, int descriptor, m2_text *bytes, m2_error *error) {
    struct stat facts;
    *bytes = m2_text_of("");
    bool known = fstat(descriptor, &facts) == 0;
    if (known && facts.st_size == 0) {
        return M2_OK;
    }
    void *start =
        known ? mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0) : MAP_FAILED;
    if (start == MAP_FAILED) {
        return m2_fail(error, "cannot map %s into memory: %s", path, strerror(errno));
    }
    *bytes = (m2_text){start, (size_t)facts.st_size};
    return M2_OK;
}

void m2_map_release(m2_text bytes, size_t count) {
    if (count > 0) {
        (void)madvise((void *)bytes.start, count, MADV_DONTNEED);
    }
}

void m2_unmap(m2_text bytes) {
    if (bytes.length > 0) {
        (void)munmap((void *)bytes.start, bytes.length);
    }
}
