/* The /bootstrap group of a result file. Collective. */
#ifndef M2_RESULTS_BOOTSTRAP_FILE_H
#define M2_RESULTS_BOOTSTRAP_FILE_H

#include "resampling/bootstrap.h"
#include "store/writer.h"

void m2_write_bootstrap(m2_writer *writer, m2_shape functions, m2_bootstrap_settings settings,
                        const m2_bootstrap *bootstrap);

#endif
