#include "assembly/pieces.h"

/* Opening a file and finding its header cost about as much as reading this many bytes. */
enum { OPENING_BYTES = 8192 };

static size_t weight_of(const m2_file *file) {
    return file->piece.dealt ? file->bytes + OPENING_BYTES : 0;
}

/* The first rank takes all up to the last file that only it can read, so that the order holds. */
static m2_range share_of_rank(const m2_reading *reading) {
    size_t total = 0;
    size_t pinned = 0;
    for (size_t i = 0; i < reading->file_count; i++) {
        const m2_file *file = &reading->file[i];
        total += weight_of(file);
        pinned = file->piece.dealt && (file->pinned || reading->alone) ? total : pinned;
    }
    m2_range share = m2_share(total, reading->team->rank, reading->team->size);
    return (m2_range){reading->team->rank ? m2_max(share.begin, pinned) : 0, m2_max(share.end, pinned)};
}

static size_t offset_in(const m2_file *file, size_t start, size_t cut) {
    if (cut >= start + weight_of(file)) {
        return SIZE_MAX;
    }
    return cut <= start ? 0 : (size_t)((double)(cut - start) / (double)weight_of(file) * (double)file->bytes);
}

void m2_deal_files(m2_reading *reading, bool whole) {
    m2_range share = share_of_rank(reading);
    size_t start = 0;
    reading->pass.bytes_dealt = m2_length(share);
    reading->pass.bytes_read = 0;
    for (m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        m2_piece piece = {.dealt = file->piece.dealt, .bytes = {0, SIZE_MAX}};
        size_t middle = start + weight_of(file) / 2;
        if (whole || !file->divisible) {
            piece.here = piece.dealt && share.begin <= middle && middle < share.end;
        } else {
            piece.bytes = (m2_range){offset_in(file, start, share.begin), offset_in(file, start, share.end)};
            piece.here = piece.dealt && piece.bytes.begin < piece.bytes.end;
        }
        start += weight_of(file);
        file->piece = piece;
    }
}

void m2_show_progress(const m2_reading *reading, double bytes) {
    const m2_reading_pass *pass = &reading->pass;
    double share = ((double)pass->bytes_read + bytes) / ((double)pass->bytes_dealt + 1);
    m2_progress(reading->log, "reading", share < 0.99 ? share : 0.99);
}

void m2_piece_done(m2_reading *reading, const m2_file *file) {
    reading->pass.bytes_read += m2_min(file->piece.bytes.end, weight_of(file)) - file->piece.bytes.begin;
    m2_show_progress(reading, 0);
}
