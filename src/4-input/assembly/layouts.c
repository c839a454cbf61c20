#include "assembly/layouts.h"

#include "assembly/hdf5_layout.h"
#include "assembly/text_file.h"
#include "assembly/text_rows.h"

const m2_layout_traits m2_layouts[] = {
    [M2_WIDE] = {"wide", NULL, m2_text_open, m2_read_text_rows},
    [M2_LONG] = {"long", NULL, m2_text_open, m2_read_text_rows},
    [M2_MATRIX] = {"a matrix", NULL, m2_text_open, m2_read_text_rows},
    [M2_HDF5] = {"HDF5", m2_hdf5_layout_recognises, m2_hdf5_layout_open, m2_read_hdf5_rows},
};

m2_status m2_file_open(m2_reading *reading, m2_file *file, m2_error *error) {
    for (size_t i = 0; !file->matrix_name && i < M2_COUNT(m2_layouts); i++) {
        if (m2_layouts[i].recognises && m2_layouts[i].recognises(file->path)) {
            file->layout = (m2_layout)i;
        }
    }
    return m2_layouts[file->layout].open(reading, file, error);
}
