#include "assembly/text_file.h"

static m2_status find_header(m2_file *file, m2_arena *arena, m2_header *header, m2_error *error) {
    m2_status status = m2_csv_open(file->path, file->hints, &file->csv, error);
    return status == M2_OK ? m2_header_find(&file->csv, arena, header, error) : status;
}

m2_status m2_text_open(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_status status = find_header(file, &reading->arena, &file->header, error);
    file->path = file->csv.path;
    file->divisible = file->header.splittable;
    return status;
}

m2_status m2_text_ready(m2_file *file, m2_error *error) {
    m2_arena arena = {0};
    m2_header same;
    m2_status status = file->csv.source ? M2_OK : find_header(file, &arena, &same, error);
    m2_arena_free(&arena);
    const size_t names[] = {file->cohort, file->variable};
    for (size_t i = 0; status == M2_OK && i < M2_COUNT(names) + file->id_count; i++) {
        m2_codebook_use_words(file->csv.codebook,
                              i < M2_COUNT(names) ? names[i] : file->id_part[i - M2_COUNT(names)]);
    }
    return status;
}

m2_status m2_text_open_piece(m2_file *file, bool *empty, m2_error *error) {
    m2_range bytes = file->piece.bytes;
    m2_status status = m2_text_ready(file, error);
    *empty = false;
    if (status != M2_OK || (bytes.begin == 0 && bytes.end == SIZE_MAX)) {
        return status;
    }
    /* A neighbour finds the same start from the same offset. If that lies inside quotes after all, the piece
     * before it ends in an open quote, and the error sends the files to one rank. */
    status = m2_csv_row_start(&file->csv, &file->header, bytes.begin, &bytes.begin, error);
    if (status == M2_OK) {
        status = m2_csv_row_start(&file->csv, &file->header, bytes.end, &bytes.end, error);
    }
    if (status == M2_OK && bytes.begin > bytes.end) {
        return m2_fail(error, "%s cannot be cut between its rows", file->path);
    }
    *empty = bytes.begin == bytes.end;
    m2_csv_restrict(&file->csv, bytes);
    return status;
}
