#include "assembly/covariate_sources.h"

#include "assembly/curves.h"
#include "assembly/facts.h"
#include "assembly/subjects.h"

#include <strings.h>

static m2_status add_covariate(m2_covariate_plan *plan, m2_asked_covariate asked, m2_error *error) {
    for (size_t q = 0; q < plan->count; q++) {
        if (strcmp(plan->asked[q].name, asked.name) == 0) {
            plan->asked[q] = asked;
            return M2_OK;
        }
    }
    if (plan->count == M2_MAX_COVARIATES) {
        return m2_misuse(error, "--covariate is given more than %d times", M2_MAX_COVARIATES);
    }
    plan->asked[plan->count++] = asked;
    return M2_OK;
}

/* Whatever follows the key is the level, colons and all. */
static m2_status parse_covariate(m2_reading *reading, const char *text, m2_error *error) {
    static const char key[] = ":reference=";
    const char *option = strcasestr(text, key);
    const char *column =
        m2_decode(&reading->arena, m2_text_between(text, option ? option : strchr(text, '\0')));
    const char **parts = NULL;
    size_t count = column ? m2_split(&reading->arena, column, ':', &parts) : 0;
    const char **level = NULL;
    bool split = option && m2_split(&reading->arena, option + sizeof key - 1, ':', &level) == 1;
    const char *reference = option && !split ? option + sizeof key - 1 : NULL;
    reference = split ? level[0] : reference;
    if (count == 0 || reading->arena.failed) {
        return m2_no_memory(error);
    }
    if (!parts[0][0] || (count > 1 && strchr(parts[count - 1], '=')) || (reference && !reference[0])) {
        return m2_misuse(error, "--covariate takes COL or COL:reference=LEVEL, not '%s'", text);
    }
    return add_covariate(&reading->covariates,
                         (m2_asked_covariate){.name = count > 1 ? column : parts[0], .reference = reference},
                         error);
}

static m2_status list_covariates(m2_reading *reading, m2_error *error) {
    const m2_arguments *arguments = reading->arguments;
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < arguments->setting_count; i++) {
        if (strcmp(arguments->settings[i].name, "covariate") == 0) {
            status = parse_covariate(reading, arguments->settings[i].value, error);
        }
    }
    size_t fitted =
        reading->like && !m2_argument(arguments, "covariate") ? reading->like->covariates.count : 0;
    for (size_t q = 0; status == M2_OK && q < fitted; q++) {
        const m2_covariate *covariate = &reading->like->covariates.item[q];
        status = add_covariate(&reading->covariates,
                               (m2_asked_covariate){.name = covariate->name, .fitted = covariate}, error);
    }
    return status;
}

void m2_find_covariate_columns(const m2_reading *reading, m2_file *file) {
    const m2_covariates *stored = &file->outline.covariates;
    for (size_t q = 0; q < reading->covariates.count; q++) {
        const char *name = reading->covariates.asked[q].name;
        size_t column = m2_find_name(file->header.name, file->header.count, name);
        file->covariate[q] = column < file->header.count && !m2_holds_study(file) ? column : M2_ABSENT;
        for (size_t k = 0; k < stored->count; k++) {
            file->covariate[q] =
                m2_same_name(m2_text_of(name), stored->item[k].name) ? k : file->covariate[q];
        }
    }
}

static m2_status put_cell(m2_reading *reading, size_t row, size_t column, m2_wire *wire, m2_error *error) {
    const m2_table *table = &reading->subjects;
    if (column == M2_ABSENT) {
        m2_put_fact(wire, (m2_fact){0});
        return M2_OK;
    }
    const char *code = m2_table_code(table, row, column);
    const char *cell = m2_table_cell(table, row, column);
    m2_marks marks = {.decimal = table->decimal};
    m2_fact fact = m2_fact_of(&reading->request, m2_text_of(code), strcmp(cell, code) ? cell : NULL, &marks,
                              &reading->subjects_arena);
    m2_put_fact(wire, fact);
    bool doubtful = fact.text && !table->decimal && marks.doubt[1]; /* like 1,234, which the table refuses */
    return doubtful ? m2_table_number(table, row, column, &fact.number, error) : M2_OK;
}

/* Each row goes under its id and, if the table names cohorts, under both, since cohorts may share ids. */
static m2_status put_table(m2_reading *reading, m2_wire *wire, m2_error *error) {
    const m2_table *table = &reading->subjects;
    const m2_covariate_plan *plan = &reading->covariates;
    m2_status status = m2_subjects_load(reading, error);
    size_t columns[M2_MAX_COVARIATES] = {0};
    size_t cohort = 0;
    bool has_cohorts =
        status == M2_OK && reading->request.cohort && m2_table_find(table, reading->request.cohort, &cohort);
    for (size_t q = 0; status == M2_OK && q < plan->count; q++) {
        columns[q] = m2_table_find(table, plan->asked[q].name, &columns[q]) ? columns[q] : M2_ABSENT;
        m2_put_size(wire, columns[q]);
    }
    m2_put_string(wire, m2_show_list(table->header, table->columns, table->columns).text);
    for (size_t row = 0; status == M2_OK && row < table->rows; row++) {
        m2_text id = m2_subjects_id(reading, row);
        m2_put_string(wire, id.start ? m2_decode(&reading->subjects_arena, id) : NULL);
        m2_put_string(wire, has_cohorts ? m2_table_cell(table, row, cohort) : NULL);
        for (size_t q = 0; status == M2_OK && q < plan->count; q++) {
            status = put_cell(reading, row, columns[q], wire, error);
        }
        wire->failed = wire->failed || !id.start || reading->subjects_arena.failed;
    }
    return status;
}

static m2_text key_of(m2_arena *arena, const char *cohort, const char *subject) {
    const char *key = cohort ? m2_arena_format(arena, "%s\n%s", cohort, subject) : subject;
    return m2_text_of(key ? key : "");
}

static bool take_row(m2_reading *reading, m2_text key, m2_delivery *from) {
    m2_covariate_plan *plan = &reading->covariates;
    size_t *row = m2_dictionary_at(&plan->row_of, key);
    if (!row || !M2_RESERVE(plan->table, plan->capacity, (plan->rows + 1) * plan->count)) {
        return false;
    }
    *row = *row == M2_ABSENT ? plan->rows++ : *row;
    for (size_t q = 0; q < plan->count; q++) {
        m2_join_fact(&plan->table[*row * plan->count + q], m2_take_fact(from), &reading->arena);
    }
    return !reading->arena.failed;
}

/* `columns` gets a list of the table's, for messages. */
static m2_status share_table(m2_reading *reading, m2_excerpt *columns, m2_error *error) {
    m2_covariate_plan *plan = &reading->covariates;
    m2_wire wire = {0};
    m2_arena arena = {0};
    m2_parcels parcels;
    m2_status status = reading->team->rank == 0 ? put_table(reading, &wire, error) : M2_OK;
    status = m2_wire_publish_if(status, reading->team, &wire, &parcels, &arena, error);
    m2_delivery from = status == M2_OK ? m2_delivery_from(parcels, 0) : (m2_delivery){0};
    for (size_t q = 0; status == M2_OK && q < plan->count; q++) {
        plan->asked[q].in_table = m2_take_size(&from) != M2_ABSENT;
        plan->uses_table = plan->uses_table || plan->asked[q].in_table;
    }
    (void)snprintf(columns->text, sizeof columns->text, "%s", status == M2_OK ? m2_take_string(&from) : "");
    while (status == M2_OK && plan->uses_table && from.at < from.end) {
        const char *subject = m2_take_string(&from);
        const char *cohort = m2_take_string(&from);
        m2_delivery again = from;
        bool room = take_row(reading, m2_text_of(subject), &from) &&
                    (!cohort || take_row(reading, key_of(&arena, cohort, subject), &again));
        status = room && !arena.failed ? M2_OK : m2_no_memory(error);
    }
    m2_arena_free(&arena);
    return m2_agree(reading->team, status, error);
}

static m2_status refuse_absent(const m2_reading *reading, const m2_asked_covariate *asked,
                               const char *table_columns, m2_error *error) {
    const m2_file *file = &reading->file[0];
    bool has_table = reading->request.subjects;
    m2_excerpt columns = m2_show_list(file->header.name, file->header.count, file->header.count);
    return m2_fail(error, "%s %s: there is no such column in the data%s; %s has %s%s",
                   asked->fitted ? "the fit has the covariate" : "--covariate", asked->name,
                   has_table ? " or in --subjects" : "", has_table ? reading->request.subjects : file->path,
                   has_table ? table_columns : columns.text,
                   has_table ? "" : ". If a table of subjects has it, give --subjects FILE");
}

m2_status m2_covariates_start(m2_reading *reading, m2_error *error) {
    m2_covariate_plan *plan = &reading->covariates;
    m2_status status = m2_agree(reading->team, list_covariates(reading, error), error);
    if (status != M2_OK || plan->count == 0) {
        return status;
    }
    m2_excerpt table_columns = {""};
    size_t in_files[M2_MAX_COVARIATES] = {0}; /* only the rank that opened an HDF5 file knows of its own */
    for (m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        m2_find_covariate_columns(reading, file);
        for (size_t q = 0; q < plan->count; q++) {
            in_files[q] += file->covariate[q] != M2_ABSENT;
        }
    }
    m2_sum_counts(reading->team, in_files, plan->count);
    status = reading->request.subjects ? share_table(reading, &table_columns, error) : M2_OK;
    for (size_t q = 0; status == M2_OK && q < plan->count; q++) {
        m2_asked_covariate *asked = &plan->asked[q];
        asked->from_dates = in_files[q] == 0 && !asked->in_table;
        if (asked->from_dates && !m2_same_name(m2_text_of(asked->name), "weekend")) {
            status = refuse_absent(reading, asked, table_columns.text, error);
        }
    }
    return status;
}

static m2_fact fact_in_table(const m2_reading *reading, const m2_curve *curve, size_t covariate,
                             m2_arena *arena) {
    const m2_covariate_plan *plan = &reading->covariates;
    const m2_subject *subject = &reading->pass.curves.subject[curve->subject];
    size_t row = m2_dictionary_get(
        &plan->row_of, key_of(arena, reading->pass.curves.cohort[subject->cohort].name, subject->name));
    row = row == M2_ABSENT ? m2_dictionary_get(&plan->row_of, m2_text_of(subject->name)) : row;
    return row == M2_ABSENT ? (m2_fact){0} : plan->table[row * plan->count + covariate];
}

m2_status m2_complete_facts(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                            m2_error *error) {
    (void)input;
    (void)provenance;
    m2_curve_set *set = &reading->pass.curves;
    bool room = true;
    for (size_t q = 0; q < reading->covariates.count; q++) {
        const m2_asked_covariate *asked = &reading->covariates.asked[q];
        for (size_t i = 0; room && i < set->count; i++) {
            m2_fact fact = {0};
            bool weekend = false;
            if (asked->from_dates && m2_is_weekend(set->curve[i].day, &weekend)) {
                fact = (m2_fact){.text = weekend ? "1" : "0", .number = weekend};
            } else if (asked->in_table && !m2_fact_about(&set->curve[i], q).text) {
                fact = fact_in_table(reading, &set->curve[i], q, &set->scratch);
            }
            room = set->curve[i].gone || (!set->scratch.failed && m2_note_fact(reading, i, q, false, fact));
            m2_tidy_scratch(set);
        }
    }
    return room ? M2_OK : m2_no_memory(error);
}
