#include "rows/transcript.h"

#include "rows/timestamp.h"
#include "text/numbers.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

void m2_transcript_move(m2_transcript *transcript, size_t row, size_t column) {
    for (; transcript->row < row; transcript->row++) {
        (void)putc_unlocked('\n', transcript->out);
        transcript->column = 0;
    }
    for (; transcript->column < column; transcript->column++) {
        (void)putc_unlocked(',', transcript->out);
    }
}

bool m2_transcript_clear(m2_transcript *transcript) {
    transcript->row = transcript->column = 0;
    transcript->codebook->has_fractions = false;
    return fseek(transcript->out, 0, SEEK_SET) == 0 && ftruncate(fileno(transcript->out), 0) == 0;
}

void m2_transcript_text(m2_transcript *transcript, m2_text text) {
    FILE *out = transcript->out;
    bool quoted = memchr(text.start, ',', text.length) || memchr(text.start, '"', text.length);
    (void)fputs_unlocked(quoted ? "\"" : "", out);
    for (size_t i = 0; i < text.length; i++) {
        char c = text.start[i];
        if (c == '"') {
            (void)putc_unlocked(c, out);
        }
        (void)putc_unlocked(c == '\n' || c == '\r' || c == '\0' ? ' ' : c, out);
    }
    (void)fputs_unlocked(quoted ? "\"" : "", out);
}

/* Most cells hold one, and printf is slow. */
static m2_spelling spell_whole(long value) {
    m2_spelling number = {"-", value < 0};
    for (long rest = value; rest != 0 || number.length == 0; rest /= 10) {
        number.length++;
    }
    char *at = number.text + number.length;
    for (long rest = labs(value); at > number.text + (value < 0); rest /= 10) {
        *--at = (char)('0' + rest % 10);
    }
    return number;
}

m2_spelling m2_spell_number(double value, bool single) {
    if (fabs(value) < 1e18 && value == (double)(long)value) {
        return spell_whole((long)value);
    }
    m2_spelling number = {"", 0};
    for (int digits = FLT_DIG; single && digits <= FLT_DECIMAL_DIG; digits++) {
        (void)snprintf(number.text, sizeof number.text, "%.*g", digits, value);
        if (strtof(number.text, NULL) == value) {
            break;
        }
    }
    if (!single) {
        memcpy(number.text, m2_label_number(value).text, sizeof(m2_number_label));
    }
    number.length = strlen(number.text);
    char *comma = strchr(number.text, ','); /* a program that calls the library may have set a locale */
    if (comma) {
        *comma = '.';
    }
    return number;
}

void m2_transcript_number(m2_transcript *transcript, const m2_spelling *number) {
    transcript->codebook->has_fractions |= memchr(number->text, '.', number->length) != NULL;
    (void)fwrite_unlocked(number->text, 1, number->length, transcript->out);
}

static void write_clock(FILE *out, double seconds) {
    char text[M2_CLOCK_BYTES];
    (void)fwrite_unlocked(text, 1, (size_t)(m2_spell_clock(seconds, text) - text), out);
}

bool m2_transcript_moment(m2_transcript *transcript, m2_calendar calendar, double number) {
    m2_moment moment;
    double seconds = 0;
    m2_cell_style style = m2_calendar_read(calendar, number, &seconds);
    if (style == M2_AS_NUMBER || !m2_moment_from_seconds(seconds, &moment)) {
        return false;
    }
    if (style == M2_AS_CLOCK) {
        write_clock(transcript->out, seconds);
        return true;
    }
    (void)fputs_unlocked(m2_label_date(moment.date).text, transcript->out);
    /* A style may hide the time of day, but the cell still holds it. */
    if (style == M2_AS_TIMESTAMP || moment.seconds > 0) {
        (void)putc_unlocked(' ', transcript->out);
        write_clock(transcript->out, moment.seconds);
    }
    return true;
}

m2_status m2_fail_damaged(const m2_transcript *transcript, const char *why, m2_error *error) {
    return m2_fail(error, "%s is %s, but truncated or damaged (%s); copy or save it again", transcript->path,
                   transcript->kind, why);
}
