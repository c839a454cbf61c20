#include "commands/fit_resources.h"

#include "base/memory.h"
#include "matrix/algebra.h"

#include <math.h>

enum { MOST_SUGGESTED_RANKS = 1024, RANKS_ON_A_NODE = 32 };

static size_t count_nodes(const m2_team *team) {
    return m2_divide_up(team->size, team->node_size);
}

m2_status m2_check_memory(const m2_context *context, m2_study_size size, m2_error *error) {
    const m2_team *team = context->team;
    m2_memory_demand demand = m2_fit_memory(&context->settings, size, team->size, count_nodes(team));
    double columns = size.variables * size.times;
    m2_error limit;
    if (!context->settings.method.separable &&
        m2_matrix_check_eigen(team->size, (size_t)columns, &limit) != M2_OK) {
        return m2_fail(error, "%s, or fewer --bins or --method ps", limit.message);
    }
    /* On several nodes the precision matrix can stay spread, and the values are already held. */
    double spared =
        (team->node_size < team->size ? fmin(demand.shared, columns * columns * sizeof(double)) : 0) +
        size.curves * columns * sizeof(double) * (double)team->node_size / (double)team->size;
    double needed = demand.shared + demand.own * (double)team->node_size;
    const double least_share = 0.8; /* of the estimate, that a fit may turn out to need */
    m2_status status = M2_OK;
    if (team->node_rank == 0 &&
        (least_share * needed - spared > (double)m2_node_memory_at_hand() ||
         least_share * (demand.shared + demand.own) - spared > (double)m2_memory_at_hand())) {
        status = m2_fail(error,
                         "this fit needs about %s on a node and %s is at hand; ask for more memory or nodes "
                         "(--dry-run suggests a request), or use fewer --bins%s",
                         m2_label_bytes(needed).text, m2_label_bytes((double)m2_memory_at_hand()).text,
                         context->settings.method.separable ? "" : " or --method ps");
    }
    return m2_agree(team, status, error);
}

void m2_print_resources(FILE *stream, const m2_context *context, m2_study_size size, double fits) {
    const double wished_seconds = 300;
    const double wished_rank_bytes = 4e9;
    const m2_model_settings *settings = &context->settings;
    size_t ranks = context->team->size;
    m2_memory_demand demand = m2_fit_memory(settings, size, ranks, count_nodes(context->team));
    (void)fprintf(stream, "Peak memory a rank, on %zu rank%s: %s", ranks, m2_plural(ranks),
                  m2_label_bytes(demand.own + demand.shared).text);
    (void)fprintf(stream, ", of which a node's ranks share %s.\n", m2_label_bytes(demand.shared).text);
    double seconds = fits * m2_fit_seconds(settings, size, ranks);
    double unit = seconds < 100 ? 1 : seconds < 6000 ? 60 : 3600;
    (void)fprintf(stream, "Rough time after reading, on %zu rank%s: %.*f %s.\n", ranks, m2_plural(ranks),
                  seconds < 10 * unit, seconds / unit,
                  unit == 1    ? "s"
                  : unit == 60 ? "min"
                               : "h");
    bool helps = true;
    while (context->team->size == 1 && ranks < MOST_SUGGESTED_RANKS && helps &&
           (seconds > wished_seconds || demand.own > wished_rank_bytes)) {
        m2_memory_demand halved =
            m2_fit_memory(settings, size, 2 * ranks, m2_divide_up(2 * ranks, RANKS_ON_A_NODE));
        double faster = fits * m2_fit_seconds(settings, size, 2 * ranks);
        helps = faster < 0.7 * seconds || halved.own < 0.9 * demand.own;
        demand = halved;
        seconds = faster;
        ranks *= 2;
    }
    size_t nodes = m2_divide_up(ranks, RANKS_ON_A_NODE);
    double node_bytes = demand.shared + demand.own * (double)m2_divide_up(ranks, nodes);
    (void)fprintf(stream,
                  "A SLURM request, with room to spare: sbatch --nodes=%zu --ntasks=%zu "
                  "--ntasks-per-node=%zu --mem=%.0fM --time=%.0f\n",
                  nodes, ranks, m2_divide_up(ranks, nodes), ceil(1.5 * node_bytes / 1e8) * 100,
                  ceil(5 + 5 * seconds / 60));
}
