#include "reference_tables.h"

#include "base/hash.h"
#include "base/sizes.h"
#include "parallel/schedule.h"

enum { MOST_JOBS = 210 };

/* The time of the slowest crew, over that of a perfect division. */
static double imbalance(size_t jobs, size_t ranks) {
    m2_job_cost costs[MOST_JOBS] = {{0}};
    size_t crew_of[MOST_JOBS];
    double load[MOST_JOBS] = {0};
    double total = 0;
    for (size_t job = 0; job < jobs; job++) {
        costs[job] = (m2_job_cost){1 + 20 * pow(m2_hash_uniform(m2_hash_mix(jobs, job)), 4), 0};
        total += costs[job].shared;
    }
    size_t crews = m2_schedule(costs, jobs, ranks, crew_of);
    assert_in_range(crews, 1, m2_min(jobs, ranks));
    for (size_t rank = 0; rank < ranks; rank++) {
        m2_range members = m2_share(ranks, m2_crew_of_rank(rank, ranks, crews), crews);
        assert_in_range(rank, members.begin, members.end - 1);
    }
    double longest = 0;
    for (size_t job = 0; job < jobs; job++) {
        load[crew_of[job]] += costs[job].shared / (double)m2_length(m2_share(ranks, crew_of[job], crews));
        longest = fmax(longest, load[crew_of[job]]);
    }
    return longest / (total / (double)ranks);
}

static void all_ranks_help_even_when_blocks_are_few(void **state) {
    (void)state;
    const size_t jobs[] = {1, 3, 10, MOST_JOBS};
    const size_t ranks[] = {1, 2, 5, 64, 1024};
    for (size_t i = 0; i < M2_COUNT(jobs) * M2_COUNT(ranks); i++) {
        assert_near(imbalance(jobs[i / M2_COUNT(ranks)], ranks[i % M2_COUNT(ranks)]), 1, 0.06);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(all_ranks_help_even_when_blocks_are_few)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
