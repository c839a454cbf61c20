/* Deals the files' bytes out to the ranks, in order and evenly. */
#ifndef M2_ASSEMBLY_PIECES_H
#define M2_ASSEMBLY_PIECES_H

#include "assembly/reading.h"

/* Shares out the files that are marked `dealt`: in pieces where they allow it, unless they must stay `whole`.
 * Every rank works out its own part. */
void m2_deal_files(m2_reading *reading, bool whole);

void m2_piece_done(m2_reading *reading, const m2_file *file);
/* `bytes` more of this rank's share are read than the pass has counted. */
void m2_show_progress(const m2_reading *reading, double bytes);

#endif
