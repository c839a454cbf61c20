/* The order of words on the scales that diaries and devices use. */
#ifndef M2_ASSEMBLY_WORD_ORDER_H
#define M2_ASSEMBLY_WORD_ORDER_H

#include <stdbool.h>
#include <stddef.h>

enum { M2_LONGEST_SCALE = 11 }; /* as from 0 to 10 */

/* From low to high. False unless all are different steps of one known scale, or are numbered. */
bool m2_sort_words(const char *const *words, size_t count, const char **sorted);

/* Negative if `a` is the lower, positive if it is the higher, and 0 if that is not known. Both are UTF-8. */
int m2_word_order(const char *a, const char *b);

#endif
