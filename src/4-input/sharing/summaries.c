#include "sharing/summaries.h"

#include "assembly/assemble.h"
#include "assembly/wire.h"

static void enrol(m2_roll *roll, const char *name) {
    if (roll->count++ < M2_ROLL_NAMES) {
        roll->name[roll->count - 1] = name;
    }
}

static void put_roll(m2_wire *wire, const m2_roll *roll) {
    m2_put_size(wire, roll->count);
    for (size_t i = 0; i < m2_min(roll->count, M2_ROLL_NAMES); i++) {
        m2_put_string(wire, roll->name[i]);
    }
}

/* With `continued`, that rank's first is the last of those before. */
static void merge_roll(m2_delivery *from, m2_roll *roll, bool continued, m2_arena *arena) {
    size_t count = m2_take_size(from);
    size_t total = roll->count + count - continued;
    for (size_t i = 0; i < m2_min(count, M2_ROLL_NAMES); i++) {
        const char *name = m2_keep_string(from, arena);
        if (i > 0 || !continued) {
            enrol(roll, name);
        }
    }
    roll->count = total;
}

static void put_curves(m2_wire *wire, const m2_reading *reading, const m2_study *study,
                       const m2_provenance *provenance) {
    const m2_curve_set *set = &reading->pass.curves;
    m2_provenance own = {0};
    const m2_subject *previous = NULL;
    for (size_t i = 0; i < provenance->held; i++) {
        const m2_curve *curve = &set->curve[provenance->curve[i]];
        const m2_subject *subject = &set->subject[curve->subject];
        own.joined_curves += curve->origin.several;
        if (subject == previous) {
            continue;
        }
        own.subjects++;
        if (!previous || subject->cohort != previous->cohort) {
            enrol(&own.cohorts, study->cohort[i]);
        }
        if (!subject->origin.several) {
            enrol(&own.lone_subjects, subject->name);
        }
        if (!own.missing_id && m2_is_missing(m2_text_of(subject->name))) {
            own.missing_id = subject->name;
            own.missing_id_path = subject->origin.first->path;
        }
        previous = subject;
    }
    m2_put_size(wire, own.subjects);
    m2_put_size(wire, own.joined_curves);
    m2_put_string(wire, own.missing_id);
    m2_put_string(wire, own.missing_id_path);
    m2_put_string(wire, study->cohort[0]);
    m2_put_string(wire, study->cohort[provenance->held - 1]);
    put_roll(wire, &own.cohorts);
    put_roll(wire, &own.lone_subjects);
}

static void merge_curves(m2_delivery *from, m2_provenance *provenance, const char **last_cohort,
                         m2_arena *arena) {
    provenance->subjects += m2_take_size(from);
    provenance->joined_curves += m2_take_size(from);
    const char *id = m2_keep_string(from, arena);
    const char *path = m2_keep_string(from, arena);
    if (!provenance->missing_id) {
        provenance->missing_id = id;
        provenance->missing_id_path = path;
    }
    const char *first_cohort = m2_take_string(from);
    bool continued = *last_cohort && strcmp(first_cohort, *last_cohort) == 0;
    *last_cohort = m2_take_string(from);
    merge_roll(from, &provenance->cohorts, continued, arena);
    merge_roll(from, &provenance->lone_subjects, false, arena);
}

static void merge_summary(m2_delivery *from, m2_summary *summary) {
    m2_summary more;
    M2_TAKE(from, more);
    summary->values += more.values;
    summary->zeros += more.zeros;
    summary->merged += more.merged;
    summary->least = fmin(summary->least, more.least);
    summary->most = fmax(summary->most, more.most);
    summary->too_large |= more.too_large;
    for (size_t k = 0; k < more.level_count; k++) {
        m2_summary_add_level(summary, more.level[k]);
    }
}

m2_status m2_merge_summaries(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                             m2_error *error) {
    m2_study *study = &input->study;
    m2_wire wire = {0};
    if (provenance->held > 0) {
        put_curves(&wire, reading, study, provenance);
        m2_put(&wire, provenance->summary, study->variables * sizeof(m2_summary));
    }
    m2_arena arena = {0};
    m2_parcels parcels;
    m2_status status = m2_wire_publish(reading->team, &wire, &parcels, &arena, error);
    for (size_t j = 0; j < study->variables; j++) {
        provenance->summary[j] = (m2_summary){.least = INFINITY, .most = -INFINITY};
    }
    const char *last_cohort = NULL;
    m2_delivery from = status == M2_OK ? m2_delivery_of_all(parcels, reading->team) : (m2_delivery){0};
    while (from.at != from.end) {
        merge_curves(&from, provenance, &last_cohort, &reading->pass.arena);
        for (size_t j = 0; j < study->variables; j++) {
            merge_summary(&from, &provenance->summary[j]);
        }
    }
    m2_arena_free(&arena);
    return status == M2_OK ? m2_arena_status(&reading->pass.arena, error) : status;
}
