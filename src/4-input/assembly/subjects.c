#include "assembly/subjects.h"

#include "assembly/ids.h"
#include "assembly/wire.h"

m2_status m2_subjects_load(m2_reading *reading, m2_error *error) {
    if (reading->subjects.header) {
        return M2_OK;
    }
    const m2_reading_request *request = &reading->request;
    const char *column =
        request->condition_count ? request->condition[0].column : reading->covariates.asked[0].name;
    const char *const expected[] = {request->cohort ? request->cohort : column, NULL};
    m2_file_hints hints = {.encoding = request->encoding,
                           .sheet = m2_argument(reading->arguments, "sheet"),
                           .expected = expected};
    for (size_t i = 0; i < reading->file_count; i++) {
        hints.sheet = reading->file[i].header.in_workbook ? NULL : hints.sheet;
    }
    return m2_table_read_with(request->subjects, hints, &reading->subjects_log, &reading->subjects_arena,
                              &reading->subjects, error);
}

m2_status m2_subjects_warn(m2_reading *reading, m2_error *error) {
    if (!reading->request.subjects) {
        return M2_OK;
    }
    m2_wire wire = {0};
    m2_parcels parcels;
    for (size_t i = 0; i < reading->subjects_log.warning_count; i++) {
        m2_put_string(&wire, reading->subjects_log.warnings[i]);
    }
    m2_status status = m2_wire_publish(reading->team, &wire, &parcels, &reading->arena, error);
    for (m2_delivery from = status == M2_OK ? m2_delivery_from(parcels, 0) : (m2_delivery){0};
         from.at != from.end;) {
        m2_warn(reading->log, "%s", m2_take_string(&from));
    }
    m2_subjects_free(reading);
    return status;
}

void m2_subjects_free(m2_reading *reading) {
    m2_log_free(&reading->subjects_log);
    m2_arena_free(&reading->subjects_arena);
}

m2_text m2_subjects_id(m2_reading *reading, size_t row) {
    const m2_table *table = &reading->subjects;
    const m2_file *file = &reading->file[0];
    m2_text parts[M2_MAX_DAY_COLUMNS];
    size_t count = 0;
    size_t column = 0;
    while (file->id_count > 1 && count < file->id_count &&
           m2_table_find(table, file->header.name[file->id_part[count]], &column)) {
        parts[count++] = m2_text_of(m2_table_cell(table, row, column));
    }
    return count > 1 && count == file->id_count ? m2_join_id(&reading->pass.curves, parts, count)
                                                : m2_text_of(m2_table_cell(table, row, 0));
}
