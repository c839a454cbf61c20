#include "cli/blas_threads.h"

#include <sched.h>
#include <stdbool.h>

static cpu_set_t allowed;
static bool hidden;

void m2_hide_cores(void) {
    int current = sched_getcpu();
    if (current >= 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        cpu_set_t one = {0};
        CPU_SET((size_t)current, &one);
        hidden = sched_setaffinity(0, sizeof one, &one) == 0;
    }
}

void m2_show_cores(void) {
    if (hidden) {
        (void)sched_setaffinity(0, sizeof allowed, &allowed);
    }
}
