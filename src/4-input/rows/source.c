#include "rows/source.h"

#include "base/grow.h"
#include "base/sizes.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

enum { RAW_BYTES = 1 << 16, PEEK_BYTES = 512 };

struct m2_source {
    const char *path, *encoding;
    int spool; /* the copy of a pipe, or -1 */
    double bytes;
    gzFile file; /* zlib passes plain files through */
    bool converting;
    iconv_t converter;
    char *raw; /* read but not yet handed on */
    size_t raw_begin, raw_end;
};

typedef struct {
    const char *bytes;
    size_t length;
    const char *meaning;
} signature;

static const signature byte_order_marks[] = {{"\xef\xbb\xbf", 3, NULL},
                                             {"\xff\xfe\0\0", 4, "UTF-32LE"},
                                             {"\0\0\xfe\xff", 4, "UTF-32BE"},
                                             {"\xff\xfe", 2, "UTF-16LE"},
                                             {"\xfe\xff", 2, "UTF-16BE"}};

static const signature foreign_formats[] = {
    {"PK\3\4", 4, "a zip archive or an Excel workbook; unpack it or save it as CSV"},
    {"\xd0\xcf\x11\xe0", 4, "an Excel workbook; save it as CSV"},
    {"$FL2", 4, "an SPSS file; save it as CSV"},
    {"$FL3", 4, "an SPSS file; save it as CSV"},
    {"<stata_dta>", 11, "a Stata file; save it as CSV"},
    {"HEADER RECORD*", 14, "a SAS transport file; save it as CSV"},
    {"RDX", 3, "an R data file; save it with write.csv"},
    {"X\n\0\0", 4, "an R data file; save it with write.csv"},
    {"PAR1\x15", 5, "a Parquet file; save it as CSV"},
    {"BZh9", 4, "compressed with bzip2; unpack it or use gzip"},
    {"\xfd\x37zXZ", 5, "compressed with xz; unpack it or use gzip"},
    {"\x28\xb5\x2f\xfd", 4, "compressed with zstd; unpack it or use gzip"},
    {"\x89HDF", 4, "HDF5 data where text is needed, or damaged, gzipped or piped HDF5"}};

static const signature *find_signature(const m2_source *source, const signature *list, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (source->raw_end >= list[i].length && memcmp(source->raw, list[i].bytes, list[i].length) == 0) {
            return &list[i];
        }
    }
    return NULL;
}

static m2_status copy_to_spool(int from, m2_source *source, m2_error *error) {
    const char *folder = getenv("TMPDIR");
    folder = folder && *folder ? folder : "/tmp";
    char block[RAW_BYTES];
    (void)snprintf(block, sizeof block, "%s/m2fpca-XXXXXX", folder);
    source->spool = mkostemp(block, O_CLOEXEC);
    bool copying = source->spool >= 0 && unlink(block) == 0;
    while (copying) {
        ssize_t count = TEMP_FAILURE_RETRY(read(from, block, sizeof block));
        if (count <= 0) {
            return count ? m2_fail(error, "cannot read %s: %s", source->path, strerror(errno)) : M2_OK;
        }
        for (ssize_t done = 0, step = 0; copying && done < count; done += step) {
            step = TEMP_FAILURE_RETRY(write(source->spool, block + done, (size_t)(count - done)));
            copying = step > 0;
        }
        source->bytes += (double)count;
    }
    return m2_fail(error, "cannot keep a copy of %s in %s: %s; set TMPDIR to a folder with room",
                   source->path, folder, strerror(errno));
}

static m2_status inspect(m2_source *source, m2_error *error) {
    if (strcmp(source->path, "-") == 0) {
        source->path = "standard input";
        return copy_to_spool(STDIN_FILENO, source, error);
    }
    int descriptor = open(source->path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return m2_fail(error, "cannot open %s: %s", source->path, strerror(errno));
    }
    struct stat facts;
    m2_status status = M2_OK;
    if (fstat(descriptor, &facts) != 0 || S_ISDIR(facts.st_mode)) {
        status = m2_fail(error, "%s is a folder, not a file", source->path);
    } else if (S_ISREG(facts.st_mode)) {
        source->bytes = (double)facts.st_size;
    } else if (S_ISCHR(facts.st_mode)) {
        status = m2_fail(error, "%s is a device, not a file", source->path);
    } else {
        status = copy_to_spool(descriptor, source, error);
    }
    (void)close(descriptor);
    return status;
}

m2_status m2_source_open(const char *path, const char *encoding, m2_source **source, m2_error *error) {
    *source = calloc(1, sizeof **source);
    if (!*source) {
        return m2_no_memory(error);
    }
    **source = (m2_source){.path = path, .encoding = encoding, .spool = -1};
    m2_status status = inspect(*source, error);
    if (status != M2_OK) {
        m2_source_close(*source);
        *source = NULL;
    }
    return status;
}

static m2_status read_raw(m2_source *source, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    int got = gzread(source->file, buffer, (unsigned)m2_min(capacity, INT32_MAX));
    int code = Z_OK;
    (void)gzerror(source->file, &code);
    *count = got > 0 ? (size_t)got : 0;
    if (code == Z_ERRNO) {
        return m2_fail(error, "cannot read %s: %s", source->path, strerror(errno));
    }
    if (code != Z_OK) {
        return m2_fail(error, "%s: the gzip data %s; copy or download the file again", source->path,
                       code == Z_BUF_ERROR ? "is truncated" : "is damaged");
    }
    return M2_OK;
}

/* Without a mark, UTF-16 shows by the zero halves of its ASCII characters. */
static m2_status detect_encoding(m2_source *source, const char **encoding, m2_error *error) {
    const signature *mark = find_signature(source, byte_order_marks, M2_COUNT(byte_order_marks));
    if (mark) {
        source->raw_begin = mark->length;
        *encoding = mark->meaning;
        return M2_OK;
    }
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < source->raw_end; i++) {
        zeros[i % 2] += source->raw[i] == '\0';
    }
    const signature *format = find_signature(source, foreign_formats, M2_COUNT(foreign_formats));
    size_t side = zeros[1] > zeros[0];
    if (format && (zeros[side] > 0 || format->length > 3)) {
        return m2_fail(error, "%s is %s", source->path, format->meaning);
    }
    *encoding = source->encoding;
    if (zeros[side] > source->raw_end / 4 && zeros[!side] <= zeros[side] / 8) {
        *encoding = side ? "UTF-16LE" : "UTF-16BE";
    } else if (!*encoding && zeros[0] + zeros[1] > 8) {
        return m2_fail(error, "%s is neither text nor HDF5; save it as CSV", source->path);
    }
    return M2_OK;
}

static m2_status start(m2_source *source, m2_error *error) {
    if (source->spool < 0) {
        source->file = gzopen(source->path, "rbe");
    } else if (lseek(source->spool, 0, SEEK_SET) == 0) {
        source->file = gzdopen(dup(source->spool), "rb");
    }
    source->raw = malloc(RAW_BYTES);
    if (!source->file || !source->raw) {
        return m2_fail(error, "cannot open %s: %s", source->path, strerror(errno));
    }
    (void)gzbuffer(source->file, RAW_BYTES / 4);
    const char *encoding = NULL;
    m2_status status = read_raw(source, source->raw, PEEK_BYTES, &source->raw_end, error);
    if (status == M2_OK) {
        status = detect_encoding(source, &encoding, error);
    }
    if (status == M2_OK && encoding) {
        source->converter = iconv_open("UTF-8", encoding);
        source->converting = (intptr_t)source->converter != -1;
        if (!source->converting) {
            return m2_misuse(error, "unknown encoding '%s'; `iconv -l` lists the names", encoding);
        }
    }
    return status;
}

static m2_status convert(m2_source *source, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    for (*count = 0; *count == 0;) {
        size_t left = source->raw_end - source->raw_begin;
        size_t got = 0;
        memmove(source->raw, source->raw + source->raw_begin, left);
        m2_status status = read_raw(source, source->raw + left, RAW_BYTES - left, &got, error);
        source->raw_begin = 0;
        source->raw_end = left += got;
        if (status != M2_OK || left == 0) {
            return status;
        }
        char *in = source->raw;
        char *out = buffer;
        size_t room = capacity;
        bool stopped = iconv(source->converter, &in, &left, &out, &room) == (size_t)-1;
        source->raw_begin = source->raw_end - left;
        *count = capacity - room;
        if (stopped && *count == 0 && (errno == EILSEQ || got == 0)) {
            return m2_fail(error, "%s is damaged, or not in the encoding that its start or --encoding gives",
                           source->path);
        }
    }
    return M2_OK;
}

m2_status m2_source_read(m2_source *source, char *buffer, size_t capacity, size_t *count, m2_error *error) {
    *count = 0;
    m2_status status = source->file ? M2_OK : start(source, error);
    if (status != M2_OK) {
        m2_source_rewind(source);
        return status;
    }
    if (source->converting) {
        return convert(source, buffer, capacity, count, error);
    }
    if (source->raw_begin == source->raw_end) {
        return read_raw(source, buffer, capacity, count, error);
    }
    *count = m2_min(capacity, source->raw_end - source->raw_begin);
    memcpy(buffer, source->raw + source->raw_begin, *count);
    source->raw_begin += *count;
    return M2_OK;
}

void m2_source_rewind(m2_source *source) {
    if (source->file) {
        (void)gzclose(source->file);
    }
    if (source->converting) {
        (void)iconv_close(source->converter);
    }
    free(source->raw);
    *source = (m2_source){
        .path = source->path, .encoding = source->encoding, .spool = source->spool, .bytes = source->bytes};
}

double m2_source_share_read(const m2_source *source) {
    return source->file ? (double)gzoffset(source->file) / (source->bytes + 1) : 0;
}

void m2_source_close(m2_source *source) {
    if (source) {
        m2_source_rewind(source);
        if (source->spool >= 0) {
            (void)close(source->spool);
        }
        free(source);
    }
}
