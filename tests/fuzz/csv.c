/* Any bytes as a table and as a study. The first byte picks the reading options. */
#include "fuzz.h"

#include "base/sizes.h"
#include "input/input.h"
#include "rows/table.h"
#include "text/text.h"

#include <math.h>

static const m2_setting choices[][3] = {
    {{"na", "-99"}, {"na", "none"}, {"var", "*"}},
    {{"bins", "3"}, {"from", "18:00"}, {"to", "06:00"}},
    {{"var", "x:agg=logsum:mask=w"}, {"var", "y:cap=3"}, {"cohort", "site"}},
    {{"var", "x:levels=a,b,c:cap=b"}, {"var", "y:binary"}, {"day", "month,day"}},
    {{"bins", "2"}, {"time-unit", "minutes"}, {"decimal", "comma"}}};

static void check_study(const m2_study *study) {
    require(study->curves > 0 && study->variables > 0 && study->times > 0, "a study is not empty");
    for (size_t t = 0; t < study->times; t++) {
        require(isfinite(study->grid[t]) && (t == 0 || study->grid[t] > study->grid[t - 1]),
                "the grid rises");
    }
    for (size_t i = 0; i < study->curves; i++) {
        require(m2_is_utf8(m2_text_of(study->subject[i])), "names are UTF-8");
    }
    for (size_t k = 0; k < study->curves * m2_study_columns(study); k++) {
        double labels = (double)study->variable[k / study->times % study->variables].label_count;
        double value = study->values[k];
        require(!isinf(value), "values are finite");
        require(labels == 0 || isnan(value) || (value >= 0 && value < labels && value == floor(value)),
                "a word's code is an index");
    }
}

static void read_study(const m2_arguments *arguments, bool twice) {
    m2_log log = {0};
    m2_error error;
    m2_input input;
    m2_input again;
    m2_team alone = m2_team_alone();
    if (m2_input_read(&alone, arguments, NULL, &log, &input, &error) == M2_OK) {
        check_study(&input.study);
        if (twice && m2_input_read(&alone, arguments, &input.study, &log, &again, &error) == M2_OK) {
            check_study(&again.study);
            m2_input_free(&again);
        }
        m2_input_free(&input);
    }
    m2_log_free(&log);
}

static void read_table(const char *path) {
    m2_arena arena = {0};
    m2_table table;
    m2_error error;
    if (m2_table_read(path, &arena, &table, &error) == M2_OK) {
        for (size_t k = 0; k < table.rows * table.columns; k++) {
            double value = 0;
            m2_status status = m2_table_number(&table, k / table.columns, k % table.columns, &value, &error);
            require(status != M2_OK || !isinf(value), "numbers are finite");
        }
    }
    m2_arena_free(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size == 0) {
        return 0;
    }
    unsigned picks = data[0];
    const char *path = file_holding(data + 1, size - 1);
    if (picks == 0xff) {
        read_table(path);
        return 0;
    }
    m2_setting settings[M2_COUNT(choices) * 3];
    char matrix[80];
    (void)snprintf(matrix, sizeof matrix, "x=%s", path);
    const char *inputs[] = {picks & 0x20U ? matrix : path};
    m2_arguments arguments = {.input_count = 1, .inputs = inputs, .settings = settings};
    for (size_t k = 0; k < M2_COUNT(settings); k++) {
        if (picks >> k / 3 & 1U) {
            settings[arguments.setting_count++] = choices[k / 3][k % 3];
        }
    }
    read_study(&arguments, picks & 0x40U);
    return 0;
}
