#include "rows/stream.h"

#include "base/grow.h"
#include "base/sizes.h"

#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { BLOCK_BYTES = 1 << 16, RELEASE_BYTES = 1 << 24, GZIP_ONLY = 16 };
static const unsigned char gzip_mark[] = {0x1f, 0x8b};

/* zlib's own gzread passes over whatever follows the last member without a word. */
struct m2_unpacker {
    z_stream zlib;
    bool between_members;
    unsigned char packed[BLOCK_BYTES / 4];
};

static m2_status fail_to_read(const m2_stream *stream, m2_error *error) {
    return m2_fail(error, "cannot read %s: %s", stream->path, strerror(errno));
}

static m2_status copy_pipe(int pipe, m2_stream *stream, m2_error *error) {
    FILE *spool = NULL;
    m2_status status = m2_spool_create(stream->path, &spool, error);
    if (status != M2_OK) {
        return status;
    }
    char block[BLOCK_BYTES];
    ssize_t count = 0;
    while (!ferror(spool) && (count = TEMP_FAILURE_RETRY(read(pipe, block, sizeof block))) > 0) {
        stream->size += fwrite(block, 1, (size_t)count, spool);
    }
    status = count < 0 ? fail_to_read(stream, error) : m2_spool_check(stream->path, spool, error);
    stream->piped = true;
    stream->descriptor = fcntl(fileno(spool), F_DUPFD_CLOEXEC, 0);
    (void)fclose(spool);
    return status == M2_OK && stream->descriptor < 0 ? fail_to_read(stream, error) : status;
}

static m2_status reopen(m2_stream *stream, m2_error *error) {
    if (stream->descriptor < 0 && (stream->descriptor = open(stream->path, O_RDONLY | O_CLOEXEC)) < 0) {
        return m2_fail(error, "cannot open %s: %s", stream->path, strerror(errno));
    }
    return M2_OK;
}

static m2_status inspect(m2_stream *stream, m2_error *error) {
    struct stat facts;
    int descriptor = stream->descriptor;
    if (fstat(descriptor, &facts) != 0 || S_ISDIR(facts.st_mode)) {
        return m2_fail(error, "%s is a folder, not a file", stream->path);
    }
    if (S_ISCHR(facts.st_mode)) {
        return m2_fail(error, "%s is a device, not a file", stream->path);
    }
    if (S_ISREG(facts.st_mode)) {
        stream->size = (size_t)facts.st_size;
        return M2_OK;
    }
    stream->descriptor = -1;
    m2_status status = copy_pipe(descriptor, stream, error);
    (void)close(descriptor);
    return status;
}

m2_status m2_stream_open(const char *path, m2_stream *stream, m2_error *error) {
    bool standard = strcmp(path, "-") == 0;
    *stream = (m2_stream){.path = standard ? "standard input" : path, .descriptor = -1};
    m2_status status = standard ? copy_pipe(STDIN_FILENO, stream, error) : reopen(stream, error);
    if (status == M2_OK && !standard) {
        status = inspect(stream, error);
    }
    unsigned char start[sizeof gzip_mark];
    stream->gzipped = status == M2_OK && pread(stream->descriptor, start, sizeof start, 0) == sizeof start &&
                      memcmp(start, gzip_mark, sizeof start) == 0;
    m2_stream_rewind(stream);
    return status;
}

static m2_status read_file(m2_stream *stream, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    m2_status status = reopen(stream, error);
    *count = 0;
    for (ssize_t got = 1; status == M2_OK && got > 0 && *count < capacity;) {
        got = TEMP_FAILURE_RETRY(
            pread(stream->descriptor, buffer + *count, capacity - *count, (off_t)(stream->next + *count)));
        status = got < 0 ? fail_to_read(stream, error) : M2_OK;
        *count += got > 0 ? (size_t)got : 0;
    }
    stream->next += *count;
    return status;
}

static size_t read_stand_in(m2_stream *stream, char *buffer, size_t capacity) {
    size_t count = m2_min(capacity, stream->size - stream->next);
    memcpy(buffer, stream->stand_in.start + stream->next, count);
    if (stream->next % RELEASE_BYTES + count >= RELEASE_BYTES) {
        m2_map_release(stream->stand_in, stream->next);
    }
    stream->next += count;
    return count;
}

/* After a member come other members, or the zeros that pad a tape's last block. */
static m2_status begin_member(m2_stream *stream, m2_error *error) {
    z_stream *zlib = &stream->unpacker->zlib;
    for (; zlib->avail_in > 0 && zlib->next_in[0] == 0; zlib->avail_in--) {
        zlib->next_in++;
    }
    if (zlib->avail_in == 0) {
        return M2_OK;
    }
    if (zlib->next_in[0] != gzip_mark[0]) {
        size_t count = stream->size - stream->next + zlib->avail_in;
        return m2_fail(
            error,
            "%s has %zu byte%s after the end of its gzip data, as if plain text had been appended; "
            "compress all of its parts",
            stream->path, count, m2_plural(count));
    }
    stream->unpacker->between_members = false;
    return inflateReset(zlib) == Z_OK ? M2_OK : m2_no_memory(error);
}

static m2_status fail_gzip(const m2_stream *stream, const char *fault, m2_error *error) {
    return m2_fail(error, "%s: the gzip data is %s; copy or download the file again", stream->path, fault);
}

static m2_status unpack(m2_stream *stream, m2_error *error) {
    struct m2_unpacker *unpacker = stream->unpacker;
    z_stream *zlib = &unpacker->zlib;
    m2_status status = M2_OK;
    while (status == M2_OK && zlib->avail_out > 0) {
        if (zlib->avail_in == 0) {
            size_t count = 0;
            status = read_file(stream, (char *)unpacker->packed, sizeof unpacker->packed, &count, error);
            zlib->next_in = unpacker->packed;
            zlib->avail_in = (uInt)count;
            if (status == M2_OK && count == 0) {
                return unpacker->between_members ? M2_OK : fail_gzip(stream, "truncated", error);
            }
        } else if (unpacker->between_members) {
            status = begin_member(stream, error);
        } else {
            int code = inflate(zlib, Z_NO_FLUSH);
            unpacker->between_members = code == Z_STREAM_END;
            status = code == Z_OK || code == Z_STREAM_END ? M2_OK : fail_gzip(stream, "damaged", error);
        }
    }
    return status;
}

m2_status m2_stream_read(m2_stream *stream, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    *count = 0;
    if (stream->stand_in.start) {
        *count = read_stand_in(stream, buffer, capacity);
        return M2_OK;
    }
    if (!stream->gzipped) {
        return read_file(stream, buffer, capacity, count, error);
    }
    if (!stream->unpacker) {
        stream->unpacker = calloc(1, sizeof *stream->unpacker);
        if (!stream->unpacker || inflateInit2(&stream->unpacker->zlib, MAX_WBITS + GZIP_ONLY) != Z_OK) {
            return m2_no_memory(error);
        }
    }
    z_stream *zlib = &stream->unpacker->zlib;
    zlib->next_out = (Bytef *)buffer;
    zlib->avail_out = (uInt)m2_min(capacity, UINT32_MAX);
    m2_status status = unpack(stream, error);
    *count = (size_t)((char *)zlib->next_out - buffer);
    return status;
}

m2_status m2_stream_map(m2_stream *stream, m2_text *bytes, m2_error *error) {
    m2_stream_rewind(stream);
    FILE *spool = NULL;
    m2_status status = stream->gzipped ? m2_spool_create(stream->path, &spool, error) : reopen(stream, error);
    if (!spool) {
        return status == M2_OK ? m2_map(stream->path, stream->descriptor, bytes, error) : status;
    }
    char block[BLOCK_BYTES];
    for (size_t count = 1; status == M2_OK && count > 0 && !ferror(spool);) {
        status = m2_stream_read(stream, block, sizeof block, &count, error);
        (void)fwrite(block, 1, count, spool);
    }
    status = status == M2_OK ? m2_spool_check(stream->path, spool, error) : status;
    status = status == M2_OK ? m2_map(stream->path, fileno(spool), bytes, error) : status;
    (void)fclose(spool);
    return status;
}

void m2_stream_replace(m2_stream *stream, m2_text bytes) {
    m2_stream_close(stream);
    *stream = (m2_stream){.path = stream->path, .size = bytes.length, .descriptor = -1, .stand_in = bytes};
}

void m2_stream_rewind(m2_stream *stream) {
    if (stream->unpacker) {
        (void)inflateEnd(&stream->unpacker->zlib);
        free(stream->unpacker);
        stream->unpacker = NULL;
    }
    if (stream->descriptor >= 0 && !stream->piped) {
        (void)close(stream->descriptor);
        stream->descriptor = -1;
    }
    if (stream->stand_in.start) {
        m2_map_release(stream->stand_in, stream->next);
    }
    stream->next = 0;
}

void m2_stream_close(m2_stream *stream) {
    stream->piped = false;
    m2_stream_rewind(stream);
    m2_unmap(stream->stand_in);
    stream->stand_in = (m2_text){0};
}
