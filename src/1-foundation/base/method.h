/* The methods of fitting. Other code asks for a trait, and never for a method by its name. */
#ifndef M2_BASE_METHOD_H
#define M2_BASE_METHOD_H

#include <stdbool.h>

/* Zeroed, it is the paper's main method. */
typedef struct {
    bool separable; /* each variable is fitted alone, and all share one set of eigenfunctions */
    bool raw;       /* the values themselves stand in for latent ones, on one scale for all cohorts */
} m2_method;

/* A part of a curve's variation. With two levels it is the sum of the subject's usual day, which varies
 * between subjects, and a departure from that, which varies within them. */
typedef enum { M2_TOTAL, M2_BETWEEN, M2_WITHIN, M2_VARIATIONS } m2_variation;

extern const char *const m2_method_names[]; /* ends with NULL */

bool m2_method_from_name(const char *name, m2_method *method);
const char *m2_method_name(m2_method method);

/* Whether it estimates the latent correlation of all variables together. */
static inline bool m2_method_is_joint(m2_method method) {
    return !method.separable && !method.raw;
}

#endif
