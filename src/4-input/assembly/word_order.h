/* The order of words on the scales that diaries and devices use. */
#ifndef M2_ASSEMBLY_WORD_ORDER_H
#define M2_ASSEMBLY_WORD_ORDER_H

/* Negative if `a` is the lower, positive if it is the higher, and 0 if that is not known. Both are UTF-8. */
int m2_word_order(const char *a, const char *b);

#endif
