/* What each index of each array stands for, so that R and Python can label arrays that they do not know. */
#include "analysis/tidy.h"
#include "commands/info.h"
#include "rows/dictionary.h"

#include <string.h>

enum { MOST_LABELS = 3 };

typedef struct {
    const char *name, *path;
    m2_dataset dataset; /* of the same part or else of the whole, if there is no path */
} label;

/* An axis with no labels counts from 1. A column's are crossed: the last runs fastest. */
static const struct {
    char letter;
    const char *name;
    label labels[MOST_LABELS];
} kinds[] = {
    {M2_AXIS_CURVE,
     "curve",
     {{"subject", .path = "/curves/subject"},
      {"day", .path = "/curves/day"},
      {"cohort", .path = "/curves/cohort"}}},
    {M2_AXIS_SUBJECT,
     "person",
     {{"subject", .dataset = M2_SET_SUBJECT_NAMES}, {"cohort", .dataset = M2_SET_SUBJECT_COHORTS}}},
    {M2_AXIS_VARIABLE, "variable", {{"variable", .path = "/variables/name"}}},
    {M2_AXIS_TIME, "time", {{"time", .path = "/grid"}}},
    {M2_AXIS_COLUMN, "column", {{"variable", .path = "/variables/name"}, {"time", .path = "/grid"}}},
    {M2_AXIS_COMPONENT, .name = "component"},
    {M2_AXIS_LEVEL, "level", {{"level", .dataset = M2_SET_LEVELS}}},
    {M2_AXIS_TERM, "term", {{"term", .dataset = M2_SET_EFFECT_NAMES}}},
    {M2_AXIS_LAG, "lag", {{"lag", .dataset = M2_SET_CARRYOVER_LAGS}}},
    {M2_AXIS_OTHER, .name = "index"},
};

static const char *path_of(const m2_part *part, const label *wanted, m2_arena *arena) {
    if (wanted->path) {
        return wanted->path;
    }
    const m2_part *owner = m2_part_has(part, wanted->dataset) ? part : &part->file->whole;
    return m2_locate(owner, wanted->dataset, arena).path;
}

/* Where a cohort's rows start among the labels. */
static size_t first_label(const m2_part *part, char letter) {
    m2_part before = part->file->whole;
    before.curves.end = part->curves.begin;
    if (letter == M2_AXIS_SUBJECT && !m2_part_has(part, M2_SET_SUBJECT_NAMES)) {
        return m2_count_subjects(&before);
    }
    return letter == M2_AXIS_CURVE ? part->curves.begin : 0;
}

static void write_axis(m2_json *json, const m2_part *part, const char *axes, size_t a, m2_arena *arena) {
    size_t k = 0;
    while (k + 1 < M2_COUNT(kinds) && kinds[k].letter != axes[a]) {
        k++;
    }
    const char *second = strchr(axes, axes[a]) < axes + a ? "2" : "";
    const char *suffix = strchr(axes + a + 1, axes[a]) ? "1" : second;
    m2_json_open(json, NULL, '{', false);
    m2_json_text(json, "name", m2_arena_format(arena, "%s%s", kinds[k].name, suffix));
    m2_json_number(json, "first", (double)first_label(part, axes[a]));
    m2_json_open(json, axes[a] == M2_AXIS_COLUMN ? "crossed" : "labels", '{', false);
    for (const label *each = kinds[k].labels; each < kinds[k].labels + MOST_LABELS && each->name; each++) {
        m2_json_text(json, m2_arena_format(arena, "%s%s", each->name, suffix), path_of(part, each, arena));
    }
    m2_json_close(json, '}');
    m2_json_close(json, '}');
}

/* `waiting` holds the dimensions of the file's datasets, until their axes are written. */
static bool write_part(m2_json *json, const m2_part *part, m2_dictionary *waiting) {
    m2_arena arena = {0};
    bool room = true;
    for (int set = M2_NO_DATASET + 1; room && set < M2_DATASET_END; set++) {
        m2_location at = m2_locate(part, (m2_dataset)set, &arena);
        size_t *dimensions = at.path ? m2_dictionary_at(waiting, m2_text_of(at.path)) : NULL;
        room = dimensions != NULL;
        if (room && *dimensions == at.shape.dimensions) {
            *dimensions = M2_ABSENT;
            m2_json_open(json, at.path, '[', false);
            for (size_t a = 0; at.axes[a]; a++) {
                write_axis(json, part, at.axes, a, &arena);
            }
            m2_json_close(json, ']');
        }
    }
    room = room && !arena.failed;
    m2_arena_free(&arena);
    return room;
}

void m2_info_write_axes(m2_json *json, const m2_info *info) {
    m2_dictionary waiting = {0};
    bool room = true;
    for (const m2_info_dataset *each = info->datasets; room && each; each = each->next) {
        size_t *dimensions = m2_dictionary_at(&waiting, m2_text_of(each->path));
        room = dimensions != NULL;
        if (room) {
            *dimensions = each->shape.dimensions;
        }
    }
    m2_json_open(json, "axes", '{', true);
    for (int scope = M2_WHOLE; scope <= M2_OF_COHORT; scope++) {
        for (m2_part part = {0}; room && m2_next_part(&info->file, (m2_scope)scope, &part);) {
            for (int variation = M2_TOTAL; room && variation <= M2_WITHIN; variation++) {
                m2_part level = m2_level_part(&part, (m2_variation)variation);
                room = write_part(json, &level, &waiting);
            }
        }
    }
    m2_json_close(json, '}');
    m2_dictionary_free(&waiting);
    info->file.whole.file->arena.failed |= !room;
}

void m2_info_write_tables(m2_json *json, const m2_info *info) {
    m2_json_open(json, "tables", '[', false);
    for (const m2_tidy_table *table = m2_tidy_tables; table->name; table++) {
        if (m2_tidy_is_present(&info->file, table)) {
            m2_json_text(json, NULL, table->name);
        }
    }
    m2_json_close(json, ']');
}
