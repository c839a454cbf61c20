#include "store/writer_state.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { METADATA_ALLOWANCE = 1 << 16 };

const m2_team *m2_writer_team(const m2_writer *writer) {
    return &writer->team;
}

bool m2_writer_require(m2_writer *writer, m2_status status, const m2_error *error) {
    if (writer->status == M2_OK) {
        if (status != M2_OK) {
            writer->error = *error;
        }
        writer->status = m2_agree(&writer->team, status, &writer->error);
    }
    return writer->status == M2_OK;
}

bool m2_writer_check(m2_writer *writer, bool succeeded, const char *object) {
    m2_error error;
    m2_status status = M2_OK;
    if (!succeeded) {
        bool from_disk = errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO;
        status = m2_fail(&error, "cannot write %s: %s (at %s)", writer->path,
                         from_disk ? strerror(errno) : "the HDF5 library failed", object);
    }
    return m2_writer_require(writer, status, &error);
}

/* Returns 0 or an error number. */
static int allocate(int descriptor, size_t from, size_t to) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && to > limit.rlim_cur) {
        return EFBIG;
    }
    if (fallocate(descriptor, FALLOC_FL_KEEP_SIZE, (off_t)from, (off_t)(to - from)) == 0) {
        return 0;
    }
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) {
        return errno;
    }
    struct statvfs system; /* some network file systems cannot reserve */
    bool known = fstatvfs(descriptor, &system) == 0 && system.f_blocks > 0;
    return known && system.f_bavail * system.f_frsize < to - from ? ENOSPC : 0;
}

/* HDF5 cannot close a file after a failed write, and MPI-IO can lose the error or hang, so a full disk has to
 * be met here first. */
bool m2_writer_reserve(m2_writer *writer, size_t bytes) {
    if (writer->status != M2_OK) {
        return false;
    }
    m2_error error;
    m2_status status = M2_OK;
    hsize_t used = 0;
    if (writer->file >= 0) {
        (void)H5Fget_filesize(writer->file, &used); /* fails on MPI-IO, once anything is written */
    }
    size_t needed = m2_max((size_t)used, writer->data_end) + bytes + METADATA_ALLOWANCE;
    if (writer->team.rank == 0 && needed > writer->reserved) {
        int cause = allocate(fileno(writer->output.stream), writer->reserved, needed);
        writer->reserved = needed;
        if (cause != 0) {
            status = m2_fail(&error, "cannot write %s: %s", writer->path, strerror(cause));
        }
    }
    return m2_writer_require(writer, status, &error);
}

static m2_status open_temporary(m2_writer *writer, char name[PATH_MAX], m2_error *error) {
    m2_status status = M2_OK;
    if (writer->team.rank == 0) {
        status = m2_output_open(writer->path, &writer->output, error);
        if (status == M2_OK) {
            (void)snprintf(name, PATH_MAX, "%s", writer->output.temporary_path);
        }
    }
    status = m2_agree(&writer->team, status, error);
    if (status != M2_OK) {
        return status;
    }
    m2_team_broadcast(&writer->team, name, PATH_MAX, 0);
    if (writer->team.node_rank == 0 && !m2_flusher_open(&writer->flusher, name)) {
        return m2_fail(error,
                       "cannot write %s from rank %zu: %s; it must lie on a file system that all nodes share",
                       writer->path, writer->team.rank, strerror(errno));
    }
    return M2_OK;
}

/* ROMIO takes what precedes a colon for the name of a file system, so such a directory is reached through a
 * descriptor. */
static void avoid_colon(m2_writer *writer, char name[PATH_MAX]) {
    if (!strchr(name, ':')) {
        return;
    }
    char directory[PATH_MAX];
    char file[NAME_MAX + 1];
    (void)snprintf(directory, sizeof directory, "%.*s", (int)(basename(name) - name), name);
    (void)snprintf(file, sizeof file, "%s", basename(name));
    writer->directory = open(directory, O_PATH | O_CLOEXEC);
    (void)snprintf(name, PATH_MAX, "/proc/self/fd/%d/%s", writer->directory, file);
}

/* Open MPI keeps two files for each rank beside ours, for a feature that we never use. Without names, they
 * cannot outlast a job that is killed. */
static void unlink_side_files(const m2_writer *writer, const char *name) {
    const char *kinds[] = {"data", "metadata"};
    for (size_t i = 0; i < M2_COUNT(kinds); i++) {
        char side[PATH_MAX + 32];
        (void)snprintf(side, sizeof side, "%s.%s.%zu", name, kinds[i], writer->team.rank);
        (void)unlink(side);
    }
}

static void create_file(m2_writer *writer, char name[PATH_MAX]) {
    hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    (void)H5Pset_file_locking(access, false, true); /* nobody else knows the name */
    writer->collective_transfer = H5Pcreate(H5P_DATASET_XFER);
    if (writer->team.size > 1) {
        avoid_colon(writer, name);
        (void)H5Pset_fapl_mpio(access, writer->team.all, MPI_INFO_NULL);
        (void)H5Pset_dxpl_mpio(writer->collective_transfer, H5FD_MPIO_COLLECTIVE);
    }
    writer->link_properties = H5Pcreate(H5P_LINK_CREATE);
    (void)H5Pset_create_intermediate_group(writer->link_properties, 1);
    errno = 0;
    writer->file = H5Fcreate(name, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    m2_hdf5_release(access);
    if (m2_writer_check(writer, writer->file >= 0, "its start")) {
        unlink_side_files(writer, name);
        writer->reserved = 0; /* truncation gave the space back */
        (void)m2_writer_reserve(writer, 0);
    }
}

m2_status m2_writer_open(const m2_team *team, const char *path, m2_writer **writer, m2_error *error) {
    m2_hdf5_silence();
    *writer = NULL;
    size_t path_bytes = strlen(path) + 1;
    m2_writer *made = calloc(1, sizeof *made + path_bytes);
    m2_status status = m2_agree(team, made ? M2_OK : m2_fail(error, "out of memory"), error);
    if (status != M2_OK) {
        free(made);
        return status;
    }
    made->team = *team;
    made->file = H5I_INVALID_HID;
    made->directory = -1;
    memcpy(made->path, path, path_bytes);
    char name[PATH_MAX] = "";
    if (m2_writer_require(made, open_temporary(made, name, error), error) && m2_writer_reserve(made, 0)) {
        create_file(made, name);
    }
    status = made->status;
    if (status != M2_OK) {
        *error = made->error;
        m2_writer_discard(made);
        return status;
    }
    *writer = made;
    return M2_OK;
}

static bool close_file(m2_writer *writer) {
    m2_hdf5_release(writer->link_properties);
    m2_hdf5_release(writer->collective_transfer);
    errno = 0;
    bool closed = writer->file < 0 || H5Fclose(writer->file) >= 0;
    if (writer->directory >= 0) {
        (void)close(writer->directory);
    }
    return closed;
}

static void release(m2_writer *writer) {
    m2_flusher_close(&writer->flusher);
    m2_output_discard(&writer->output);
    free(writer);
}

static m2_status publish(m2_writer *writer, m2_error *error) {
    struct stat written;
    int descriptor = fileno(writer->output.stream);
    /* Gives back what was reserved past the end. A network client may know a stale size, hence the test. */
    if (writer->team.node_size == writer->team.size && fstat(descriptor, &written) == 0 &&
        ftruncate(descriptor, written.st_size) != 0) {
        return m2_fail(error, "cannot write %s: %s", writer->path, strerror(errno));
    }
    return m2_output_commit(&writer->output, error);
}

m2_status m2_writer_commit(m2_writer *writer, m2_error *error) {
    if (m2_writer_check(writer, close_file(writer), "its end") &&
        m2_writer_check(writer, m2_flusher_finish(&writer->flusher), "its end")) {
        (void)m2_writer_require(writer, writer->team.rank == 0 ? publish(writer, error) : M2_OK, error);
    }
    m2_status status = writer->status;
    if (status != M2_OK) {
        *error = writer->error;
    }
    release(writer);
    return status;
}

void m2_writer_discard(m2_writer *writer) {
    if (writer) {
        (void)close_file(writer);
        release(writer);
    }
}
