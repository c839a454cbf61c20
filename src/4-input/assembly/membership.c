#include "assembly/membership.h"

#include "assembly/place.h"
#include "assembly/values.h"
#include "base/grow.h"
#include "rows/table.h"

#include <stdlib.h>

static bool add_member(m2_reading *reading, m2_text subject, m2_text cohort) {
    m2_membership *membership = &reading->membership;
    if (m2_is_missing_word(&reading->request, cohort)) {
        return true;
    }
    m2_arena scratch = {0};
    const char *decoded = m2_is_ascii(subject) ? NULL : m2_decode(&scratch, subject);
    size_t *known = m2_dictionary_at(&membership->cohort_of, decoded ? m2_text_of(decoded) : subject);
    decoded = m2_is_ascii(cohort) ? NULL : m2_decode(&scratch, cohort);
    cohort = decoded ? m2_text_of(decoded) : cohort;
    bool room = known && !scratch.failed &&
                M2_RESERVE(membership->member, membership->capacity, membership->count + 1);
    if (room) {
        *known = *known == M2_ABSENT ? membership->count++ : *known;
        struct m2_member *member = &membership->member[*known];
        if (!member->cohort) {
            member->cohort = m2_decode(&reading->arena, cohort);
        } else if (!member->other_cohort && !m2_text_equal(cohort, m2_text_of(member->cohort))) {
            member->other_cohort = m2_decode(&reading->arena, cohort);
        }
    }
    m2_arena_free(&scratch);
    return room && !reading->arena.failed;
}

/* `needed` is false if a data file has the column, so that the table may lack it. */
static m2_status read_subjects(m2_reading *reading, bool needed, m2_error *error) {
    m2_arena arena = {0};
    m2_table table;
    size_t column = 0;
    const char *const expected[] = {reading->request.cohort, NULL};
    m2_file_hints hints = {.sheet = m2_argument(reading->arguments, "sheet"), .expected = expected};
    for (size_t i = 0; i < reading->file_count; i++) {
        hints.sheet = reading->file[i].header.in_workbook ? NULL : hints.sheet;
    }
    m2_status status =
        m2_table_read_with(reading->request.subjects, hints, reading->log, &arena, &table, error);
    if (status == M2_OK && (needed || m2_table_find(&table, reading->request.cohort, &column))) {
        status = m2_table_require(&table, reading->request.cohort, &column, error);
        reading->membership.in_use = true;
        for (size_t i = 0; status == M2_OK && i < table.rows; i++) {
            if (!add_member(reading, m2_text_of(m2_table_cell(&table, i, 0)),
                            m2_text_of(m2_table_cell(&table, i, column)))) {
                status = m2_no_memory(error);
            }
        }
    }
    m2_arena_free(&arena);
    return status;
}

static m2_status read_members(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_csv *csv = &file->csv;
    m2_codebook_use_words(csv->codebook, file->id);
    m2_codebook_use_words(csv->codebook, file->cohort);
    m2_status status = m2_next_row(csv, &file->header, error);
    while (status == M2_OK && csv->field_count > 0) {
        status = add_member(reading, m2_csv_field(csv, file->id), m2_csv_field(csv, file->cohort))
                     ? m2_next_row(csv, &file->header, error)
                     : m2_no_memory(error);
    }
    m2_csv_rewind(csv);
    reading->membership.in_use = true;
    return status;
}

static bool names_cohorts(const m2_file *file) {
    return file->cohort != M2_ABSENT || (file->outline.cohort && file->outline.cohort[0][0]);
}

m2_status m2_membership_read(m2_reading *reading, m2_error *error) {
    const m2_file *lacking = NULL;
    bool some_have_it = false;
    for (size_t i = reading->file_count; reading->request.cohort && i-- > 0;) {
        const m2_file *file = &reading->file[i];
        bool overruled = file->layout == M2_HDF5 && reading->request.subjects && !reading->like;
        lacking = names_cohorts(file) && !overruled ? lacking : file;
        some_have_it = some_have_it || file->cohort != M2_ABSENT;
    }
    if (!lacking) {
        return M2_OK;
    }
    m2_status status = reading->request.subjects ? read_subjects(reading, !some_have_it, error) : M2_OK;
    bool from_table = reading->membership.in_use;
    for (size_t i = 0; status == M2_OK && !from_table && i < reading->file_count; i++) {
        if (reading->file[i].cohort != M2_ABSENT) {
            status = read_members(reading, &reading->file[i], error);
        }
    }
    if (status != M2_OK || reading->membership.in_use || reading->like) {
        return status;
    }
    if (lacking->layout == M2_HDF5) {
        return m2_fail(error, "%s has no /curves/cohort; give the cohorts with --subjects", lacking->path);
    }
    return m2_fail_no_column(lacking, "cohort", reading->request.cohort, error);
}

m2_status m2_membership_find(const m2_reading *reading, const m2_file *file, const char *subject,
                             const char **cohort, m2_error *error) {
    size_t index = m2_dictionary_get(&reading->membership.cohort_of, m2_text_of(subject));
    const struct m2_member *member = index == M2_ABSENT ? NULL : &reading->membership.member[index];
    *cohort = member ? member->cohort : NULL;
    if (member && member->other_cohort) {
        return m2_fail(error, "%s: both cohorts %s and %s have a subject '%s'; give this file a column '%s'",
                       m2_place_in(file, file->id).text, member->cohort, member->other_cohort, subject,
                       reading->request.cohort);
    }
    return M2_OK;
}

void m2_membership_free(m2_membership *membership) {
    m2_dictionary_free(&membership->cohort_of);
    free(membership->member);
}
