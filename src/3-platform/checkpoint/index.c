#include "checkpoint/index.h"

#include "base/grow.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

/* What one rank found in its share of the journals. */
typedef struct {
    m2_place *places;
    size_t count, capacity;
    char *rows;
    size_t rows_capacity;
    size_t bytes, largest_bytes, damaged_journals;
    bool out_of_memory;
} findings;

/* Damaged rows cost their record. A damaged header costs the rest of the journal, as it gives the length. */
static bool scan_journal(FILE *file, uint64_t fingerprint, size_t number, findings *found) {
    struct stat about;
    if (fstat(fileno(file), &about) != 0) {
        return false;
    }
    bool intact = true;
    while (ftello(file) < about.st_size) {
        m2_place place = {.journal = number};
        if (!m2_journal_read_header(file, fingerprint, &place.record)) {
            return false;
        }
        place.offset = ftello(file);
        size_t bytes = m2_record_bytes(&place.record);
        if (place.offset > about.st_size || bytes > (size_t)(about.st_size - place.offset)) {
            return false;
        }
        if (!M2_RESERVE(found->rows, found->rows_capacity, bytes) ||
            !M2_RESERVE(found->places, found->capacity, found->count + 1)) {
            found->out_of_memory = true;
            break;
        }
        if (!m2_journal_read_rows(file, fingerprint, &place.record, found->rows)) {
            intact = false;
            continue;
        }
        found->places[found->count++] = place;
        found->bytes += bytes;
        found->largest_bytes = m2_max(found->largest_bytes, bytes);
    }
    return intact;
}

static findings scan_share(const m2_team *team, const m2_folder *folder) {
    findings found = {0};
    for (size_t number = team->rank; number < folder->earlier_count; number += team->size) {
        FILE *file = m2_folder_read(folder, number);
        found.damaged_journals += !file || !scan_journal(file, folder->fingerprint, number, &found);
        if (file) {
            (void)fclose(file);
        }
    }
    free(found.rows);
    return found;
}

static int order(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

static int compare_arrays(const m2_record *a, const m2_record *b) {
    return a->key != b->key ? order(a->key, b->key) : order(a->row_bytes, b->row_bytes);
}

static int compare_places(const void *left, const void *right) {
    const m2_record *a = &((const m2_place *)left)->record, *b = &((const m2_place *)right)->record;
    int arrays = compare_arrays(a, b);
    return arrays ? arrays : order(a->begin, b->begin);
}

/* A record that adds no row gives way to the one before it, so that the last to begin goes on furthest. */
static void sort_places(m2_place *places, size_t count) {
    qsort(places, count, sizeof *places, compare_places);
    for (size_t i = 1; i < count; i++) {
        const m2_record *before = &places[i - 1].record;
        if (compare_arrays(before, &places[i].record) == 0 && places[i].record.end <= before->end) {
            places[i] = places[i - 1];
        }
    }
}

static size_t total(const m2_team *team, size_t own) {
    double sum = (double)own;
    m2_team_sum(team, &sum, 1);
    return (size_t)sum;
}

/* `counts` is zeroed and has room for every rank. */
static m2_status pool(const m2_team *team, const findings *found, double *counts, m2_index *index,
                      m2_error *error) {
    index->bytes = total(team, found->bytes);
    index->damaged_journals = total(team, found->damaged_journals);
    index->largest_bytes = (size_t)m2_team_max(team, (double)found->largest_bytes);
    counts[team->rank] = (double)found->count;
    m2_team_sum(team, counts, team->size);
    size_t first = 0;
    for (size_t rank = 0; rank < team->size; rank++) {
        first += rank < team->rank ? (size_t)counts[rank] : 0;
        index->count += (size_t)counts[rank];
    }
    m2_status status = m2_shared_create(team, index->count * sizeof(m2_place), &index->places, error);
    if (status != M2_OK) {
        return status;
    }
    m2_place *places = index->places.memory;
    if (found->count > 0) {
        memcpy(places + first, found->places, found->count * sizeof *places);
    }
    m2_shared_merge(team, &index->places);
    if (team->node_rank == 0) {
        sort_places(places, index->count);
    }
    m2_shared_sync(team, &index->places);
    return M2_OK;
}

m2_status m2_index_build(const m2_team *team, const m2_folder *folder, m2_index *index, m2_error *error) {
    *index = (m2_index){0};
    if (folder->earlier_count == 0) {
        return M2_OK;
    }
    findings found = scan_share(team, folder);
    double *counts = calloc(team->size, sizeof *counts);
    m2_status status = m2_agree(team, counts && !found.out_of_memory ? M2_OK : m2_no_memory(error), error);
    if (status == M2_OK) {
        status = pool(team, &found, counts, index, error);
    }
    free(counts);
    free(found.places);
    return status;
}

void m2_index_free(m2_index *index) {
    m2_shared_free(&index->places);
}

const m2_place *m2_index_find(const m2_index *index, const m2_saved_rows *array, size_t row) {
    const m2_place *places = index->places.memory;
    m2_place wanted = {.record = {.key = array->key, .row_bytes = array->row_bytes, .begin = row}};
    size_t low = 0, high = index->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_places(&places[middle], &wanted) <= 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    if (low == 0) {
        return NULL;
    }
    const m2_place *last = &places[low - 1];
    return compare_arrays(&last->record, &wanted.record) == 0 && row < last->record.end ? last : NULL;
}
