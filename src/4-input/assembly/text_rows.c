#include "assembly/text_rows.h"

#include "assembly/axis.h"
#include "assembly/curves.h"
#include "assembly/facts.h"
#include "assembly/filters.h"
#include "assembly/gather.h"
#include "assembly/pieces.h"
#include "assembly/place.h"
#include "assembly/text_file.h"
#include "assembly/times.h"
#include "assembly/values.h"
#include "assembly/variables.h"
#include "assembly/witness.h"
#include "base/grow.h"
#include "base/hash.h"

enum { MOST_NAMES = 2 * M2_MAX_DAY_COLUMNS + 2 + M2_MAX_COVARIATES };

typedef struct {
    m2_item *items;
    m2_position *positions; /* of a matrix's columns */
    m2_column long_column;

    /* The last row that had a time and values. Most rows are of the same curve, and at the next time. */
    size_t name_count, name_column[MOST_NAMES];
    m2_imprint name[MOST_NAMES];
    long date;
    size_t curve, slot; /* the curve is M2_ABSENT before the first */
} workspace;

/* *value becomes NaN if the mask in `column`, if there is one, is `zero` or is not. */
static m2_status apply_mask(m2_reading *reading, m2_file *file, size_t column, bool zero, double *value,
                            m2_error *error) {
    double mask = NAN;
    m2_status status = column == M2_ABSENT ? M2_OK
                                           : m2_read_mask(reading, file, m2_csv_field(&file->csv, column),
                                                          column, &mask, error);
    *value = !isnan(mask) && (mask == 0) == zero ? NAN : *value;
    return status;
}

static m2_status read_cell(m2_reading *reading, m2_file *file, const m2_column *column, double *value,
                           m2_error *error) {
    m2_track *variable = &reading->variables.item[column->variable];
    *value = NAN;
    if (!m2_is_read(reading, variable)) {
        return M2_OK;
    }
    if (reading->pass.masking && !(variable->nonwear > 0)) {
        return m2_read_mask(reading, file, m2_csv_field(&file->csv, column->column), column->column, value,
                            error);
    }
    m2_status status = m2_read_field(reading, file, variable, column->column, value, error);
    if (status != M2_OK || isnan(*value) || reading->pass.masking) {
        return status;
    }
    variable->census.cells++;
    m2_item item = {column, *value};
    status = apply_mask(reading, file, column->mask_column, true, value, error);
    if (status == M2_OK) {
        status = apply_mask(reading, file, column->unless_column, false, value, error);
    }
    if (isnan(*value) && !m2_witness_values(reading, file, &item, 1)) {
        return m2_no_memory(error);
    }
    variable->census.masked += isnan(*value) ? 1 : 0;
    return status;
}

static bool is_na(m2_text text) {
    return text.length == 0 || (text.length == 2 && text.start[0] == 'N' && text.start[1] == 'A');
}

static bool is_masked_in_row(const m2_column *column) {
    return column->mask_column != M2_ABSENT || column->unless_column != M2_ABSENT;
}

/* Most cells are a plain number or plainly missing, and never reach read_cell. */
static m2_status read_cells(m2_reading *reading, m2_file *file, const m2_column *columns, size_t column_count,
                            m2_item *items, size_t *count, m2_error *error) {
    const m2_text *fields = file->csv.field;
    size_t field_count = file->csv.field_count;
    m2_track *variables = reading->variables.item;
    m2_item *item = items;
    for (const m2_column *column = columns; column < columns + column_count && column->column < field_count;
         column++) {
        m2_text text = fields[column->column];
        m2_track *variable = &variables[column->variable];
        item->column = column;
        if (variable->bare && text.length == 1 && m2_is_digit(text.start[0])) {
            variable->census.cells++;
            item->value = text.start[0] - '0';
            item++;
            continue;
        }
        if (variable->plain_text && is_na(text)) {
            continue;
        }
        if ((variable->bare || (variable->plain_text && !is_masked_in_row(column))) &&
            m2_parse_padded_number(text, &file->marks, &item->value)) {
            if (variable->bare || !m2_is_code(&variable->codes, item->value)) {
                variable->census.cells++;
                item++;
            } else if (!m2_witness_code(reading, file, variable, item->value)) {
                return m2_no_memory(error);
            }
            continue;
        }
        m2_status status = read_cell(reading, file, column, &item->value, error);
        if (status != M2_OK) {
            return status;
        }
        item += isnan(item->value) ? 0 : 1;
    }
    *count = (size_t)(item - items);
    return M2_OK;
}

static m2_status find_curve(m2_reading *reading, m2_file *file, m2_time time, bool wrapped, size_t *curve,
                            m2_error *error) {
    m2_curve_names names;
    m2_text id = m2_csv_field(&file->csv, file->unused_id);
    m2_note_unused_id(&file->found, id.length ? m2_hash_bytes(0, id.start, id.length) : 0);
    m2_names_in_row(&reading->pass.curves, file, time, wrapped, &names);
    m2_status status = m2_find_curve(reading, file, &names, curve, error);
    bool has_facts = status == M2_OK && reading->covariates.count > 0;
    return has_facts && !m2_note_facts_in_row(reading, file, *curve, wrapped) ? m2_no_memory(error) : status;
}

/* A row with no value only adds to the count of empty curves, so nothing in it can be an error. */
static void count_empty_row(m2_reading *reading, m2_file *file) {
    m2_error ignored;
    m2_time time = {.kind = M2_NO_TIME};
    bool needs_time = file->layout != M2_MATRIX;
    if (reading->pass.masking || (needs_time && m2_read_time(reading, file, &time, &ignored) != M2_OK)) {
        return;
    }
    bool dateless =
        file->day_count == 0 && file->found.time_kind == M2_STAMP_TIME && time.kind != M2_STAMP_TIME;
    if (!dateless && (!needs_time || time.kind != M2_NO_TIME || file->day_count > 0)) {
        size_t curve = 0;
        bool wrapped = time.kind != M2_NO_TIME && m2_axis_place(&reading->axis, time.time).wrapped;
        m2_status status = find_curve(reading, file, time, wrapped, &curve, &ignored);
        (void)status;
    }
}

static bool is_same_curve(const m2_file *file, workspace *work, m2_time time, bool wrapped) {
    long date =
        4 * (time.kind == M2_STAMP_TIME ? time.date : 0) + 2L * (time.kind == M2_STAMP_TIME) + wrapped;
    bool same = work->curve != M2_ABSENT && work->date == date;
    work->date = date;
    for (size_t i = 0; i < work->name_count; i++) {
        m2_imprint name = m2_imprint_of(m2_csv_field(&file->csv, work->name_column[i]));
        if (!m2_same_imprint(&name, &work->name[i])) {
            work->name[i] = name;
            same = false;
        }
    }
    return same;
}

static m2_status take_timed_row(m2_reading *reading, m2_file *file, workspace *work, size_t count,
                                m2_error *error) {
    m2_item *items = work->items;
    m2_time time;
    m2_status status = m2_read_time(reading, file, &time, error);
    if (status != M2_OK || time.kind == M2_NO_TIME) {
        m2_omit(reading, file, &reading->pass.no_time);
        return status;
    }
    status = m2_admit_time(reading, file, time, error);
    m2_position position = m2_axis_place_near(&reading->axis, time.time, work->slot);
    work->slot = position.slot;
    if (status == M2_OK && !is_same_curve(file, work, time, position.wrapped)) {
        status = find_curve(reading, file, time, position.wrapped, &work->curve, error);
    }
    size_t curve = work->curve;
    if (status == M2_OK && !m2_witness_timed_row(reading, file, curve, time, &position, items, count)) {
        return m2_no_memory(error);
    }
    if (status != M2_OK || !m2_is_gathered(reading, position)) {
        reading->pass.counts.rows_outside++;
        return status;
    }
    return m2_gather(reading, file, curve, &position, items, count, error);
}

/* Without a day, a second row of one subject would silently be averaged into the first. */
static m2_status claim_matrix_row(m2_reading *reading, m2_file *file, size_t curve, m2_error *error) {
    if (reading->pass.masking || file->day_count > 0 || file->dayless) {
        return M2_OK;
    }
    bool again = false;
    if (!m2_claim_curve(&reading->pass.curves, curve, (size_t)(file - reading->file), &again)) {
        return m2_no_memory(error);
    }
    if (again) {
        return m2_fail(error, "%s: the subject has an earlier row too; name what tells them apart with --day",
                       m2_place_in(file, file->id).text);
    }
    return M2_OK;
}

static m2_status take_matrix_row(m2_reading *reading, m2_file *file, workspace *work, size_t count,
                                 m2_error *error) {
    const m2_time untimed = {.kind = M2_NO_TIME};
    size_t curve[2] = {M2_ABSENT, M2_ABSENT}; /* the row's own day, and the one before */
    m2_status status = find_curve(reading, file, untimed, false, &curve[0], error);
    if (status != M2_OK || curve[0] >= reading->pass.curves.count) {
        return status != M2_OK ? status : m2_gather(reading, file, curve[0], NULL, NULL, 0, error);
    }
    status = m2_witness_matrix_row(reading, file, curve[0], work->positions, work->items, count)
                 ? claim_matrix_row(reading, file, curve[0], error)
                 : m2_no_memory(error);
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        m2_position *position = &work->positions[work->items[i].column - file->columns];
        if (!m2_is_gathered(reading, *position)) {
            reading->pass.counts.values_outside++;
            continue;
        }
        if (position->wrapped && curve[1] == M2_ABSENT) {
            status = find_curve(reading, file, untimed, true, &curve[1], error);
        }
        if (status == M2_OK) {
            status = m2_gather(reading, file, curve[position->wrapped], position, &work->items[i], 1, error);
        }
    }
    return status;
}

static m2_status find_long_column(m2_reading *reading, m2_file *file, m2_column *column, m2_error *error) {
    m2_text name = m2_csv_field(&file->csv, file->variable);
    *column = m2_column_of(file->value, M2_ABSENT, NAN);
    if (name.length > 0) {
        return m2_variable_in_row(reading, name, &column->variable, error);
    }
    if (m2_is_missing(m2_csv_field(&file->csv, file->value)) ||
        m2_is_missing(m2_csv_field(&file->csv, file->time))) {
        return M2_OK;
    }
    return m2_fail(error, "%s: the row has a value but names no variable",
                   m2_place_in(file, file->variable).text);
}

static inline bool repeats_name(const m2_file *file, size_t column) {
    m2_text cell = m2_csv_field(&file->csv, column);
    const char *name = file->header.name[column];
    return cell.length > 0 && m2_lower(cell.start[0]) == m2_lower(name[0]) && m2_same_name(cell, name);
}

/* Files that were joined with cat keep their headers. A matrix's names may be numbers, like its values. */
static bool repeats_header(const m2_file *file) {
    if (file->layout != M2_MATRIX) {
        return repeats_name(file, file->time) && (file->id == M2_ABSENT || repeats_name(file, file->id));
    }
    size_t other = file->id == M2_ABSENT && file->day_count > 0 ? file->day[0] : file->id;
    return other != M2_ABSENT && repeats_name(file, other) && repeats_name(file, file->columns[0].column);
}

static m2_status take_row(m2_reading *reading, m2_file *file, workspace *work, m2_error *error) {
    const m2_column *columns = file->columns;
    size_t count = file->column_count;
    bool kept = true;
    m2_status status = reading->request.condition_count ? m2_filter_row(reading, file, &kept, error) : M2_OK;
    if (status != M2_OK || !kept) {
        return status;
    }
    if (file->layout == M2_LONG) {
        status = find_long_column(reading, file, &work->long_column, error);
        columns = &work->long_column;
        count = work->long_column.variable != M2_ABSENT;
    }
    if (status == M2_OK) {
        status = read_cells(reading, file, columns, count, work->items, &count, error);
    }
    if (status != M2_OK) {
        return status;
    }
    if (count == 0) {
        reading->pass.counts.empty_rows++;
        count_empty_row(reading, file);
        return M2_OK;
    }
    return file->layout == M2_MATRIX ? take_matrix_row(reading, file, work, count, error)
                                     : take_timed_row(reading, file, work, count, error);
}

static void note_doubtful_number(m2_reading *reading, m2_file *file) {
    for (size_t i = 0;
         !file->found.doubtful_number.file && i < m2_min(file->csv.field_count, file->header.count); i++) {
        m2_marks marks = {0};
        double value = 0;
        if (m2_parse_number(file->csv.field[i], &marks, &value) && marks.doubt[1]) {
            file->found.doubtful_number = m2_example_in(file, i, file->csv.field[i], &reading->pass.arena);
        }
    }
}

static m2_status prepare(m2_reading *reading, m2_file *file, m2_arena *arena, workspace *work,
                         m2_error *error) {
    *work = (workspace){.curve = M2_ABSENT, .name_count = file->id_count + file->day_count};
    memcpy(work->name_column, file->id_part, file->id_count * sizeof(size_t));
    memcpy(work->name_column + file->id_count, file->day, file->day_count * sizeof(size_t));
    const size_t others[] = {file->cohort, file->unused_id};
    for (size_t i = 0; i < M2_COUNT(others) + reading->covariates.count; i++) {
        size_t column = i < M2_COUNT(others) ? others[i] : file->covariate[i - M2_COUNT(others)];
        if (column != M2_ABSENT) {
            work->name_column[work->name_count++] = column;
        }
    }
    size_t count = file->layout == M2_MATRIX ? file->column_count : 0;
    double *times = M2_NEW(arena, double, count);
    work->positions = M2_NEW(arena, m2_position, count);
    work->items = M2_NEW(arena, m2_item, file->column_count + 1);
    if (arena->failed) {
        return m2_no_memory(error);
    }
    for (size_t i = 0; i < count; i++) {
        times[i] = file->columns[i].time;
    }
    return count ? m2_place_times(reading, file, times, count, work->positions, error) : M2_OK;
}

m2_status m2_read_text_rows(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_arena arena = {0};
    workspace work;
    size_t fields = 0;
    bool empty = false;
    m2_status status = m2_text_open_piece(file, &empty, error);
    status = status == M2_OK ? prepare(reading, file, &arena, &work, error) : status;
    while (status == M2_OK && !empty && !reading->again) {
        status = m2_next_row(&file->csv, &file->header, error);
        if (status != M2_OK || file->csv.field_count == 0) {
            break;
        }
        if (repeats_header(file)) {
            continue;
        }
        file->found.rows++;
        status = take_row(reading, file, &work, error);
        if (file->marks.doubt[1] && !file->found.doubtful_number.file) {
            note_doubtful_number(reading, file);
        }
        if ((fields += file->csv.field_count) > 1 << 20) {
            double offset = m2_source_share_read(file->csv.source) * (double)file->bytes;
            m2_show_progress(reading, offset - (double)file->piece.bytes.begin);
            fields = 0;
        }
    }
    file->found.faults = file->csv.faults;
    file->piece.lines = empty ? 0 : file->csv.next_line - 1;
    m2_csv_rewind(&file->csv);
    m2_arena_free(&arena);
    return status;
}
