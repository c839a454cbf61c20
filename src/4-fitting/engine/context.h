/* What every stage of a fit needs. The engine deals the numerical work out among ranks: its functions are
 * collective and agree on their status, and results that hold memory may be freed when zeroed or half built.
 */
#ifndef M2_ENGINE_CONTEXT_H
#define M2_ENGINE_CONTEXT_H

#include "base/cpu.h"
#include "base/method.h"
#include "checkpoint/checkpoint.h"
#include "matrix/matrix.h"

typedef enum { M2_ROUTE_AUTO, M2_ROUTE_EXACT, M2_ROUTE_FAST } m2_route;

/* Zeroed but for `explained`, these are the defaults. */
typedef struct {
    m2_method method;
    bool multilevel; /* a curve is its subject's usual day plus a departure of its own */
    bool paper;      /* the paper's surfaces, not our own */
    size_t basis;    /* 0 to choose it */
    bool by_bic;
    size_t effect_basis;    /* 0 for the usual */
    bool empirical_margins; /* each time's own, as they always are under `paper` */
    double min_pairs;
    double floor; /* 0 to choose it */
    bool fixed_refinements;
    size_t refinements;
    m2_route route;
    double explained;
    size_t components; /* 0 to go by `explained` */
    bool components_of_correlation;
} m2_model_settings;

typedef enum { M2_READ, M2_TAU, M2_SURFACES, M2_EIGEN, M2_LATENT, M2_FPCA, M2_WRITE, M2_PHASES } m2_phase;
extern const char *const m2_phase_names[M2_PHASES];

typedef struct {
    const m2_team *team;
    m2_process_grid grid;
    m2_log *log;
    m2_model_settings settings;
    m2_instructions instructions;
    m2_checkpoint *checkpoint; /* may be NULL */
    const m2_checkpoint *stop; /* polled for a signal, even by fits that save nothing; may be NULL */
    bool with_taus;            /* count them for the result, even if the fit does not rest on them */
    uint64_t scope;            /* tells apart fits that share a checkpoint */
    double seconds[M2_PHASES];
    double started, charged;
} m2_context;

void m2_context_create(const m2_team *team, m2_log *log, m2_model_settings settings, m2_context *context);
void m2_context_free(m2_context *context);

/* Adds the time since the last charge to a phase. Local. */
void m2_charge(m2_context *context, m2_phase phase);

/* Fails on every rank if the arena has on any. */
M2_MUST_USE static inline m2_status m2_allocated(const m2_context *context, const m2_arena *arena,
                                                 m2_error *error) {
    return m2_agree(context->team, m2_arena_status(arena, error), error);
}

#endif
