/* Where the intact records of earlier runs are. The ranks share the reading, and a node holds one copy. */
#ifndef M2_CHECKPOINT_INDEX_H
#define M2_CHECKPOINT_INDEX_H

#include "checkpoint/folder.h"
#include "checkpoint/journal.h"

typedef struct {
    m2_record record;
    size_t journal; /* its number in the folder */
    off_t offset;   /* of the rows */
} m2_place;

/* A zeroed one is empty. */
typedef struct {
    m2_shared places;
    size_t count;
    size_t bytes, largest_bytes; /* of the rows in all records, and in one */
    size_t damaged_journals;
} m2_index;

/* Both are collective. */
M2_MUST_USE m2_status m2_index_build(const m2_team *team, const m2_folder *folder, m2_index *index,
                                     m2_error *error);
void m2_index_free(m2_index *index);

/* Of the records that hold this row of the array, the one that goes on furthest; NULL if there is none. */
const m2_place *m2_index_find(const m2_index *index, const m2_saved_rows *array, size_t row);

#endif
