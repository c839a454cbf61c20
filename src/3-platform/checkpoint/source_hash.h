/* Changes whenever the numerical code does, so that no fit resumes from the work of other code. */
#ifndef M2_CHECKPOINT_SOURCE_HASH_H
#define M2_CHECKPOINT_SOURCE_HASH_H

#include <stdint.h>

/* Defined in a file that cmake/SourceHash.cmake writes. */
extern const uint64_t m2_source_hash;

#endif
