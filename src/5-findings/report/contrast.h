/* Averages over subjects, and their differences. A subject gives one number to an average, however many days
 * they have. */
#ifndef M2_REPORT_CONTRAST_H
#define M2_REPORT_CONTRAST_H

/* Start both from {0}. NaN is passed over. */
typedef struct {
    double count, mean, squares;
} m2_running_mean;

/* Of the subjects who are in both of two averages. */
typedef struct {
    m2_running_mean first, second;
    double products;
} m2_running_pair;

void m2_running_add(m2_running_mean *running, double value);
void m2_running_add_pair(m2_running_pair *pair, double first, double second);

/* Of the mean's 95% interval; NaN with fewer than two subjects. */
double m2_half_interval(m2_running_mean running);

/* The second mean less the first. All but the means are NaN unless each has two subjects. */
typedef struct {
    double first, second;
    double half_interval, p;
} m2_contrast;

m2_contrast m2_contrast_of(m2_running_mean first, m2_running_mean second, m2_running_pair both);

#endif
