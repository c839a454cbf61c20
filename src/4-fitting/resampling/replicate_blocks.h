/* The blocks of a resample. Replicates keep the ranks busy, so a block is never shared among several. */
#ifndef M2_RESAMPLING_REPLICATE_BLOCKS_H
#define M2_RESAMPLING_REPLICATE_BLOCKS_H

#include "engine/blocks.h"
#include "resampling/resample.h"

/* A replicate keeps no taus. Under the full method, its lightly smoothed surface takes their place. */
#define M2_BLOCK_LIGHT M2_BLOCK_TAU

/* Like m2_blocks_fit. `stop` is only polled. */
M2_MUST_USE m2_status m2_replicate_blocks(const m2_context *context, const m2_checkpoint *stop,
                                          const m2_resample *resample, const m2_panels *panels,
                                          size_t splines, m2_blocks *blocks, m2_error *error);

#endif
