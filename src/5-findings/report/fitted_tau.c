#include "report/fitted_tau.h"

#include "bridge/bridges.h"
#include "results/margin_reader.h"

typedef struct {
    m2_report *report;
    m2_picks picks;
    m2_margin_reader margins;
    m2_row_stream values;
    double *rho, *tau, *slope;
    double *sum, *pairs;
} implying;

static m2_pieces read_pieces(implying *job, size_t index, m2_arena *arena) {
    m2_report *report = job->report;
    m2_margin margin;
    report->status = index < job->margins.count ? m2_read_margin(&job->margins, index, &margin, report->error)
                                                : m2_damaged(&report->fit.part, M2_SET_MARGIN_COHORTS,
                                                             "lacks a cohort", report->error);
    if (!m2_report_well(report)) {
        return (m2_pieces){0};
    }
    m2_pieces pieces = m2_margin_pieces(margin);
    /* Only a margin without a run needs its levels; a continuous one may have a level for every curve. */
    m2_level *flats = pieces.run == M2_NO_RUN ? M2_NEW(arena, m2_level, margin.count) : NULL;
    pieces.flats = flats ? memcpy(flats, margin.levels, margin.count * sizeof *flats) : NULL;
    return pieces;
}

static void evaluate(implying *job, size_t cohort, m2_arena *arena) {
    m2_report *report = job->report;
    size_t size = job->picks.size;
    m2_pieces *pieces = M2_NEW(arena, m2_pieces, size);
    double *terms = M2_NEW(arena, double, size *M2_HERMITE_TERMS);
    for (size_t i = 0; !arena->failed && m2_report_well(report) && i < size; i++) {
        pieces[i] = read_pieces(job, cohort * m2_study_columns(report->study) + job->picks.column[i], arena);
        if (!arena->failed && m2_report_well(report)) {
            m2_hermite_terms(&pieces[i], terms + i * M2_HERMITE_TERMS);
        }
    }
    m2_bridge_cohort margins = {pieces, pieces, terms, terms, NULL};
    m2_bridges *bridges =
        !arena->failed && m2_report_well(report) ? m2_bridges_create(arena, size, size, &margins, 1) : NULL;
    if (bridges) {
        m2_bridges_evaluate(bridges, job->rho, job->tau, job->slope);
    }
}

/* A bit for each picked column and curve. */
static uint64_t *find_seen(implying *job, m2_range curves, size_t words, m2_arena *arena) {
    uint64_t *seen = M2_NEW(arena, uint64_t, job->picks.size * words);
    for (size_t curve = 0; seen && m2_report_well(job->report) && curve < m2_length(curves); curve++) {
        const double *values = m2_report_row(job->report, &job->values, curves.begin + curve);
        for (size_t i = 0; values && i < job->picks.size; i++) {
            seen[i * words + curve / 64] |= (uint64_t)!isnan(values[job->picks.column[i]]) << (curve % 64);
        }
    }
    return seen;
}

static void add_cohort(implying *job, size_t cohort, m2_range curves) {
    size_t size = job->picks.size;
    size_t words = m2_divide_up(m2_length(curves), 64);
    m2_arena arena = {0};
    const uint64_t *seen = find_seen(job, curves, words, &arena);
    evaluate(job, cohort, &arena);
    for (size_t i = 0; !arena.failed && i < size; i++) {
        for (size_t k = 0; k < i; k++) {
            double both = 0;
            for (size_t word = 0; word < words; word++) {
                both += __builtin_popcountll(seen[i * words + word] & seen[k * words + word]);
            }
            job->pairs[i * size + k] += both * (both - 1);
            job->sum[i * size + k] += both > 1 ? both * (both - 1) * job->tau[i * size + k] : 0;
        }
    }
    job->report->scratch.failed |= arena.failed;
    m2_arena_free(&arena);
}

double *m2_fitted_tau(m2_report *report, m2_picks picks) {
    size_t size = picks.size;
    m2_arena *arena = &report->scratch;
    implying job = {.report = report,
                    .picks = picks,
                    .values = m2_report_stream(report, M2_SET_VALUES),
                    .rho = m2_pick_correlation(report, &report->fit, picks),
                    .tau = M2_NEW(arena, double, size *size),
                    .slope = M2_NEW(arena, double, size *size),
                    .sum = M2_NEW(arena, double, size *size),
                    .pairs = M2_NEW(arena, double, size *size)};
    if (m2_report_well(report)) {
        report->status = m2_margin_reader_open(report->file, &job.margins, report->error);
    }
    if (!m2_report_well(report)) {
        return NULL;
    }

    for (size_t i = 0; i < size * size;
         i++) { /* the lower triangle is enough, and a bridge at 0 costs least */
        job.rho[i] = i % size < i / size ? fmax(-0.9999, fmin(0.9999, job.rho[i])) : 0;
    }
    m2_part part = {0};
    for (size_t cohort = 0; m2_report_well(report) && m2_next_part(report->file, M2_OF_COHORT, &part);
         cohort++) {
        add_cohort(&job, cohort, part.curves);
    }
    for (size_t i = 0; i < size * size; i++) {
        size_t lower = m2_max(i / size, i % size) * size + m2_min(i / size, i % size);
        job.tau[i] = job.pairs[lower] > 0 ? job.sum[lower] / job.pairs[lower] : NAN;
    }
    return m2_report_well(report) ? job.tau : NULL;
}
