/* Deals jobs to crews of ranks. A crew shares each of its jobs, so ranks help even when jobs are few. */
#ifndef M2_PARALLEL_SCHEDULE_H
#define M2_PARALLEL_SCHEDULE_H

#include "base/arena.h"

typedef struct {
    double shared;   /* the cost that a crew divides among its members */
    double repeated; /* the cost that each member pays in full */
} m2_job_cost;

/* Crew c is the ranks m2_share(ranks, c, crews). Fills crew_of[job] and returns the number of crews, or 0
 * when memory runs out. Local, and the same on every rank. */
size_t m2_schedule(const m2_job_cost *costs, size_t jobs, size_t ranks, size_t *crew_of);

size_t m2_crew_of_rank(size_t rank, size_t ranks, size_t crews);

#endif
