/* Sends what this node has written of a file to the disk, while the program goes on. The disk takes several
 * times as long as the writing does. A zeroed one does nothing, and succeeds. */
#ifndef M2_STORE_FLUSHER_H
#define M2_STORE_FLUSHER_H

#include <aio.h>
#include <stdbool.h>

typedef struct {
    struct aiocb request;
    bool open, pending;
    int cause; /* the first failure's error number */
} m2_flusher;

/* These two set errno if they return false. The second returns once all is on the disk. */
bool m2_flusher_open(m2_flusher *flusher, const char *path);
bool m2_flusher_finish(m2_flusher *flusher);

/* Returns at once. */
void m2_flusher_start(m2_flusher *flusher);
void m2_flusher_close(m2_flusher *flusher);

#endif
