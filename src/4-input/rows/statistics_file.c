/* SPSS, Stata and SAS files, through ReadStat. */
#include "rows/transcript.h"

#ifdef M2_WITH_READSTAT

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/limits.h"
#include "rows/number.h"
#include "rows/stream.h"

#include <limits.h>
#include <math.h>
#include <readstat.h>
#include <stdlib.h>
#include <unistd.h>

typedef readstat_error_t parse_function(readstat_parser_t *parser, const char *path, void *context);

typedef struct {
    parse_function *parse;
    m2_calendar (*calendar)(const char *format);
    bool takes_encoding; /* the file does not name its own */
} dialect;

typedef struct {
    const char *label_set;
    m2_calendar calendar;
} column;

typedef struct {
    m2_transcript *transcript;
    dialect dialect;
    m2_text bytes;
    size_t next;
    m2_text short_read; /* what the last read gave, if that was less than it asked for */
    bool ran_short;     /* some read or seek did, other than the search for one more of Stata's label sets */
    column *column;
    size_t count, capacity, notes_capacity;
    m2_column_notes *notes;
    bool out_of_memory;
    bool uncounted, compressed; /* its rows are */
} job;

static int open_bytes(const char *path, void *context) {
    (void)path;
    ((job *)context)->next = 0;
    return 0;
}

static int close_bytes(void *context) {
    (void)context;
    return 0;
}

static readstat_off_t seek_bytes(readstat_off_t offset, readstat_io_flags_t whence, void *context) {
    job *work = context;
    size_t from = whence == READSTAT_SEEK_SET   ? 0
                  : whence == READSTAT_SEEK_CUR ? work->next
                                                : work->bytes.length;
    if (from + (size_t)offset > work->bytes.length) {
        work->ran_short = true;
        return -1;
    }
    work->next = from + (size_t)offset;
    return (readstat_off_t)work->next;
}

static ssize_t read_bytes(void *buffer, size_t wanted, void *context) {
    job *work = context;
    size_t count = m2_min(wanted, work->bytes.length - work->next);
    work->short_read = (m2_text){work->bytes.start + work->next, count < wanted ? count : 0};
    work->ran_short |= count < wanted && (count > 0 || wanted > sizeof(int32_t));
    if (count > 0) {
        memcpy(buffer, work->bytes.start + work->next, count);
    }
    work->next += count;
    return (ssize_t)count;
}

static readstat_error_t ignore_progress(long size, readstat_progress_handler handler, void *user,
                                        void *context) {
    (void)size, (void)handler, (void)user, (void)context;
    return READSTAT_OK;
}

static int go_on_if(job *work, bool has_memory) {
    work->out_of_memory |= !has_memory || work->transcript->codebook->arena.failed;
    return work->out_of_memory ? READSTAT_HANDLER_ABORT : READSTAT_HANDLER_OK;
}

static m2_text text_or_empty(const char *text) {
    return m2_trim(m2_text_of(text ? text : ""));
}

static int take_metadata(readstat_metadata_t *metadata, void *context) {
    job *work = context;
    work->uncounted = readstat_get_row_count(metadata) < 0;
    work->compressed = readstat_get_compression(metadata) != READSTAT_COMPRESS_NONE;
    return READSTAT_HANDLER_OK;
}

static int take_variable(int index, readstat_variable_t *variable, const char *label_set, void *context) {
    job *work = context;
    m2_arena *arena = &work->transcript->codebook->arena;
    if ((size_t)index != work->count || work->count == M2_MAX_FIELDS) {
        return READSTAT_HANDLER_ABORT;
    }
    if (!M2_RESERVE(work->column, work->capacity, work->count + 1) ||
        !M2_RESERVE(work->notes, work->notes_capacity, work->count + 1)) {
        return go_on_if(work, false);
    }
    const char *format = readstat_variable_get_format(variable);
    m2_text title = text_or_empty(readstat_variable_get_label(variable));
    work->column[index] = (column){label_set ? m2_arena_format(arena, "%s", label_set) : NULL,
                                   work->dialect.calendar(format ? format : "")};
    work->notes[index].title = title.length ? m2_decode(arena, title) : NULL;
    m2_transcript_move(work->transcript, 0, work->count++);
    m2_transcript_text(work->transcript, text_or_empty(readstat_variable_get_name(variable)));
    return go_on_if(work, true);
}

/* Without a handler ReadStat does not describe the variables to take_value. */
static int keep_variable(int index, readstat_variable_t *variable, const char *label_set, void *context) {
    (void)index, (void)variable, (void)label_set, (void)context;
    return READSTAT_HANDLER_OK;
}

static bool is_text(readstat_value_t value) {
    return readstat_value_type_class(value) == READSTAT_TYPE_CLASS_STRING;
}

/* `room` holds the spelling of a number. */
static m2_text spell(readstat_value_t value, m2_spelling *room) {
    if (is_text(value)) {
        return text_or_empty(readstat_string_value(value));
    }
    *room = m2_spell_number(readstat_double_value(value), readstat_value_type(value) == READSTAT_TYPE_FLOAT);
    return (m2_text){room->text, room->length};
}

static int take_label(const char *label_set, readstat_value_t value, const char *label, void *context) {
    job *work = context;
    double code = is_text(value) ? NAN : readstat_double_value(value);
    if (!label_set || !label || (!is_text(value) && !isfinite(code))) {
        return READSTAT_HANDLER_OK;
    }
    m2_spelling room;
    return go_on_if(
        work, m2_codebook_add_label(work->transcript->codebook, label_set, spell(value, &room), code, label));
}

/* ReadStat knows of SPSS's missing codes for numbers alone. */
static bool is_missing(readstat_value_t value, readstat_variable_t *variable) {
    if (!is_text(value)) {
        return readstat_value_is_missing(value, variable) || isnan(readstat_double_value(value));
    }
    m2_text text = text_or_empty(readstat_string_value(value));
    bool missing = text.length == 0;
    for (int i = 0; !missing && i < readstat_variable_get_missing_ranges_count(variable); i++) {
        readstat_value_t code = readstat_variable_get_missing_range_lo(variable, i);
        missing = is_text(code) && m2_text_equal(text, text_or_empty(readstat_string_value(code)));
    }
    return missing;
}

static int take_value(int row, readstat_variable_t *variable, readstat_value_t value, void *context) {
    job *work = context;
    m2_transcript *transcript = work->transcript;
    size_t index = (size_t)readstat_variable_get_index(variable);
    if (index >= work->count || (index == 0 && ferror_unlocked(transcript->out))) {
        return READSTAT_HANDLER_ABORT;
    }
    m2_transcript_move(transcript, (size_t)row + 1, index);
    if (is_missing(value, variable)) {
        return READSTAT_HANDLER_OK;
    }
    m2_column_notes *notes = &work->notes[index];
    if (!is_text(value) &&
        m2_transcript_moment(transcript, work->column[index].calendar, readstat_double_value(value))) {
        notes->all_labelled = false;
        return READSTAT_HANDLER_OK;
    }
    m2_spelling number;
    m2_text cell = spell(value, &number);
    notes->all_labelled = notes->all_labelled && m2_label_of_cell(notes->labels, cell);
    if (is_text(value)) {
        m2_transcript_text(transcript, cell);
    } else {
        m2_transcript_number(transcript, &number);
    }
    return READSTAT_HANDLER_OK;
}

static m2_status run_parser(job *work, readstat_callbacks_t handlers, m2_error *error) {
    readstat_parser_t *parser = readstat_parser_init();
    if (!parser) {
        return m2_no_memory(error);
    }
    const m2_transcript *transcript = work->transcript;
    parser->handlers = handlers;
    (void)readstat_set_open_handler(parser, open_bytes);
    (void)readstat_set_close_handler(parser, close_bytes);
    (void)readstat_set_seek_handler(parser, seek_bytes);
    (void)readstat_set_read_handler(parser, read_bytes);
    (void)readstat_set_update_handler(parser, ignore_progress);
    (void)readstat_set_io_ctx(parser, work);
    if (work->uncounted) {
        (void)readstat_set_row_limit(parser, INT_MAX); /* else 1.1.8 reads no row of an uncompressed .sav */
    }
    if (work->dialect.takes_encoding && transcript->hints.encoding) {
        (void)readstat_set_file_character_encoding(parser, transcript->hints.encoding);
    }
    readstat_error_t code = work->dialect.parse(parser, transcript->path, work);
    readstat_parser_free(parser);
    if (work->out_of_memory) {
        return m2_no_memory(error);
    }
    if (code == READSTAT_OK || ferror(transcript->out)) {
        return m2_spool_check(transcript->path, transcript->out, error);
    }
    if (code == READSTAT_ERROR_UNSUPPORTED_CHARSET || code == READSTAT_ERROR_CONVERT_BAD_STRING) {
        return m2_fail(error, "%s is %s, but damaged or in an encoding that is not known; give --encoding",
                       transcript->path, transcript->kind);
    }
    return m2_fail_damaged(transcript,
                           code == READSTAT_ERROR_USER_ABORT ? "its variables do not add up"
                                                             : readstat_error_message(code),
                           error);
}

/* SAS may add a width to the name of a format. */
static const m2_label_set *find_labels(const m2_codebook *codebook, const char *name) {
    const m2_label_set *set = m2_codebook_find_set(codebook, name);
    char bare[sizeof(readstat_variable_t){0}.format];
    (void)snprintf(bare, sizeof bare, "%s", name);
    for (size_t end = strlen(bare); end > 0 && (m2_is_digit(bare[end - 1]) || bare[end - 1] == '.'); end--) {
        bare[end - 1] = '\0';
    }
    return set || codebook->set_count == 0 ? set : m2_codebook_find_set(codebook, bare);
}

/* R saves a factor of numbers or times with those as the labels of 1, 2, 3 and so on. */
static bool labels_are_data(const m2_label_set *labels) {
    bool data = true;
    for (size_t i = 0; data && i < labels->count; i++) {
        double number = 0;
        m2_moment moment;
        data = m2_parse_plain_number(labels->item[i].text, &number) ||
               m2_parse_moment(m2_text_of(labels->item[i].text), &(m2_date_signs){0}, &moment);
    }
    return data;
}

/* Stata's labels follow the values, so those wait for a second pass. */
static m2_status transcribe(job *work, m2_error *error) {
    m2_codebook *codebook = work->transcript->codebook;
    m2_status status =
        run_parser(work,
                   (readstat_callbacks_t){
                       .metadata = take_metadata, .variable = take_variable, .value_label = take_label},
                   error);
    for (size_t i = 0; status == M2_OK && i < work->count; i++) {
        const char *name = work->column[i].label_set;
        work->notes[i].labels = name ? find_labels(codebook, name) : NULL;
        work->notes[i].all_labelled = work->notes[i].labels;
    }
    if (status == M2_OK) {
        status =
            run_parser(work, (readstat_callbacks_t){.variable = keep_variable, .value = take_value}, error);
    }
    codebook->column = M2_NEW(&codebook->arena, m2_column_notes, work->count);
    for (; codebook->column && codebook->column_count < work->count; codebook->column_count++) {
        m2_column_notes notes = work->notes[codebook->column_count];
        notes.as_words = notes.all_labelled && labels_are_data(notes.labels);
        codebook->column[codebook->column_count] = notes;
    }
    free(work->column);
    free(work->notes);
    return status == M2_OK ? m2_arena_status(&codebook->arena, error) : status;
}

m2_status m2_transcribe_sav(m2_text bytes, m2_transcript *transcript, m2_error *error) {
    job work = {transcript, {readstat_parse_sav, m2_spss_calendar, false}, .bytes = bytes};
    m2_status status = transcribe(&work, error);
    /* Some programs do not count the rows. Compressed ones come in units of 8 bytes. */
    size_t left_over = work.compressed ? work.short_read.length % 8 : work.short_read.length;
    return status == M2_OK && work.uncounted && left_over > 0
               ? m2_fail_damaged(transcript, "it ends in the middle of a row", error)
               : status;
}

m2_status m2_transcribe_por(m2_text bytes, m2_transcript *transcript, m2_error *error) {
    job work = {transcript, {readstat_parse_por, m2_spss_calendar, false}, .bytes = bytes};
    return transcribe(&work, error);
}

m2_status m2_transcribe_dta(m2_text bytes, m2_transcript *transcript, m2_error *error) {
    static const char unicode_from[] = "<stata_dta><header><release>118";
    bool unicode = bytes.start[0] == '<' && bytes.length >= sizeof unicode_from &&
                   memcmp(bytes.start, unicode_from, sizeof unicode_from - 1) >= 0;
    job work = {transcript, {readstat_parse_dta, m2_stata_calendar, !unicode}, .bytes = bytes};
    m2_status status = transcribe(&work, error);
    /* ReadStat drops the labels at the end without a word if they are cut short. */
    size_t tail = m2_min(bytes.length, 64);
    bool whole = bytes.start[0] == '<'
                     ? memmem(bytes.start + bytes.length - tail, tail, "</stata_dta>", 12) != NULL
                     : !work.ran_short;
    return status == M2_OK && !whole ? m2_fail_damaged(transcript, "its end is missing", error) : status;
}

/* SAS keeps its value labels apart: in a catalogue of the file's name, or in the folder's own. */
static m2_status read_catalogue(const m2_transcript *data, m2_error *error) {
    const char *slash = strrchr(data->path, '/');
    const char *name = slash ? slash + 1 : data->path;
    const char *ending = strcasestr(name, ".sas7bdat");
    ending = ending ? ending : strrchr(name, '.');
    char path[PATH_MAX];
    (void)snprintf(path, sizeof path, "%.*s.sas7bcat", ending ? (int)(ending - data->path) : PATH_MAX,
                   data->path);
    if (access(path, F_OK) != 0) {
        (void)snprintf(path, sizeof path, "%.*sformats.sas7bcat", (int)(name - data->path), data->path);
    }
    if (access(path, F_OK) != 0) {
        return M2_OK;
    }
    m2_transcript transcript = *data;
    transcript.path = path;
    transcript.kind = "a SAS catalogue of formats";
    job work = {&transcript, .dialect.parse = readstat_parse_sas7bcat};
    m2_stream stream;
    m2_status status = m2_stream_open(path, &stream, error);
    status = status == M2_OK ? m2_stream_map(&stream, &work.bytes, error) : status;
    status = status == M2_OK ? run_parser(&work, (readstat_callbacks_t){.value_label = take_label}, error)
                             : status;
    m2_unmap(work.bytes);
    m2_stream_close(&stream);
    return status;
}

m2_status m2_transcribe_sas7bdat(m2_text bytes, m2_transcript *transcript, m2_error *error) {
    job work = {transcript, {readstat_parse_sas7bdat, m2_sas_calendar, false}, .bytes = bytes};
    m2_status status = read_catalogue(transcript, error);
    return status == M2_OK ? transcribe(&work, error) : status;
}

/* A transport file does not count its rows. It is made of cards of 80 bytes, the last padded with spaces.
 * ReadStat drops a broken last row, and reads a second data set as more rows of the first. */
m2_status m2_transcribe_xpt(m2_text bytes, m2_transcript *transcript, m2_error *error) {
    enum { CARD = 80 };
    static const char member[] = "HEADER RECORD*******MEMB";
    size_t members = 0;
    for (size_t at = 0; at + CARD <= bytes.length; at += CARD) {
        members += memcmp(bytes.start + at, member, sizeof member - 1) == 0;
    }
    if (members > 1) {
        return m2_fail(error, "%s holds %zu SAS data sets; save each in a file of its own", transcript->path,
                       members);
    }
    job work = {transcript, {readstat_parse_xport, m2_sas_calendar, true}, .bytes = bytes};
    m2_status status = read_catalogue(transcript, error);
    status = status == M2_OK ? transcribe(&work, error) : status;
    if (status == M2_OK && (bytes.length % CARD != 0 || m2_trim(work.short_read).length > 0)) {
        return m2_fail_damaged(transcript, "it ends in the middle of a row", error);
    }
    return status;
}

#endif
