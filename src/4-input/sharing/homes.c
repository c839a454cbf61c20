#include "sharing/homes.h"

#include "assembly/curves.h"
#include "assembly/wire.h"
#include "base/memory.h"
#include "rows/limits.h"
#include "sharing/moving.h"

/* If the files are in order, no more than one curve in this many leaves the rank that read it. */
enum { SAMPLES_A_RANK = 128 };

typedef struct {
    const char *cohort, *subject;
    double curves; /* that it stands for */
} sample;

static sample names_of(const m2_curve_set *set, size_t curve) {
    const m2_subject *subject = &set->subject[set->curve[curve].subject];
    return (sample){set->cohort[subject->cohort].name, subject->name, 0};
}

static int by_names(const void *a, const void *b) {
    const sample *x = a;
    const sample *y = b;
    return m2_order_of_subjects(x->cohort, x->subject, y->cohort, y->subject);
}

/* Each rank samples at other places, in case all have met the same curves. */
static void put_samples(m2_wire *wire, const m2_reading *reading, const size_t *list, size_t count) {
    size_t samples = m2_min(count, SAMPLES_A_RANK);
    double phase = ((double)reading->team->rank + 0.5) / (double)reading->team->size;
    for (size_t k = 0; k < samples; k++) {
        double step = (double)count / (double)samples;
        sample names = names_of(&reading->pass.curves, list[(size_t)(((double)k + phase) * step)]);
        m2_put_string(wire, names.cohort);
        m2_put_string(wire, names.subject);
        M2_PUT(wire, step);
    }
}

/* A subject goes where the last sample that is not after it does. */
static void choose_homes(m2_reading *reading, m2_delivery from, sample *samples, const size_t *list,
                         size_t count) {
    m2_curve_set *set = &reading->pass.curves;
    size_t sample_count = 0;
    double total = 0;
    while (from.at < from.end) {
        sample *next = &samples[sample_count++];
        next->cohort = m2_take_string(&from);
        next->subject = m2_take_string(&from);
        M2_TAKE(&from, next->curves);
        total += next->curves;
    }
    qsort(samples, sample_count, sizeof *samples, by_names);
    size_t home = 0;
    size_t passed = 0;
    double before = 0;
    for (size_t i = 0; i < count; i++) {
        sample names = names_of(set, list[i]);
        for (; passed < sample_count && by_names(&samples[passed], &names) <= 0; passed++) {
            home = (size_t)((before + samples[passed].curves / 2) / total * (double)reading->team->size);
            before += samples[passed].curves;
        }
        m2_curve *curve = &set->curve[list[i]];
        curve->home = m2_min(home, reading->team->size - 1);
        curve->gone = curve->owed = curve->home != reading->team->rank;
    }
}

static m2_status find_homes(m2_reading *reading, m2_error *error) {
    m2_arena arena = {0};
    size_t count = 0;
    const size_t *list = m2_list_curves(&reading->pass.curves, &arena, &count);
    sample *samples = M2_NEW(&arena, sample, reading->team->size * SAMPLES_A_RANK);
    m2_wire wire = {0};
    m2_parcels parcels;
    put_samples(&wire, reading, list, count);
    m2_status status =
        m2_wire_publish_if(m2_arena_status(&arena, error), reading->team, &wire, &parcels, &arena, error);
    if (status == M2_OK) {
        choose_homes(reading, m2_delivery_of_all(parcels, reading->team), samples, list, count);
    }
    m2_arena_free(&arena);
    return status;
}

static void count_curves(m2_reading *reading) {
    m2_reading_pass *pass = &reading->pass;
    size_t counts[2 + M2_MAX_TIMES] = {0, pass->curves.filled};
    size_t times = reading->axis.edges || pass->survey.overflowed ? 0 : pass->times;
    for (size_t i = 0; i < pass->curves.count; i++) {
        counts[0] += !pass->curves.curve[i].gone;
    }
    for (size_t t = 0; t < times; t++) {
        counts[2 + t] = pass->survey.seen[t].curves;
    }
    m2_sum_counts(reading->team, counts, 2 + times);
    pass->named_curves = counts[0];
    pass->filled_curves = counts[1];
    for (size_t t = 0; t < times; t++) {
        pass->survey.seen[t].curves = counts[2 + t];
    }
}

m2_status m2_send_names_home(m2_reading *reading, m2_error *error) {
    bool conflict = false;
    m2_status status = M2_OK;
    if (reading->team->size > 1) {
        status = find_homes(reading, error);
        status = status == M2_OK ? m2_move_curves(reading, false, &conflict, error) : status;
    }
    if (status != M2_OK) {
        return status;
    }
    count_curves(reading);
    return conflict || reading->pass.named_curves > M2_MAX_CURVES
               ? m2_fail(error, "the ranks' rows do not agree")
               : M2_OK;
}

m2_status m2_send_cells_home(m2_reading *reading, m2_error *error) {
    m2_reading_pass *pass = &reading->pass;
    if (reading->team->size == 1) {
        return M2_OK;
    }
    bool conflict = false;
    pass->cells.budget = pass->cells.bytes + m2_memory_at_hand() / 8 * 7;
    m2_status status = m2_move_curves(reading, true, &conflict, error);
    for (size_t i = 0; status == M2_OK && i < pass->curves.count; i++) {
        m2_block *block = &pass->curves.curve[i].block;
        if (block->loose && !m2_block_settle(&pass->cells, block, pass->times, reading->variables.cells)) {
            status = m2_no_memory(error);
        }
    }
    return m2_agree(reading->team, status, error);
}

/* Every rank must have room for the counts. */
static m2_range find_held(const m2_team *team, size_t count, size_t *counts) {
    m2_team_gather(team, &count, sizeof count, counts);
    size_t before = 0;
    for (size_t rank = 0; rank < team->rank; rank++) {
        before += counts[rank];
    }
    return (m2_range){before, before + count};
}

/* A subject goes to the rank whose even share holds its middle. */
static void choose_final_homes(m2_reading *reading, const m2_study *study, const m2_provenance *provenance) {
    m2_curve_set *set = &reading->pass.curves;
    for (size_t i = 0; i < set->count; i++) {
        set->curve[i].gone = true;
    }
    for (size_t first = 0, end = 0; first < provenance->held; first = end) {
        end = m2_subject_end(set, provenance->curve, first, provenance->held);
        size_t home = (2 * study->held.begin + first + end) * reading->team->size / (2 * study->curves);
        for (size_t i = first; i < end; i++) {
            m2_curve *curve = &set->curve[provenance->curve[i]];
            curve->home = home;
            curve->gone = curve->owed = home != reading->team->rank;
        }
    }
}

m2_status m2_even_out(m2_reading *reading, m2_input *input, m2_provenance *provenance, m2_error *error) {
    m2_study *study = &input->study;
    const m2_team *team = reading->team;
    m2_reading_pass *pass = &reading->pass;
    size_t *counts = M2_NEW(&pass->arena, size_t, team->size);
    if (m2_agree(team, m2_arena_status(&pass->arena, error), error) != M2_OK) {
        return M2_FAILED;
    }
    study->held = find_held(team, provenance->held, counts);
    if (team->size == 1) {
        return M2_OK;
    }
    bool conflict = false;
    choose_final_homes(reading, study, provenance);
    if (m2_move_curves(reading, true, &conflict, error) != M2_OK) {
        return M2_FAILED;
    }
    provenance->curve = m2_list_curves(&pass->curves, &pass->arena, &provenance->held);
    study->held = find_held(team, provenance->held, counts);
    return m2_arena_status(&pass->arena, error);
}
