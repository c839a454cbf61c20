/* The cells that one call counts, and the three methods of counting them. Tau is symmetric, so either panel
 * can take either side of a method. */
#ifndef M2_TAU_JOB_H
#define M2_TAU_JOB_H

#include "tau/panel.h"

/* Kernels are specialised by inlining. With a sanitizer's checks in every copy they take minutes to compile.
 */
#if defined(__SANITIZE_ADDRESS__)
#define M2_TAU_INLINE static inline
#else
#define M2_TAU_INLINE static inline __attribute__((always_inline))
#endif

typedef struct {
    const m2_tau_panel *panel;
    m2_range times;
    size_t step; /* between the results of neighbouring columns */
} m2_tau_side;

/* Which cells are wanted, by the column of `other` against that of `walked`. */
typedef enum { M2_TAU_ALL, M2_TAU_NOT_EARLIER, M2_TAU_NOT_LATER } m2_tau_part;

typedef struct {
    m2_instructions instructions;
    m2_tau_side walked; /* read in order of value */
    m2_tau_side other;  /* looked up by curve */
    m2_tau_part part;
    int64_t *score, *seen;
} m2_tau_job;

static inline m2_tau_job m2_tau_swap_sides(m2_tau_job job) {
    m2_tau_side walked = job.walked;
    job.walked = job.other;
    job.other = walked;
    if (job.part != M2_TAU_ALL) {
        job.part = job.part == M2_TAU_NOT_EARLIER ? M2_TAU_NOT_LATER : M2_TAU_NOT_EARLIER;
    }
    return job;
}

/* Those of the other side's `times` that are wanted against one walked column; perhaps none. */
static inline m2_range m2_tau_wanted(const m2_tau_job *job, size_t walked_time, m2_range times) {
    if (job->part == M2_TAU_NOT_EARLIER) {
        times.begin = m2_min(m2_max(times.begin, walked_time), times.end);
    } else if (job->part == M2_TAU_NOT_LATER) {
        times.end = m2_max(m2_min(times.end, walked_time + 1), times.begin);
    }
    return times;
}

static inline size_t m2_tau_cell(const m2_tau_job *job, size_t walked_time, size_t other_time) {
    return (walked_time - job->walked.times.begin) * job->walked.step +
           (other_time - job->other.times.begin) * job->other.step;
}

static inline bool m2_tau_skips(const m2_tau_side *side) {
    for (size_t time = side->times.begin; time < side->times.end; time++) {
        if (side->panel->column[time].skipped < side->panel->column[time].blocks) {
            return true;
        }
    }
    return false;
}

/* Adds curves that come after all `earlier` ones, and the score of their pairs with those. Both tables count
 * curves, with a row for each rank in the other side's columns. These are plain loops, which the compiler
 * vectorises for each instruction set. */
M2_TAU_INLINE void m2_tau_fold(size_t lanes, size_t stride, size_t rows, const int32_t *restrict later,
                               int32_t *restrict earlier, int64_t *restrict score) {
    int32_t balance[64] = {0}; /* earlier curves below a rank less those above it */
    for (size_t row = 0; row < rows * stride; row += stride) {
#pragma GCC unroll 8
        for (size_t lane = 0; lane < lanes; lane++) {
            balance[lane] -= earlier[row + lane];
        }
    }
    for (size_t row = 0; row < rows * stride; row += stride) {
#pragma GCC unroll 8
        for (size_t lane = 0; lane < lanes; lane++) {
            const int32_t before = earlier[row + lane];
            score[lane] += (int64_t)later[row + lane] * (balance[lane] + before);
            balance[lane] += 2 * before;
            earlier[row + lane] = before + later[row + lane];
        }
    }
}

typedef struct {
    bool (*applies)(const m2_tau_job *job);
    /* Rough processor cycles for one cell. */
    double (*cycles)(const m2_tau_job *job);
    size_t (*scratch_bytes)(size_t curves);
    void (*count)(const m2_tau_job *job, void *scratch);
} m2_tau_method;

extern const m2_tau_method m2_tau_by_levels; /* the other side has few levels */
extern const m2_tau_method m2_tau_by_grid;   /* both sides have 16-bit keys */
extern const m2_tau_method m2_tau_by_tree;   /* any panels */

/* The job that m2_tau_count is given, with `a` walked. */
m2_tau_job m2_tau_job_for(m2_instructions instructions, const m2_tau_panel *a, const m2_tau_panel *b,
                          m2_range rows, int64_t *score, int64_t *seen);

#endif
