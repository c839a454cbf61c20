/* A bridge past the reach of its series, where its slope is integrated. */
#ifndef M2_BRIDGE_TAIL_H
#define M2_BRIDGE_TAIL_H

#include "bridge/bivariate.h"

/* Here the series' 40 degrees leave an error of about 1e-6. */
#define M2_SERIES_LIMIT 0.8

/* The same for every tail. */
typedef struct {
    m2_points rho[2];               /* the nodes: positive, negative */
    m2_points to_series[M2_POINTS]; /* what the slope at each node adds to a tail's coefficients */
} m2_tail_rule;

typedef struct {
    double sign; /* the side of 0 that it is built for, or 0 */
    m2_points integral;
} m2_tail;

void m2_tail_rule_create(m2_tail_rule *rule);

/* From the bridge's slope at the nodes on that side. */
m2_tail m2_tail_create(const m2_tail_rule *rule, double sign, const m2_points *slope);

/* Takes *tau from F at the limit to F at rho. */
void m2_tail_evaluate(const m2_tail *tail, double rho, double *tau, double *slope);

#endif
