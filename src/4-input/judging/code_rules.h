/* Which of a variable's extreme values are probably codes for "missing". */
#ifndef M2_JUDGING_CODE_RULES_H
#define M2_JUDGING_CODE_RULES_H

#include "assembly/extremes.h"
#include "base/sizes.h"

/* `list` is from m2_extremes_list, and `total` counts all values. Gives the range of the list that is data.
 * If `zero_is_data`, as for a sum or a truncated variable, 0 is never a code. */
m2_range m2_find_codes(const m2_extreme *list, size_t count, size_t total, bool zero_is_data);

#endif
