#include "sharing/moving.h"

#include "assembly/curves.h"
#include "assembly/facts.h"

enum { ROUND_BYTES = 8 << 20, NAMES_BYTES = 128 };

/* On the wire a cell is its time and variable as every rank numbers them, and then a value or a sum. */
typedef struct {
    uint16_t time, variable;
} address;
enum { SUM_FOLLOWS = 1U << 15U, NO_MORE = UINT16_MAX };

typedef struct {
    m2_reading *reading;
    bool cells, conflict;
    size_t *time_of, *variable_of;  /* this rank's slots and cells */
    size_t shared_count, shared[2]; /* the files of which this rank read only a piece */
} move;

static void put_value(m2_wire *wire, const move *m, size_t slot, size_t cell, double value) {
    address at = {(uint16_t)m->time_of[slot], (uint16_t)m->variable_of[cell]};
    value = m->reading->variables.item[at.variable].flipped ? 1 - value : value;
    M2_PUT(wire, at);
    M2_PUT(wire, value);
}

/* Of zeros and ones. */
static m2_sum flipped_sum(m2_sum sum) {
    m2_sum flipped = {{0}, 0, 0};
    m2_sum_add(&flipped, (double)(sum.terms - m2_sum_total(&sum)));
    flipped.terms = sum.terms;
    return flipped;
}

static void put_sum(m2_wire *wire, const move *m, size_t slot, size_t cell, m2_sum sum) {
    address at = {(uint16_t)(m->time_of[slot] | SUM_FOLLOWS), (uint16_t)m->variable_of[cell]};
    sum = m->reading->variables.item[at.variable].flipped ? flipped_sum(sum) : sum;
    M2_PUT(wire, at);
    M2_PUT(wire, sum);
}

static void put_cells(m2_wire *wire, const move *m, m2_block *block) {
    m2_cell_store *store = &m->reading->pass.cells;
    for (size_t slot = 0; slot < block->times; slot++) {
        for (size_t k = 0; k < block->variables; k++) {
            m2_cell cell = m2_block_cell(block, slot, k);
            if (cell >= M2_FIRST_VALUE_CELL) {
                put_value(wire, m, slot, k, m2_cell_value(cell));
            } else if (cell) {
                put_sum(wire, m, slot, k, m2_cell_contents(store, cell));
            }
        }
    }
    for (size_t i = 0; i < block->loose_count; i++) {
        put_value(wire, m, block->loose[i].time, block->loose[i].variable, block->loose[i].value);
    }
    m2_block_free(store, block);
}

static bool take_cells(m2_delivery *from, m2_reading *reading, m2_block *block) {
    m2_reading_pass *pass = &reading->pass;
    address at;
    M2_TAKE(from, at);
    bool room =
        at.time == NO_MORE || m2_block_settle(&pass->cells, block, pass->times, reading->variables.cells);
    for (; room && at.time != NO_MORE; M2_TAKE(from, at)) {
        const m2_track *variable = &reading->variables.item[at.variable];
        m2_cell *cell =
            &block->cell[pass->slot_of[at.time % SUM_FOLLOWS] * block->variables + variable->cell];
        if (at.time & SUM_FOLLOWS) {
            m2_sum sum;
            M2_TAKE(from, sum);
            room = m2_cell_add_sum(&pass->cells, cell, variable->flipped ? flipped_sum(sum) : sum);
        } else {
            double value = 0;
            M2_TAKE(from, value);
            room = m2_cell_add(&pass->cells, cell, variable->flipped ? 1 - value : value);
        }
    }
    return room;
}

/* The times at which it has values, which this rank then stops counting. */
static void put_visits(m2_wire *wire, const move *m, m2_curve *curve) {
    m2_reading_pass *pass = &m->reading->pass;
    bool counting = !m->reading->axis.edges && !pass->survey.overflowed;
    for (size_t slot = 0; counting && slot < 8 * curve->visited_capacity; slot++) {
        if (curve->visited[slot / 8] >> slot % 8 & 1U) {
            uint16_t time = (uint16_t)m->time_of[slot];
            pass->survey.seen[time].curves--;
            M2_PUT(wire, time);
        }
    }
    const uint16_t end = NO_MORE;
    M2_PUT(wire, end);
    free(curve->visited);
    curve->visited = NULL;
    curve->visited_capacity = 0;
}

static bool take_visits(m2_delivery *from, m2_reading_pass *pass, m2_curve *curve) {
    uint16_t time = 0;
    for (M2_TAKE(from, time); time != NO_MORE; M2_TAKE(from, time)) {
        if (!M2_RESERVE(curve->visited, curve->visited_capacity, pass->times / 8 + 1)) {
            return false;
        }
        pass->survey.seen[time].curves += m2_visit(curve, pass->slot_of[time]);
    }
    return true;
}

static void put_curve(m2_wire *wire, const move *m, size_t index) {
    m2_curve_set *set = &m->reading->pass.curves;
    m2_curve *curve = &set->curve[index];
    m2_subject *subject = &set->subject[curve->subject];
    m2_put_string(wire, set->cohort[subject->cohort].name);
    m2_put_string(wire, subject->name);
    m2_put_string(wire, curve->day);
    m2_put_size(wire, curve->origin.first ? (size_t)(curve->origin.first - m->reading->file) : M2_ABSENT);
    M2_PUT(wire, curve->origin.several);
    set->filled -= curve->origin.first != NULL;
    curve->origin = subject->origin = (m2_origin){0};
    for (size_t i = 0; !m->cells && i < m->shared_count; i++) {
        if (m2_is_claimed(set, index, m->shared[i])) {
            m2_put_size(wire, m->shared[i]);
        }
    }
    m2_put_size(wire, M2_ABSENT);
    m2_put_facts(wire, m->reading, curve);
    put_visits(wire, m, curve);
    if (m->cells) {
        put_cells(wire, m, &curve->block);
        const address end = {NO_MORE, 0};
        M2_PUT(wire, end);
    }
    curve->owed = curve->block.cell || curve->block.loose;
}

static bool take_curve(m2_delivery *from, move *m) {
    m2_reading_pass *pass = &m->reading->pass;
    const char *cohort = m2_take_string(from);
    const char *subject = m2_take_string(from);
    size_t index = 0;
    if (!m2_add_curve(pass, cohort, subject, m2_take_string(from), &index)) {
        return false;
    }
    m2_curve *curve = &pass->curves.curve[index];
    curve->gone = false;
    size_t first = m2_take_size(from);
    bool several = false;
    M2_TAKE(from, several);
    if (first != M2_ABSENT) {
        m2_note_origin(&pass->curves, curve, (m2_origin){&m->reading->file[first], several});
    }
    bool room = true;
    for (size_t file = m2_take_size(from); file != M2_ABSENT; file = m2_take_size(from)) {
        room = room && m2_claim_curve(&pass->curves, index, file, &m->conflict);
    }
    return room && m2_take_facts(from, m->reading, index) && take_visits(from, pass, curve) &&
           (!m->cells || take_cells(from, m->reading, &curve->block));
}

static size_t bytes_to_send(const move *m, const m2_curve *curve) {
    size_t cells = (size_t)curve->block.times * curve->block.variables + curve->block.loose_count;
    return NAMES_BYTES + 16 * curve->visited_capacity +
           (m->cells ? cells * (sizeof(address) + sizeof(double)) : 0);
}

/* Sends the next of the `waiting` curves. They go in the order that they were made, which frees the memory.
 */
static m2_status run_round(move *m, m2_range *waiting, m2_error *error) {
    const m2_team *team = m->reading->team;
    const m2_curve *curves = m->reading->pass.curves.curve;
    m2_arena arena = {0};
    size_t first = waiting->begin;
    for (size_t bytes = 0; waiting->begin < waiting->end && bytes < ROUND_BYTES; waiting->begin++) {
        bytes += curves[waiting->begin].owed ? bytes_to_send(m, &curves[waiting->begin]) : 0;
    }
    size_t *start = M2_NEW(&arena, size_t, team->size + 1);
    size_t *head =
        M2_NEW(&arena, size_t, team->size); /* a list of the curves for each rank, counted from 1 */
    size_t *next = M2_NEW(&arena, size_t, waiting->begin - first);
    m2_wire wire = {.failed = arena.failed};
    for (size_t i = waiting->begin; !arena.failed && i-- > first;) {
        if (curves[i].owed) {
            next[i - first] = head[curves[i].home];
            head[curves[i].home] = i + 1;
        }
    }
    for (size_t rank = 0; !arena.failed && rank < team->size; rank++) {
        start[rank] = wire.count;
        for (size_t i = head[rank]; i > 0; i = next[i - 1 - first]) {
            put_curve(&wire, m, i - 1);
        }
    }
    m2_parcels parcels;
    m2_status status = m2_wire_exchange(team, &wire, start, &parcels, &arena, error);
    m2_delivery from = status == M2_OK ? m2_delivery_of_all(parcels, team) : (m2_delivery){0};
    while (status == M2_OK && from.at != from.end) {
        status = take_curve(&from, m) ? M2_OK : m2_no_memory(error);
    }
    m2_arena_free(&arena);
    return m2_agree(team, status, error);
}

static void prepare(move *m, m2_arena *arena) {
    const m2_reading *reading = m->reading;
    m->time_of = M2_NEW(arena, size_t, reading->pass.times);
    m->variable_of = M2_NEW(arena, size_t, reading->variables.cells);
    for (size_t t = 0; !arena->failed && t < reading->pass.times; t++) {
        m->time_of[reading->pass.slot_of[t]] = t;
    }
    for (size_t j = 0; !arena->failed && j < reading->variables.count; j++) {
        if (reading->variables.item[j].cell != M2_ABSENT) {
            m->variable_of[reading->variables.item[j].cell] = j;
        }
    }
    for (size_t i = 0; i < reading->file_count && m->shared_count < M2_COUNT(m->shared); i++) {
        m2_piece piece = reading->file[i].piece;
        if (piece.here && m2_length(piece.bytes) != SIZE_MAX) {
            m->shared[m->shared_count++] = i;
        }
    }
}

m2_status m2_move_curves(m2_reading *reading, bool cells, bool *conflict, m2_error *error) {
    m2_arena arena = {0};
    move m = {.reading = reading, .cells = cells};
    prepare(&m, &arena);
    m2_status status = m2_agree(reading->team, m2_arena_status(&arena, error), error);
    m2_range waiting = {0, reading->pass.curves.count};
    while (status == M2_OK && m2_team_max(reading->team, (double)m2_length(waiting)) > 0) {
        status = run_round(&m, &waiting, error);
    }
    *conflict = m2_team_max(reading->team, m.conflict) > 0;
    m2_arena_free(&arena);
    return status;
}
