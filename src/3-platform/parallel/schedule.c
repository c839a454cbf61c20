#include "parallel/schedule.h"

#include "base/sizes.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    m2_job_cost cost;
    size_t job;
} entry;

static int dearest_first(const void *left, const void *right) {
    const entry *a = left;
    const entry *b = right;
    if (a->cost.shared != b->cost.shared) {
        return a->cost.shared > b->cost.shared ? -1 : 1;
    }
    return a->job < b->job ? -1 : 1;
}

/* Each job goes to the crew that would finish it first. Returns when the last crew finishes. */
static double deal(const entry *entries, size_t jobs, size_t ranks, size_t crews, double *load,
                   size_t *crew_of) {
    double span = 0;
    for (size_t crew = 0; crew < crews; crew++) {
        load[crew] = 0;
    }
    for (const entry *next = entries; next < entries + jobs; next++) {
        double earliest = INFINITY;
        for (size_t crew = 0; crew < crews; crew++) {
            double members = (double)m2_length(m2_share(ranks, crew, crews));
            double end = load[crew] + next->cost.repeated + next->cost.shared / members;
            if (end < earliest) {
                earliest = end;
                crew_of[next->job] = crew;
            }
        }
        load[crew_of[next->job]] = earliest;
        span = fmax(span, earliest);
    }
    return span;
}

size_t m2_schedule(const m2_job_cost *costs, size_t jobs, size_t ranks, size_t *crew_of) {
    m2_arena arena = {0};
    entry *entries = M2_NEW(&arena, entry, jobs);
    double *load = M2_NEW(&arena, double, ranks);
    size_t best = 0;
    if (!arena.failed) {
        for (size_t job = 0; job < jobs; job++) {
            entries[job] = (entry){costs[job], job};
        }
        qsort(entries, jobs, sizeof *entries, dearest_first);
        double shortest = INFINITY;
        for (size_t crews = m2_min(jobs, ranks); crews > 0; crews = crews * 3 / 4) {
            /* Larger crews wait for one another, so they must win clearly. */
            double span = deal(entries, jobs, ranks, crews, load, crew_of);
            if (span < 0.95 * shortest) {
                shortest = span;
                best = crews;
            }
        }
        (void)deal(entries, jobs, ranks, best, load, crew_of);
    }
    m2_arena_free(&arena);
    return best;
}

size_t m2_crew_of_rank(size_t rank, size_t ranks, size_t crews) {
    return ((rank + 1) * crews - 1) / ranks;
}
