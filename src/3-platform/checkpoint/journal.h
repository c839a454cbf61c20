/* A journal is a file that one rank of one run appends records to. A record is a header and the rows that it
 * describes. Both carry a checksum that starts from the job's fingerprint. */
#ifndef M2_CHECKPOINT_JOURNAL_H
#define M2_CHECKPOINT_JOURNAL_H

#include "checkpoint/checkpoint.h"

#include <stdio.h>

typedef struct {
    uint64_t key, row_bytes, begin, end, rows_checksum;
} m2_record;

static inline size_t m2_record_bytes(const m2_record *record) {
    return (record->end - record->begin) * record->row_bytes;
}

/* False, with errno set, if the file refused the rows. The caller flushes. */
M2_MUST_USE bool m2_journal_append(FILE *file, uint64_t fingerprint, const m2_saved_rows *array);

/* Reads the header at the file's position. False if it is cut short or not as it was written. */
M2_MUST_USE bool m2_journal_read_header(FILE *file, uint64_t fingerprint, m2_record *record);
/* Likewise for the m2_record_bytes that follow it. */
M2_MUST_USE bool m2_journal_read_rows(FILE *file, uint64_t fingerprint, const m2_record *record, void *rows);

#endif
