#include "results/account_file.h"

#include "results/layout.h"

void m2_write_reading(m2_writer *writer, const m2_input *input) {
    size_t count = input->left_out_count;
    m2_arena arena = {0};
    m2_error error;
    const char **rules = M2_NEW(&arena, const char *, count);
    const char **units = M2_NEW(&arena, const char *, count);
    int64_t *counts = M2_NEW(&arena, int64_t, count);
    m2_write_text_attribute(writer, M2_GROUP_ROOT, "account", input->account ? input->account : "");
    if (m2_writer_require(writer, m2_arena_status(&arena, &error), &error) && !arena.failed) {
        for (size_t i = 0; i < count; i++) {
            rules[i] = input->left_out[i].rule;
            units[i] = input->left_out[i].unit;
            counts[i] = (int64_t)input->left_out[i].count;
        }
        m2_write_texts(writer, m2_path_of(M2_SET_LEFT_OUT_RULES), count, rules);
        m2_write_texts(writer, m2_path_of(M2_SET_LEFT_OUT_UNITS), count, units);
        m2_write_array(writer, m2_path_of(M2_SET_LEFT_OUT_COUNTS), M2_INT64, M2_SHAPE(count), counts);
    }
    m2_arena_free(&arena);
}
