#include "sharing/headers.h"

#include "assembly/layouts.h"
#include "assembly/pieces.h"
#include "assembly/wire.h"

static void put_texts(m2_wire *wire, const char *const *texts, size_t count) {
    for (size_t i = 0; i < count; i++) {
        m2_put_string(wire, texts[i]);
    }
}

static const char **take_texts(m2_delivery *from, size_t count, m2_arena *arena) {
    const char **texts = M2_NEW(arena, const char *, count);
    for (size_t i = 0; texts && i < count; i++) {
        texts[i] = m2_take_string(from);
    }
    return texts;
}

static double *take_numbers(m2_delivery *from, size_t count, m2_arena *arena) {
    double *numbers = M2_NEW(arena, double, count);
    if (numbers) {
        m2_take(from, numbers, count * sizeof *numbers);
    }
    return numbers;
}

/* All but the curves' names. */
static void put_outline(m2_wire *wire, const m2_study *study) {
    m2_put(wire, study->grid, study->times * sizeof(double));
    m2_put(wire, study->bin_edges, study->bin_edges ? (study->times + 1) * sizeof(double) : 0);
    for (size_t j = 0; j < study->variables; j++) {
        M2_PUT(wire, study->variable[j]);
        m2_put_string(wire, study->variable[j].label);
        put_texts(wire, study->variable[j].labels, study->variable[j].label_count);
    }
}

static void take_outline(m2_delivery *from, m2_file *file, m2_arena *arena) {
    m2_study *study = &file->outline;
    study->grid = take_numbers(from, study->times, arena);
    study->bin_edges = study->bin_edges ? take_numbers(from, study->times + 1, arena) : NULL;
    study->variable = M2_NEW(arena, m2_variable, study->variables);
    for (size_t j = 0; !arena->failed && j < study->variables; j++) {
        m2_variable *variable = &study->variable[j];
        M2_TAKE(from, *variable);
        variable->name = file->header.name[j];
        variable->label = m2_take_string(from);
        variable->labels = take_texts(from, variable->label_count, arena);
    }
}

static bool has_same_names(const m2_header *header, const m2_header *other) {
    bool same = header->count == other->count;
    for (size_t i = 0; same && i < header->count; i++) {
        same = strcmp(header->name[i], other->name[i]) == 0;
    }
    return same;
}

/* What opening a file settles, but for what its pointers lead to. */
typedef struct {
    size_t index;
    m2_layout layout;
    m2_header header;
    m2_study outline;
    char separator;
    bool divisible, typed, binned, has_cohorts;
    bool same_names; /* as the file before, which then are not sent again */
} opening;

static void put_header(m2_wire *wire, const m2_reading *reading, const m2_file *file) {
    size_t index = (size_t)(file - reading->file);
    opening found = {index,
                     file->layout,
                     file->header,
                     file->outline,
                     file->csv.separator,
                     file->divisible,
                     file->typed,
                     file->binned,
                     file->has_cohorts,
                     index > 0 && file[-1].piece.here && has_same_names(&file->header, &file[-1].header)};
    M2_PUT(wire, found);
    m2_put_string(wire, file->path);
    put_texts(wire, file->header.name, found.same_names ? 0 : file->header.count);
    if (m2_holds_study(file)) {
        put_outline(wire, &file->outline);
    }
}

static void take_header(m2_delivery *from, m2_reading *reading) {
    opening found;
    M2_TAKE(from, found);
    m2_file *file = &reading->file[found.index];
    file->path = m2_take_string(from);
    file->layout = found.layout;
    file->header = found.header;
    file->csv.separator = found.separator;
    file->divisible = found.divisible;
    file->typed = found.typed;
    file->binned = found.binned;
    file->has_cohorts = found.has_cohorts;
    found.outline.subject = file->outline.subject;
    found.outline.day = file->outline.day;
    found.outline.cohort = file->outline.cohort;
    found.outline.covariates = file->outline.covariates;
    file->outline = found.outline;
    file->header.name =
        found.same_names ? file[-1].header.name : take_texts(from, file->header.count, &reading->arena);
    if (!reading->arena.failed && found.index > 0 && has_same_names(&file->header, &file[-1].header)) {
        file->header.name = file[-1].header.name;
    }
    if (!reading->arena.failed && m2_holds_study(file)) {
        take_outline(from, file, &reading->arena);
    }
}

m2_status m2_headers_read(m2_reading *reading, m2_error *error) {
    for (size_t i = 0; i < reading->file_count; i++) {
        reading->file[i].piece.dealt = true;
    }
    m2_deal_files(reading, true);
    m2_wire wire = {0};
    m2_status status = M2_OK;
    for (m2_file *file = reading->file; status == M2_OK && file < reading->file + reading->file_count;
         file++) {
        if (file->piece.here && (status = m2_file_open(reading, file, error)) == M2_OK) {
            put_header(&wire, reading, file);
        }
    }
    m2_parcels parcels;
    status = m2_wire_publish_if(status, reading->team, &wire, &parcels, &reading->arena, error);
    if (status != M2_OK) {
        return status;
    }
    for (m2_delivery from = m2_delivery_of_all(parcels, reading->team);
         !reading->arena.failed && from.at < from.end;) {
        take_header(&from, reading);
    }
    return m2_arena_status(&reading->arena, error);
}
