#include "rows/source.h"

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/stream.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>

enum { RAW_BYTES = 1 << 16 };

struct m2_source {
    m2_stream stream;
    const m2_format *format;
    m2_codebook codebook;
    const char *encoding; /* NULL if the bytes pass as they are */
    size_t mark_bytes;    /* of a byte-order mark */

    bool started;
    iconv_t converter;
    char *raw; /* read but not yet converted; NULL unless there is a converter */
    size_t raw_begin, raw_end;
};

static const struct {
    m2_text bytes;
    const char *encoding;
} byte_order_marks[] = {{{"\xef\xbb\xbf", 3}, NULL},
                        {{"\xff\xfe\0\0", 4}, "UTF-32LE"},
                        {{"\0\0\xfe\xff", 4}, "UTF-32BE"},
                        {{"\xff\xfe", 2}, "UTF-16LE"},
                        {{"\xfe\xff", 2}, "UTF-16BE"}};

/* Without a mark, UTF-16 shows by the zero halves of its ASCII characters. */
static m2_status detect_encoding(m2_source *source, m2_text start, const char *given, m2_error *error) {
    for (size_t i = 0; i < M2_COUNT(byte_order_marks); i++) {
        m2_text mark = byte_order_marks[i].bytes;
        if (m2_text_equal((m2_text){start.start, m2_min(start.length, mark.length)}, mark)) {
            source->mark_bytes = mark.length;
            source->encoding = byte_order_marks[i].encoding;
            return M2_OK;
        }
    }
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < start.length; i++) {
        zeros[i % 2] += start.start[i] == '\0';
    }
    size_t side = zeros[1] > zeros[0];
    source->encoding = given;
    if (zeros[side] > start.length / 4 && zeros[!side] <= zeros[side] / 8) {
        source->encoding = side ? "UTF-16LE" : "UTF-16BE";
    } else if (!given && zeros[0] + zeros[1] > 8) {
        return m2_fail(error, "%s is neither text nor of a format that m2fpca reads; save it as CSV",
                       source->stream.path);
    }
    return M2_OK;
}

static m2_status transcribe(m2_source *source, m2_file_hints hints, m2_error *error) {
    const m2_format *format = source->format;
    const char *path = source->stream.path;
    if (!format->transcribe) {
        return m2_fail(error, "%s is %s; %s", path, format->name, format->advice);
    }
    m2_text bytes = {0};
    m2_text text = {0};
    m2_status status = m2_stream_map(&source->stream, &bytes, error);
    if (status == M2_OK) {
        status = m2_transcribe(format, path, bytes, hints, &text, &source->codebook, error);
    }
    if (status == M2_OK) {
        m2_stream_replace(&source->stream, text);
    }
    m2_unmap(bytes);
    return status;
}

static m2_status identify(m2_source *source, m2_file_hints hints, m2_error *error) {
    char bytes[M2_FORMAT_BYTES];
    m2_text start = {bytes, 0};
    m2_status status = m2_stream_read(&source->stream, bytes, sizeof bytes, &start.length, error);
    m2_stream_rewind(&source->stream);
    if (status != M2_OK) {
        return status;
    }
    source->format = m2_format_of(start);
    return source->format ? transcribe(source, hints, error)
                          : detect_encoding(source, start, hints.encoding, error);
}

m2_status m2_source_open(const char *path, m2_file_hints hints, m2_source **source, m2_error *error) {
    *source = calloc(1, sizeof **source);
    if (!*source) {
        return m2_no_memory(error);
    }
    m2_status status = m2_stream_open(path, &(*source)->stream, error);
    if (status == M2_OK) {
        status = identify(*source, hints, error);
    }
    if (status != M2_OK) {
        m2_source_close(*source);
        *source = NULL;
    }
    return status;
}

static m2_status start_reading(m2_source *source, m2_error *error) {
    if (source->encoding) {
        source->converter = iconv_open("UTF-8", source->encoding);
        if ((intptr_t)source->converter == -1) {
            return m2_misuse(error, "unknown encoding '%s'; `iconv -l` lists the names", source->encoding);
        }
        if (!(source->raw = malloc(RAW_BYTES))) {
            (void)iconv_close(source->converter);
            return m2_no_memory(error);
        }
    }
    source->started = true;
    char mark[4];
    size_t count = 0;
    return m2_stream_read(&source->stream, mark, source->mark_bytes, &count, error);
}

static m2_status convert(m2_source *source, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    for (*count = 0; *count == 0;) {
        size_t left = source->raw_end - source->raw_begin;
        size_t got = 0;
        memmove(source->raw, source->raw + source->raw_begin, left);
        m2_status status = m2_stream_read(&source->stream, source->raw + left, RAW_BYTES - left, &got, error);
        if (status != M2_OK) {
            return status;
        }
        source->raw_end = left += got;
        /* With no input iconv gives up a letter that it held back in case an accent followed. */
        bool ended = left == 0;
        char *in = source->raw;
        char *out = buffer;
        size_t room = capacity;
        bool stopped = iconv(source->converter, ended ? NULL : &in, &left, &out, &room) == (size_t)-1;
        source->raw_begin = source->raw_end - left;
        *count = capacity - room;
        if (stopped && *count == 0 && (errno == EILSEQ || got == 0)) {
            return m2_fail(error, "%s is damaged, or not in the encoding that its start or --encoding gives",
                           source->stream.path);
        }
        if (ended) {
            break;
        }
    }
    return M2_OK;
}

m2_status m2_source_read(m2_source *source, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    *count = 0;
    m2_status status = source->started ? M2_OK : start_reading(source, error);
    if (status != M2_OK) {
        m2_source_rewind(source);
        return status;
    }
    return source->raw ? convert(source, buffer, capacity, count, error)
                       : m2_stream_read(&source->stream, buffer, capacity, count, error);
}

void m2_source_rewind(m2_source *source) {
    m2_stream_rewind(&source->stream);
    if (source->raw) {
        (void)iconv_close(source->converter);
    }
    free(source->raw);
    source->raw = NULL;
    source->raw_begin = source->raw_end = 0;
    source->started = false;
}

double m2_source_share_read(const m2_source *source) {
    return (double)source->stream.next / ((double)source->stream.size + 1);
}

void m2_source_close(m2_source *source) {
    if (source) {
        m2_source_rewind(source);
        m2_stream_close(&source->stream);
        m2_codebook_free(&source->codebook);
        free(source);
    }
}

const m2_format *m2_source_format(const m2_source *source) {
    return source->format;
}

m2_codebook *m2_source_codebook(m2_source *source) {
    return &source->codebook;
}

bool m2_source_is_plain(const m2_source *source) {
    return !source->stream.piped && !source->stream.gzipped && !source->format && !source->encoding;
}

size_t m2_source_size(const m2_source *source) {
    return source->stream.size - source->mark_bytes;
}

void m2_source_seek(m2_source *source, size_t offset) {
    source->started = true;
    source->stream.next = source->mark_bytes + offset;
}
