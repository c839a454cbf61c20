#include "rows/formats.h"

#include "base/sizes.h"

/* clang-format off */
#define BYTES(literal) {literal, sizeof(literal) - 1}
/* clang-format on */

#define LACKING(libraries, packages)                                                                         \
    "this m2fpca was built without " libraries "; save the file as CSV, or install " packages                \
    " and build it again"

#ifdef M2_WITH_READSTAT
#define BY_READSTAT(transcriber) .transcribe = (transcriber)
#else
#define BY_READSTAT(transcriber) .advice = LACKING("the ReadStat library", "it (Debian's libreadstat-dev)")
#endif

#ifdef M2_WITH_WORKBOOKS
#define BY_LIBZIP(transcriber) .transcribe = (transcriber)
#else
#define BY_LIBZIP(transcriber)                                                                               \
    .advice = LACKING("libzip and Expat", "them (Debian's libzip-dev and libexpat1-dev)")
#endif

/* Before Stata 13: the release, the byte order, a 1 and a 0 that is not used. */
static bool begins_old_stata(m2_text start) {
    const char *at = start.start;
    return start.length > 10 && at[0] >= 104 && at[0] <= 115 && (at[1] == 1 || at[1] == 2) && at[2] == 1;
}

/* A tag follows 200 characters of greeting and a table of 256, in lines of 80. */
static bool begins_portable(m2_text start) {
    enum { TAG_AT = 456 };
    return start.length > TAG_AT && memmem(start.start + TAG_AT, start.length - TAG_AT, "SPSSPORT", 8);
}

static const m2_format formats[] = {
    {"an SPSS file", .signature = BYTES("$FL2"), BY_READSTAT(m2_transcribe_sav)},
    {"an SPSS file", .signature = BYTES("$FL3"), BY_READSTAT(m2_transcribe_sav)},
    {"an SPSS portable file", .begins = begins_portable, BY_READSTAT(m2_transcribe_por)},
    {"a Stata file", .signature = BYTES("<stata_dta>"), BY_READSTAT(m2_transcribe_dta)},
    {"a Stata file", .begins = begins_old_stata, BY_READSTAT(m2_transcribe_dta)},
    {"a SAS file", .signature = BYTES("\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60"),
     BY_READSTAT(m2_transcribe_sas7bdat)},
    {"a SAS transport file", .signature = BYTES("HEADER RECORD*"), BY_READSTAT(m2_transcribe_xpt)},
    {"an Excel workbook", .signature = BYTES("PK\3\4"), BY_LIBZIP(m2_transcribe_xlsx), .free_form = true},

    {"a SAS catalogue of formats", .signature = BYTES("\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x63"),
     .advice = "give the .sas7bdat file, and keep the catalogue beside it"},
    {"a SAS CPORT file", .signature = BYTES("**COMPRESSED**"),
     .advice = "only SAS can open it; save it as .sas7bdat or CSV"},
    {"an Excel workbook of the old kind (.xls), or one with a password",
     .signature = BYTES("\xd0\xcf\x11\xe0"), .advice = "save it as .xlsx without a password, or as CSV"},
    {"an R data file", .signature = BYTES("RDX2\n"), .advice = "save it with write.csv"},
    {"an R data file", .signature = BYTES("RDX3\n"), .advice = "save it with write.csv"},
    {"an R data file", .signature = BYTES("X\n\0\0"), .advice = "save it with write.csv"},
    {"a Parquet file", .signature = BYTES("PAR1\x15"), .advice = "save it as CSV"},
    {"an SQLite database, such as ActiLife's .agd", .signature = BYTES("SQLite format 3\0"),
     .advice = "export it as CSV"},
    {"compressed with bzip2", .signature = BYTES("BZh9"), .advice = "unpack it or use gzip"},
    {"compressed with xz", .signature = BYTES("\xfd\x37zXZ"), .advice = "unpack it or use gzip"},
    {"compressed with zstd", .signature = BYTES("\x28\xb5\x2f\xfd"), .advice = "unpack it or use gzip"},
    {"HDF5 data where text is needed", .signature = BYTES("\x89HDF"),
     .advice = "if it is a study, it is damaged, gzipped or piped"}};

const m2_format *m2_format_of(m2_text start) {
    for (const m2_format *format = formats; format < formats + M2_COUNT(formats); format++) {
        m2_text head = {start.start, m2_min(start.length, format->signature.length)};
        if (format->begins ? format->begins(start) : m2_text_equal(head, format->signature)) {
            return format;
        }
    }
    return NULL;
}

m2_status m2_transcribe(const m2_format *format, const char *path, m2_text bytes, m2_file_hints hints,
                        m2_text *text, m2_codebook *codebook, m2_error *error) {
    m2_transcript transcript = {.path = path, .kind = format->name, .hints = hints, .codebook = codebook};
    m2_status status = m2_spool_create(path, &transcript.out, error);
    if (status != M2_OK) {
        return status;
    }
    status = format->transcribe(bytes, &transcript, error);
    status = status == M2_OK ? m2_spool_check(path, transcript.out, error) : status;
    status = status == M2_OK ? m2_map(path, fileno(transcript.out), text, error) : status;
    (void)fclose(transcript.out);
    return status;
}
