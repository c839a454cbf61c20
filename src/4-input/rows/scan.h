/* Finds the bytes that matter to a CSV reader, 64 at a time. */
#ifndef M2_ROWS_SCAN_H
#define M2_ROWS_SCAN_H

#include <stdint.h>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

enum { M2_SCAN_BYTES = 64 };

/* Bit i is for byte i. */
typedef struct {
    uint64_t separators;
    uint64_t odd; /* spaces, line ends, quotes, control characters and all beyond ASCII */
} m2_scan;

static inline m2_scan m2_scan_portable(const char *at, char separator) {
    m2_scan scan = {0, 0};
    for (unsigned i = 0; i < M2_SCAN_BYTES; i++) {
        scan.separators |= (uint64_t)(at[i] == separator) << i;
        scan.odd |= (uint64_t)((signed char)at[i] <= '"') << i;
    }
    return scan;
}

/* Every x86-64 processor has SSE2, so there is nothing to choose at run time. */
static inline m2_scan m2_scan_bytes(const char *at, char separator) {
#if defined(__SSE2__)
    m2_scan scan = {0, 0};
    for (unsigned i = 0; i < M2_SCAN_BYTES; i += sizeof(__m128i)) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(at + i));
        scan.separators |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(separator))) << i;
        scan.odd |= (uint64_t)_mm_movemask_epi8(_mm_cmplt_epi8(bytes, _mm_set1_epi8('"' + 1))) << i;
    }
    return scan;
#else
    return m2_scan_portable(at, separator);
#endif
}

#endif
