/* How far a day's departure from the subject's usual day lasts into later days, which the model leaves out.
 */
#ifndef M2_LEVELS_CARRYOVER_H
#define M2_LEVELS_CARRYOVER_H

#include <stddef.h>

enum { M2_CARRYOVER_LAGS = 14 }; /* two weeks, so that a weekly rhythm shows */

/* One variable's sums. They are all doubles, and those of different subjects add. */
typedef struct {
    double found[M2_CARRYOVER_LAGS], expected[M2_CARRYOVER_LAGS]; /* half squared differences, from lag 1 */
    double day_pairs[M2_CARRYOVER_LAGS];
    double values, squares, subjects;
    double excess, square_weights, weighted_excess, square_excess;
} m2_carryover;

/* One subject's scores of one variable. */
typedef struct {
    const double *scores; /* days x times, with days `stride` apart; NaN where missing */
    const double *day;    /* rising whole numbers */
    size_t days, times, stride;
} m2_day_series;

/* `scratch` holds three numbers a time. */
void m2_carryover_add(m2_carryover *sums, m2_day_series series, double *scratch);

/* NaN without pairs. */
double m2_carryover_correlation(const m2_carryover *sums, size_t lag);

typedef struct {
    double estimate, standard_error; /* the latter is infinite with under two subjects */
} m2_inflation;

/* How much of the scores' ICC is owed to days being close together. */
m2_inflation m2_carryover_inflation(const m2_carryover *sums);

#endif
