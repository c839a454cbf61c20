#include "store/flusher.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

bool m2_flusher_open(m2_flusher *flusher, const char *path) {
    int descriptor = open(path, O_WRONLY | O_CLOEXEC);
    *flusher =
        (m2_flusher){.request = {.aio_fildes = descriptor, .aio_sigevent = {.sigev_notify = SIGEV_NONE}},
                     .open = descriptor >= 0};
    return flusher->open;
}

/* The system reports a failed write only once. EINVAL is a file system that has no use for flushing. */
static void remember(m2_flusher *flusher, int cause) {
    if (flusher->cause == 0 && cause != EINVAL) {
        flusher->cause = cause;
    }
}

static void wait_for_pending(m2_flusher *flusher) {
    if (!flusher->pending) {
        return;
    }
    while (aio_error(&flusher->request) == EINPROGRESS) {
        (void)aio_suspend((const struct aiocb *[]){&flusher->request}, 1, NULL);
    }
    remember(flusher, aio_error(&flusher->request));
    (void)aio_return(&flusher->request);
    flusher->pending = false;
}

void m2_flusher_start(m2_flusher *flusher) {
    if (flusher->open && !(flusher->pending && aio_error(&flusher->request) == EINPROGRESS)) {
        wait_for_pending(flusher);
        flusher->pending = aio_fsync(O_DSYNC, &flusher->request) == 0;
    }
}

bool m2_flusher_finish(m2_flusher *flusher) {
    if (flusher->open && fdatasync(flusher->request.aio_fildes) != 0) {
        remember(flusher, errno);
    }
    wait_for_pending(flusher);
    errno = flusher->cause;
    return flusher->cause == 0;
}

void m2_flusher_close(m2_flusher *flusher) {
    wait_for_pending(flusher);
    if (flusher->open) {
        (void)close(flusher->request.aio_fildes);
    }
    flusher->open = false;
}
