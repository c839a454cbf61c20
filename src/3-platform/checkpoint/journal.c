#include "checkpoint/journal.h"

#include "base/hash.h"

/* A record is read whole to check it, so long arrays are cut into records of about this size. */
enum { RECORD_BYTES = 1 << 18 };

typedef struct {
    m2_record record;
    uint64_t checksum;
} header;

bool m2_journal_append(FILE *file, uint64_t fingerprint, const m2_saved_rows *array) {
    if (array->row_bytes == 0) {
        return true;
    }
    size_t step = m2_max(1, RECORD_BYTES / array->row_bytes);
    const char *rows = array->data;
    for (size_t row = array->rows.begin; row < array->rows.end; row += step) {
        header head = {.record = {array->key, array->row_bytes, row, m2_min(row + step, array->rows.end), 0}};
        size_t bytes = m2_record_bytes(&head.record);
        head.record.rows_checksum = m2_hash_bytes(fingerprint, rows, bytes);
        head.checksum = m2_hash_bytes(fingerprint, &head.record, sizeof head.record);
        if (fwrite(&head, sizeof head, 1, file) != 1 || fwrite(rows, bytes, 1, file) != 1) {
            return false;
        }
        rows += bytes;
    }
    return true;
}

bool m2_journal_read_header(FILE *file, uint64_t fingerprint, m2_record *record) {
    header head;
    if (fread(&head, sizeof head, 1, file) != 1) {
        return false;
    }
    *record = head.record;
    return head.checksum == m2_hash_bytes(fingerprint, record, sizeof *record);
}

bool m2_journal_read_rows(FILE *file, uint64_t fingerprint, const m2_record *record, void *rows) {
    size_t bytes = m2_record_bytes(record);
    return fread(rows, bytes, 1, file) == 1 &&
           record->rows_checksum == m2_hash_bytes(fingerprint, rows, bytes);
}
