/* Any bytes as an options file, and its settings as reading options. No file that they name is opened. */
#include "fuzz.h"

#include "assembly/request.h"
#include "rows/options_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    m2_arena arena = {0};
    m2_arguments arguments = {0};
    m2_reading_request request;
    m2_error error;
    m2_status status = m2_options_file_read(file_holding(data, size), &arena, &arguments.setting_count,
                                            &arguments.settings, &error);
    for (size_t i = 0; status == M2_OK && i < arguments.setting_count; i++) {
        require(arguments.settings[i].name[0], "a setting has a name");
        require(m2_is_utf8(m2_text_of(arguments.settings[i].value)), "a value is UTF-8");
    }
    if (status == M2_OK && m2_request_parse(&arguments, &arena, &request, &error) == M2_OK) {
        require(request.from < request.to, "the window is not empty");
    }
    m2_arena_free(&arena);
    return 0;
}
