/* Shared by the writer's two halves: the file's life (writer.c) and its contents (writer_contents.c). */
#ifndef M2_STORE_WRITER_STATE_H
#define M2_STORE_WRITER_STATE_H

#include "store/flusher.h"
#include "store/hdf5_support.h"
#include "store/output.h"
#include "store/writer.h"

struct m2_writer {
    m2_team team;       /* borrowed */
    m2_output output;   /* on the first rank */
    m2_flusher flusher; /* on the first rank of each node */
    hid_t file, link_properties, collective_transfer;
    int directory;   /* a descriptor that the file was opened through, or -1 */
    size_t reserved; /* bytes of disk that the file is sure of */
    size_t data_end; /* where the last dataset ends in the file */
    m2_status status;
    m2_error error;
    char path[];
};

/* Collective. Records that `object` could not be written unless all ranks succeeded; true while all is well.
 */
bool m2_writer_check(m2_writer *writer, bool succeeded, const char *object);

/* Collective. Secures disk space for `bytes` more of data, with its metadata; true while all is well. */
bool m2_writer_reserve(m2_writer *writer, size_t bytes);

#endif
