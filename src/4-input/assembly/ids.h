/* A subject's id, which may come from several columns or from the file's name. */
#ifndef M2_ASSEMBLY_IDS_H
#define M2_ASSEMBLY_IDS_H

#include "assembly/curve_set.h"

/* "3_17" from a site and a number; empty if any part is. It lasts until the next call. Its start is NULL if
 * memory runs out. */
m2_text m2_join_id(m2_curve_set *curves, const m2_text *parts, size_t count);
m2_text m2_join_id_columns(m2_curve_set *curves, const m2_file *file);

/* In the current row of a text file. */
static inline m2_text m2_subject_in_row(m2_curve_set *curves, const m2_file *file) {
    if (file->id_count == 1) {
        return m2_csv_field(&file->csv, file->id);
    }
    return file->subject_name ? m2_text_of(file->subject_name) : m2_join_id_columns(curves, file);
}

#endif
