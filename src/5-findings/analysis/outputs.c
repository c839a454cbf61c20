#include "analysis/outputs.h"

m2_status m2_finish_outputs(m2_output *outputs, size_t count, m2_status status, m2_error *error) {
    for (size_t i = 0; status == M2_OK && i < count; i++) {
        FILE *stream = outputs[i].stream;
        if (stream && (fflush(stream) != 0 || ferror(stream))) {
            status = m2_output_commit(&outputs[i], error); /* fails, and names the cause */
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (status == M2_OK && outputs[i].stream) {
            status = m2_output_commit(&outputs[i], error);
        }
        m2_output_discard(&outputs[i]);
    }
    return status;
}
