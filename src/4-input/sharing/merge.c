#include "sharing/merge.h"

#include "assembly/axis.h"
#include "assembly/curves.h"
#include "assembly/names.h"
#include "assembly/typing.h"
#include "assembly/values.h"
#include "rows/limits.h"

/* While one rank's tallies are merged. */
typedef struct {
    m2_reading *reading;
    m2_delivery from;
    size_t variables, *merged_as; /* that rank's, and the index that each has here */
    bool own;                     /* it is this rank */
    bool conflict, failed;
} merging;

/* Only a rank's first piece can have lines before it, and those are in earlier ranks' last pieces. */
static m2_status count_lines_before(m2_reading *reading, m2_arena *arena, m2_error *error) {
    struct last_piece {
        size_t file, lines;
    } mine = {M2_ABSENT, 0}, *all = M2_NEW(arena, struct last_piece, reading->team->size);
    if (m2_agree(reading->team, m2_arena_status(arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t i = 0; i < reading->file_count; i++) {
        reading->file[i].lines_before = 0;
        mine = reading->file[i].piece.here ? (struct last_piece){i, reading->file[i].piece.lines} : mine;
    }
    m2_team_gather(reading->team, &mine, sizeof mine, all);
    for (size_t rank = 0; rank < reading->team->rank; rank++) {
        if (all[rank].file != M2_ABSENT) {
            reading->file[all[rank].file].lines_before += all[rank].lines;
        }
    }
    return M2_OK;
}

static void put_example(m2_wire *wire, const m2_reading *reading, m2_example example) {
    m2_put_size(wire, example.file ? (size_t)(example.file - reading->file) : M2_ABSENT);
    m2_put_size(wire, example.line + (example.file ? example.file->lines_before : 0));
    m2_put_size(wire, example.column);
    m2_put_string(wire, example.text);
}

static void merge_example(merging *m, m2_example *first) {
    size_t file = m2_take_size(&m->from);
    m2_example example = {.file = file == M2_ABSENT ? NULL : &m->reading->file[file],
                          .line = m2_take_size(&m->from)};
    example.column = m2_take_size(&m->from);
    example.text = m2_keep_string(&m->from, &m->reading->pass.arena);
    *first = first->file ? *first : example;
}

/* A rank's variables are those known before the sweep, and then those that its rows named. */
static void put_spellings(m2_wire *wire, const m2_variable_set *set) {
    m2_put_size(wire, set->count);
    m2_put_size(wire, set->spelling_count);
    for (size_t i = 0; i < set->spelling_count; i++) {
        m2_put_size(wire, m2_dictionary_get(&set->by_spelling, set->spelling[i]));
        m2_put_size(wire, set->spelling[i].length);
        m2_put(wire, set->spelling[i].start, set->spelling[i].length);
    }
}

static void meet_spellings(merging *m) {
    m->variables = m2_take_size(&m->from);
    for (size_t j = 0; j < m->variables; j++) {
        m->merged_as[j] = j;
    }
    for (size_t left = m2_take_size(&m->from); left > 0; left--) {
        size_t theirs = m2_take_size(&m->from);
        m2_text spelling = {.length = m2_take_size(&m->from)};
        spelling.start = m->from.at;
        m->from.at += spelling.length;
        size_t ours = 0;
        m2_error ignored;
        m->failed = m->failed || m2_variable_in_row(m->reading, spelling, &ours, &ignored) != M2_OK;
        if (theirs < m->variables) {
            m->merged_as[theirs] = ours;
        }
    }
}

static void put_census(m2_wire *wire, const m2_reading *reading, const m2_track *variable) {
    const m2_census *census = &variable->census;
    M2_PUT(wire, *census);
    m2_put_size(wire, variable->cell);
    put_example(wire, reading, census->first_word);
    for (size_t i = 0; i < census->word_count; i++) {
        m2_put_string(wire, census->word[i]);
    }
}

/* Gives whether that rank coded the words the other way round. */
static bool merge_words(merging *m, m2_census *census, size_t count) {
    bool flipped = false;
    merge_example(m, &census->first_word);
    for (size_t i = 0; i < count; i++) {
        size_t position = 0;
        m2_note_word(census, m2_text_of(m2_take_string(&m->from)), &m->reading->pass.arena, &position);
        flipped = flipped || (i == 0 && position > 0 && !m->reading->like);
    }
    return flipped;
}

static void merge_census(merging *m, m2_track *variable) {
    m2_census *census = &variable->census;
    m2_census more;
    M2_TAKE(&m->from, more);
    size_t cell = m2_take_size(&m->from);
    bool flipped = merge_words(m, census, more.word_count);
    if (m->own) {
        variable->cell = cell;
        variable->flipped = flipped;
    }
    if (more.files > 0) {
        census->files += more.files - (census->files > 0 && census->last_file == more.first_file);
        census->last_file = more.last_file;
    }
    census->values += more.values;
    census->masked += more.masked;
    census->nonwear += more.nonwear;
    census->cells += more.cells;
    census->word_cells += more.word_cells;
    census->least = fmin(census->least, flipped ? 1 - more.most : more.least);
    census->most = fmax(census->most, flipped ? 1 - more.least : more.most);
    census->fractional |= more.fractional;
    census->many_levels |= more.many_levels;
}

static void put_file(m2_wire *wire, const m2_reading *reading, const m2_file *file) {
    m2_put_size(wire, (size_t)(file - reading->file));
    M2_PUT(wire, file->marks);
    M2_PUT(wire, file->dates);
    M2_PUT(wire, file->found);
    m2_put_size(wire, file->lines_before);
    m2_put_string(wire, file->found.first_day);
    put_example(wire, reading, file->found.doubtful_number);
    put_example(wire, reading, file->found.doubtful_date);
}

static void merge_signs(merging *m, m2_file *file) {
    m2_marks marks;
    m2_date_signs dates;
    M2_TAKE(&m->from, marks);
    M2_TAKE(&m->from, dates);
    for (size_t comma = 0; comma < 2; comma++) {
        file->marks.sure[comma] += marks.sure[comma];
        file->marks.doubt[comma] += marks.doubt[comma];
    }
    file->dates.day_first += dates.day_first;
    file->dates.month_first += dates.month_first;
    file->dates.doubt += dates.doubt;
}

static void merge_file(merging *m, m2_file *file) {
    m2_findings *found = &file->found;
    m2_findings more;
    merge_signs(m, file);
    M2_TAKE(&m->from, more);
    m2_faults_merge(&found->faults, &more.faults, m2_take_size(&m->from));
    const char *first_day = m2_keep_string(&m->from, &m->reading->pass.arena);
    merge_example(m, &found->doubtful_number);
    merge_example(m, &found->doubtful_date);
    if (first_day &&
        (!found->first_day || (more.day_kind == M2_DATED_DAY && found->day_kind != M2_DATED_DAY))) {
        found->first_day = first_day;
        found->day_kind = more.day_kind;
    }
    found->time_kind = found->time_kind == M2_NO_TIME ? more.time_kind : found->time_kind;
    m->conflict = m->conflict ||
                  (more.time_kind != M2_NO_TIME && !m2_kinds_can_mix(file, found->time_kind, more.time_kind));
    m2_note_unused_id(found, more.id_hash);
    found->several_ids |= more.several_ids;
    found->rows += more.rows;
    found->values += more.values;
    found->unix_times |= more.unix_times;
    found->legacy |= more.legacy;
    found->spread_over_day |= more.spread_over_day;
}

/* Empties them, to be filled again from all ranks. */
static void put_levels(m2_wire *wire, m2_curve_set *set, size_t variables) {
    m2_put_size(wire, set->cohort_count);
    for (m2_cohort *cohort = set->cohort; cohort < set->cohort + set->cohort_count; cohort++) {
        m2_put_string(wire, cohort->name);
        for (size_t j = 0; j < m2_min(variables, cohort->level_capacity); j++) {
            m2_level_set *levels = &cohort->levels[j];
            for (size_t k = 0; k < levels->count; k++) {
                m2_put_size(wire, j);
                M2_PUT(wire, levels->value[k]);
            }
            *levels = (m2_level_set){0};
        }
        m2_put_size(wire, M2_ABSENT);
    }
}

static void merge_level(merging *m, m2_cohort *cohort, size_t j, double value) {
    m2_track *variable = &m->reading->variables.item[j];
    m2_level_set *levels = &cohort->levels[j];
    if (variable->census.many_levels) {
        return;
    }
    m2_level_add(levels, value, &m->reading->pass.arena);
    m->failed = m->failed || m->reading->pass.arena.failed;
    if (!variable->type_reason) {
        variable->census.many_levels = levels->count > M2_MOST_AUTOMATIC_LEVELS;
    } else {
        bool binary = variable->type == M2_BINARY && variable->strict_levels;
        m->conflict = m->conflict || levels->count > (binary ? 2 : M2_MAX_LEVELS);
    }
}

static void merge_levels(merging *m) {
    m2_reading_pass *pass = &m->reading->pass;
    for (size_t left = m2_take_size(&m->from); !m->failed && left > 0; left--) {
        size_t c = 0;
        m->failed = !m2_add_cohort(pass, m2_take_string(&m->from), &c) ||
                    !M2_RESERVE(pass->curves.cohort[c].levels, pass->curves.cohort[c].level_capacity,
                                m->reading->variables.count);
        for (size_t j = m2_take_size(&m->from); !m->failed && j != M2_ABSENT; j = m2_take_size(&m->from)) {
            double value = 0;
            M2_TAKE(&m->from, value);
            merge_level(m, &pass->curves.cohort[c], m->merged_as[j], value);
        }
    }
}

static void put_survey(m2_wire *wire, const m2_survey *survey) {
    M2_PUT(wire, *survey);
    for (size_t t = 0; t < survey->count; t++) {
        M2_PUT(wire, survey->seen[t].time);
    }
}

/* This rank's own slots stay as they are, and the others' times get new ones. */
static void merge_survey(merging *m, m2_survey *survey) {
    m2_survey more;
    M2_TAKE(&m->from, more);
    for (size_t t = 0; t < more.count; t++) {
        double time = 0;
        size_t slot = 0;
        M2_TAKE(&m->from, time);
        m->failed = m->failed || !m2_survey_add(survey, time, &slot);
    }
    if (more.count > 0) {
        survey->least = fmin(survey->least, more.least);
        survey->most = fmax(survey->most, more.most);
        survey->fractional |= more.fractional;
        survey->hours |= more.hours;
    }
}

/* Empties them, to be filled again from all ranks. */
static void put_omissions(m2_wire *wire, m2_reading *reading) {
    m2_reading_pass *pass = &reading->pass;
    m2_omission *omissions[] = {&pass->no_time, &pass->no_day, &pass->no_cohort};
    for (size_t i = 0; i < M2_COUNT(omissions); i++) {
        m2_put_size(wire, omissions[i]->count);
        put_example(wire, reading, (m2_example){.file = omissions[i]->file, .line = omissions[i]->line});
        *omissions[i] = (m2_omission){0};
    }
    for (size_t k = 0; k <= reading->request.condition_count; k++) {
        m2_names *names = k ? &pass->excluded[k - 1] : &pass->curves.unplaced;
        m2_names_put(wire, names);
        m2_names_free(names);
    }
}

static void merge_omissions(merging *m) {
    m2_reading_pass *pass = &m->reading->pass;
    m2_omission *omissions[] = {&pass->no_time, &pass->no_day, &pass->no_cohort};
    for (size_t i = 0; i < M2_COUNT(omissions); i++) {
        size_t count = omissions[i]->count + m2_take_size(&m->from);
        m2_example first = {.file = omissions[i]->file, .line = omissions[i]->line};
        merge_example(m, &first);
        *omissions[i] = (m2_omission){count, first.line, first.file};
    }
    for (size_t k = 0; k <= m->reading->request.condition_count; k++) {
        m2_names *names = k ? &pass->excluded[k - 1] : &pass->curves.unplaced;
        m->failed = !m2_names_take(&m->from, names, &pass->arena) || m->failed;
    }
}

static void put_tallies(m2_wire *wire, m2_reading *reading) {
    put_spellings(wire, &reading->variables);
    for (size_t j = 0; j < reading->variables.count; j++) {
        put_census(wire, reading, &reading->variables.item[j]);
    }
    for (m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        if (file->piece.here) {
            put_file(wire, reading, file);
            m2_forget_findings(file);
        }
    }
    m2_put_size(wire, M2_ABSENT);
    put_omissions(wire, reading);
    if (!reading->axis.edges) {
        put_survey(wire, &reading->pass.survey);
    }
    put_levels(wire, &reading->pass.curves, reading->variables.count);
}

/* After its spellings. */
static void merge_rank(merging *m) {
    m2_reading *reading = m->reading;
    for (size_t j = 0; j < m->variables; j++) {
        merge_census(m, &reading->variables.item[m->merged_as[j]]);
    }
    for (size_t i = m2_take_size(&m->from); i != M2_ABSENT; i = m2_take_size(&m->from)) {
        merge_file(m, &reading->file[i]);
    }
    merge_omissions(m);
    if (!reading->axis.edges) {
        merge_survey(m, &reading->pass.survey);
    }
    merge_levels(m);
}

/* This rank's cells stay where they are. The variables and times that only others met get places after them.
 */
static void place_cells(m2_reading *reading, const merging *own, size_t cells) {
    m2_reading_pass *pass = &reading->pass;
    m2_variable_set *set = &reading->variables;
    bool surveying = !reading->axis.edges;
    pass->times = surveying ? pass->survey.count : reading->axis.times;
    pass->slot_of = M2_NEW(&pass->arena, size_t, pass->times);
    pass->read_as = M2_NEW(&pass->arena, size_t, set->count);
    pass->merged_as = M2_NEW(&pass->arena, size_t, own->variables);
    if (pass->arena.failed) {
        return;
    }
    if (surveying) {
        m2_survey_sort(&pass->survey);
    }
    for (size_t t = 0; t < pass->times; t++) {
        pass->slot_of[t] = surveying ? pass->survey.seen[t].slot : t;
    }
    memset(pass->read_as, UINT8_MAX, set->count * sizeof(size_t));
    for (size_t j = 0; j < own->variables; j++) {
        pass->merged_as[j] = own->merged_as[j];
        pass->read_as[own->merged_as[j]] = j;
    }
    set->cells = cells;
    for (size_t j = 0; j < set->count; j++) {
        if (set->item[j].wanted && (pass->read_as[j] == M2_ABSENT || set->item[j].cell == M2_ABSENT)) {
            set->item[j].cell = set->cells++;
        }
    }
}

/* All the variables are met first, since meeting one may set its census afresh. */
static m2_status merge_all(m2_reading *reading, m2_parcels parcels, m2_arena *arena, m2_error *error) {
    size_t ranks = reading->team->size;
    size_t cells = reading->variables.cells;
    merging *each = M2_NEW(arena, merging, ranks);
    bool failed = !each;
    for (size_t rank = 0; !failed && rank < ranks; rank++) {
        m2_delivery from = m2_delivery_from(parcels, rank);
        each[rank] = (merging){reading, from, .own = rank == reading->team->rank};
        each[rank].merged_as = M2_NEW(arena, size_t, m2_take_size(&from));
        if (each[rank].merged_as) {
            meet_spellings(&each[rank]);
        }
        failed = arena->failed || each[rank].failed;
    }
    reading->variables.spelling_count = 0;
    m2_variables_ready(&reading->variables, reading->pass.masking);
    bool conflict = false;
    for (size_t rank = 0; !failed && rank < ranks; rank++) {
        merge_rank(&each[rank]);
        failed = each[rank].failed;
        conflict = conflict || each[rank].conflict;
    }
    if (!failed) {
        place_cells(reading, &each[reading->team->rank], cells);
    }
    if (failed || reading->pass.arena.failed) {
        return m2_no_memory(error);
    }
    return conflict && reading->pass.readers > 1 ? m2_fail(error, "the ranks' rows do not agree") : M2_OK;
}

m2_status m2_merge_tallies(m2_reading *reading, m2_variable_mark before, m2_error *error) {
    m2_arena arena = {0};
    m2_wire wire = {0};
    m2_parcels parcels;
    m2_status status = count_lines_before(reading, &arena, error);
    if (status == M2_OK) {
        put_tallies(&wire, reading);
        status = m2_wire_publish(reading->team, &wire, &parcels, &arena, error);
    }
    m2_variables_forget(&reading->variables, before);
    if (status == M2_OK) {
        m2_sum_counts(reading->team, (size_t *)&reading->pass.counts, sizeof(m2_counts) / sizeof(size_t));
        status = m2_agree(reading->team, merge_all(reading, parcels, &arena, error), error);
    }
    m2_arena_free(&arena);
    return status;
}
