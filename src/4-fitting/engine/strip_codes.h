/* Brings the codes of some columns from their owners. */
#ifndef M2_ENGINE_STRIP_CODES_H
#define M2_ENGINE_STRIP_CODES_H

#include "engine/margin_table.h"

/* Every code of these columns in a cohort is below it. Local. */
size_t m2_code_limit(const m2_margin_table *margins, size_t cohort, m2_range columns);

/* Each rank asks for its own columns, perhaps none, and gets codes[column * curves + curve]. */
M2_MUST_USE m2_status m2_fetch_codes(const m2_data *data, const m2_margin_table *margins, m2_range columns,
                                     int32_t *codes, m2_error *error);

#endif
