#include "assembly/membership.h"

#include "assembly/ids.h"
#include "assembly/pieces.h"
#include "assembly/place.h"
#include "assembly/subjects.h"
#include "assembly/text_file.h"
#include "assembly/values.h"
#include "assembly/wire.h"
#include "base/grow.h"

#include <stdlib.h>

static bool add_member(m2_reading *reading, m2_text subject, m2_text cohort) {
    m2_membership *membership = &reading->membership;
    if (!subject.start || m2_is_missing_word(&reading->request, cohort)) {
        return subject.start;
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
            member->subject = m2_decode(&reading->arena, subject);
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
    const m2_table *table = &reading->subjects;
    size_t column = 0;
    m2_status status = m2_subjects_load(reading, error);
    if (status == M2_OK && (needed || m2_table_find(table, reading->request.cohort, &column))) {
        status = m2_table_require(table, reading->request.cohort, &column, error);
        reading->membership.in_use = true;
        for (size_t i = 0; status == M2_OK && i < table->rows; i++) {
            if (!add_member(reading, m2_subjects_id(reading, i),
                            m2_text_of(m2_table_cell(table, i, column)))) {
                status = m2_no_memory(error);
            }
        }
    }
    return status;
}

static m2_status read_members(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_csv *csv = &file->csv;
    m2_status status = m2_text_ready(file, error);
    status = status == M2_OK ? m2_next_row(csv, &file->header, error) : status;
    while (status == M2_OK && csv->field_count > 0) {
        status = add_member(reading, m2_subject_in_row(&reading->pass.curves, file),
                            m2_csv_field(csv, file->cohort))
                     ? m2_next_row(csv, &file->header, error)
                     : m2_no_memory(error);
    }
    m2_csv_rewind(csv);
    reading->membership.in_use = true;
    return status;
}

/* Every rank learns what each has found, in the order of the ranks. */
static m2_status share_members(m2_status status, m2_reading *reading, m2_error *error) {
    m2_membership *membership = &reading->membership;
    m2_wire wire = {0};
    for (size_t i = 0; i < membership->count; i++) {
        m2_put_string(&wire, membership->member[i].subject);
        m2_put_string(&wire, membership->member[i].cohort);
        m2_put_string(&wire, membership->member[i].other_cohort);
    }
    bool in_use = m2_team_max(reading->team, membership->in_use) > 0;
    m2_membership_free(membership);
    *membership = (m2_membership){.in_use = in_use};
    m2_arena arena = {0};
    m2_parcels parcels;
    status = m2_wire_publish_if(status, reading->team, &wire, &parcels, &arena, error);
    for (size_t rank = 0; status == M2_OK && rank < reading->team->size; rank++) {
        for (m2_delivery from = m2_delivery_from(parcels, rank); status == M2_OK && from.at < from.end;) {
            m2_text subject = m2_text_of(m2_take_string(&from));
            bool room = add_member(reading, subject, m2_text_of(m2_take_string(&from)));
            const char *other = m2_take_string(&from);
            status = room && (!other || add_member(reading, subject, m2_text_of(other)))
                         ? M2_OK
                         : m2_no_memory(error);
        }
    }
    m2_arena_free(&arena);
    return m2_agree(reading->team, status, error);
}

static m2_status read_files(m2_reading *reading, m2_error *error) {
    for (size_t i = 0; i < reading->file_count; i++) {
        reading->file[i].piece.dealt = reading->file[i].cohort != M2_ABSENT;
    }
    m2_deal_files(reading, true);
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        status = reading->file[i].piece.here ? read_members(reading, &reading->file[i], error) : M2_OK;
    }
    return share_members(status, reading, error);
}

m2_status m2_membership_read(m2_reading *reading, m2_error *error) {
    const m2_file *lacking = NULL;
    bool some_have_it = false;
    for (size_t i = reading->file_count; reading->request.cohort && i-- > 0;) {
        const m2_file *file = &reading->file[i];
        bool overruled = m2_holds_study(file) && reading->request.subjects && !reading->like;
        lacking = (file->cohort != M2_ABSENT || file->has_cohorts) && !overruled ? lacking : file;
        some_have_it = some_have_it || file->cohort != M2_ABSENT;
    }
    if (!lacking) {
        return M2_OK;
    }
    bool has_table = reading->request.subjects && reading->team->rank == 0;
    m2_status status =
        share_members(has_table ? read_subjects(reading, !some_have_it, error) : M2_OK, reading, error);
    if (status == M2_OK && !reading->membership.in_use) {
        status = read_files(reading, error);
    }
    if (status != M2_OK || reading->membership.in_use || reading->like) {
        return status;
    }
    if (m2_holds_study(lacking)) {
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
