#include "results/margin_reader.h"

enum { LEAST_ROOM = 1 << 14, LEVEL_NUMBERS = sizeof(m2_level) / sizeof(double) };

m2_status m2_margin_reader_open(m2_result_file *file, m2_margin_reader *reader, m2_error *error) {
    *reader = (m2_margin_reader){.file = file, .room = LEAST_ROOM};
    m2_location levels;
    if (m2_result_texts(file, M2_SET_MARGIN_COHORTS, &reader->cohorts, error) != M2_OK ||
        m2_part_find(&file->whole, M2_SET_MARGIN_LEVELS, &levels, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t count = reader->count = reader->cohorts.count * m2_study_columns(&file->study);
    int64_t *offset = reader->offset = M2_NEW(&file->arena, int64_t, count + 1);

    if (m2_arena_status(&file->arena, error) != M2_OK ||
        m2_read_rows(file->reader, m2_path_of(M2_SET_MARGIN_OFFSETS), M2_INT64, M2_SHAPE(count + 1),
                     (m2_range){0, count + 1}, offset, error) != M2_OK) {
        return M2_FAILED;
    }
    bool sound = count > 0 && offset[0] == 0 && (size_t)offset[count] == levels.shape.size[0];
    for (size_t i = 0; sound && i < count; i++) {
        sound = offset[i] <= offset[i + 1];
        reader->room = m2_max(reader->room, (size_t)offset[i + 1] - (size_t)offset[i]);
    }
    if (!sound) {
        return m2_damaged(&file->whole, M2_SET_MARGIN_OFFSETS, "does not divide up the levels", error);
    }
    reader->levels = M2_NEW(&file->arena, m2_level, reader->room);
    return m2_arena_status(&file->arena, error);
}

static bool is_in_order(m2_margin margin) {
    const m2_level *levels = margin.levels;
    for (size_t i = 0; i < margin.count; i++) {
        m2_interval place = levels[i].place;
        if (!isfinite(levels[i].value) ||
            !(place.lower <= place.upper && place.lower < INFINITY && place.upper > -INFINITY) ||
            (i > 0 && (levels[i].value <= levels[i - 1].value || place.lower < levels[i - 1].place.upper))) {
            return false;
        }
    }
    return true;
}

m2_status m2_read_margin(m2_margin_reader *reader, size_t index, m2_margin *margin, m2_error *error) {
    m2_result_file *file = reader->file;
    m2_range rows = {(size_t)reader->offset[index], (size_t)reader->offset[index + 1]};
    size_t total = (size_t)reader->offset[reader->count];
    if (rows.begin < reader->loaded.begin || rows.end > reader->loaded.end) {
        reader->loaded = (m2_range){rows.begin, m2_min(total, rows.begin + reader->room)};
        if (m2_read_rows(file->reader, m2_path_of(M2_SET_MARGIN_LEVELS), M2_FLOAT64,
                         M2_SHAPE(total, LEVEL_NUMBERS), reader->loaded, reader->levels, error) != M2_OK) {
            return M2_FAILED;
        }
    }
    *margin = (m2_margin){m2_length(rows), reader->levels + (rows.begin - reader->loaded.begin)};
    return is_in_order(*margin) ? M2_OK
                                : m2_damaged(&file->whole, M2_SET_MARGIN_LEVELS, "is out of order", error);
}
