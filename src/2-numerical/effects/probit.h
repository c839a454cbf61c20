/* The regression of one column on the terms: a cumulative probit, with cutoffs for each cohort. */
#ifndef M2_EFFECTS_PROBIT_H
#define M2_EFFECTS_PROBIT_H

#include "base/cpu.h"
#include "effects/regressors.h"

#include <stdint.h>

/* Of a normal prior with an SD of 2.5 for a term's unit, after Gelman, Jakulin, Pittau and Su. It keeps an
 * estimate finite under separation, and moves any other by its ratio to the information. */
#define M2_EFFECT_PRIOR_PRECISION 0.16

typedef struct m2_probit m2_probit;

/* In the terms' units. The arrays last until the next fit. */
typedef struct {
    const double *slope;
    const double *variance;  /* as if the curves were independent, and with the prior */
    const double *influence; /* terms x subjects: how far the slope falls without that subject */
} m2_probit_fit;

/* It borrows the regressors. NULL if memory runs out. */
m2_probit *m2_probit_create(const m2_regressors *regressors, m2_instructions instructions, m2_arena *arena);

/* codes[i] is curve i's rank among its cohort's distinct values, or -1 if it has none. */
m2_probit_fit m2_probit_run(m2_probit *probit, const int32_t *codes, bool with_influence);

#endif
