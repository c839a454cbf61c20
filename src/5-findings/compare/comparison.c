#include "compare/comparison.h"

#include "base/blas.h"
#include "compare/distance.h"
#include "compare/scores.h"
#include "components/matching.h"

#include <math.h>
#include <string.h>

static void match_components(const m2_leading leading[2], m2_arena *work, m2_match *matches) {
    m2_components sets[2];
    for (size_t side = 0; side < 2; side++) {
        sets[side] =
            (m2_components){leading[side].count, leading[side].size, .functions = leading[side].functions};
    }
    const m2_partner *partner = m2_match_functions(&sets[0], &sets[1], NULL, 0, work);
    for (size_t l = 0; partner && l < leading[0].count; l++) {
        matches[l] =
            (m2_match){.component = {l, partner[l].index},
                       .explained = {leading[0].explained[l], leading[1].explained[partner[l].index]},
                       .congruence = fmin(1, fabs(partner[l].likeness)),
                       .sign = partner[l].likeness < 0 ? -1 : 1};
    }
}

/* Cut to the common columns, functions are no longer orthogonal and may not be independent. Returns the rank.
 */
static size_t orthonormalise(m2_leading *leading) {
    size_t size = leading->size;
    size_t rank = 0;
    for (size_t l = 0; l < leading->count; l++) {
        double *function =
            memmove(leading->functions + rank * size, leading->functions + l * size, size * sizeof(double));
        for (size_t k = 0; k < 2 * rank; k++) { /* twice over, to take out the rounding of the first pass */
            const double *earlier = leading->functions + k % rank * size;
            double along = m2_dot(function, earlier, size);
            for (size_t i = 0; i < size; i++) {
                function[i] -= along * earlier[i];
            }
        }
        double length = sqrt(m2_dot(function, function, size));
        for (size_t i = 0; length > 1e-8 && i < size; i++) {
            function[i] /= length;
        }
        rank += length > 1e-8;
    }
    return rank;
}

static m2_status find_angles(m2_leading leading[2], m2_arena *work, m2_comparison *comparison,
                             m2_error *error) {
    const size_t ranks[] = {orthonormalise(&leading[0]), orthonormalise(&leading[1])};
    comparison->angle_count = m2_min(ranks[0], ranks[1]);
    if (comparison->angle_count == 0) {
        return M2_OK;
    }
    size_t size = leading[0].size;
    double *products = M2_NEW(work, double, ranks[0] * ranks[1]);
    double *square = M2_NEW(work, double, ranks[0] * ranks[0]);
    m2_status status = m2_arena_status(work, error);
    if (status == M2_OK) {
        m2_multiply(ranks[0], ranks[1], size, m2_plain(leading[0].functions, size),
                    m2_transposed(leading[1].functions, size), 0, products, ranks[1]);
        m2_multiply(ranks[0], ranks[0], ranks[1], m2_plain(products, ranks[1]),
                    m2_transposed(products, ranks[1]), 0, square, ranks[0]);
        status = m2_eigen(square, ranks[0], comparison->angles, error);
    }
    for (size_t i = 0; status == M2_OK && i < comparison->angle_count; i++) {
        comparison->angles[i] = acos(sqrt(fmin(1, fmax(0, comparison->angles[i])))) * 180 / M_PI;
    }
    return status;
}

static m2_status compare_components(m2_leading leading[2], m2_arena *work, m2_arena *arena, m2_comparison *c,
                                    m2_error *error) {
    c->match_count = leading[0].count;
    if (c->match_count == 0) {
        return M2_OK;
    }
    c->matches = M2_NEW(arena, m2_match, c->match_count);
    c->angles = M2_NEW(arena, double, c->match_count);
    c->scores = M2_NEW(arena, m2_score_contrast, c->match_count * c->scores_each);
    m2_status status = m2_arena_status(arena, error);
    if (status == M2_OK) {
        match_components(leading, work, c->matches);
        status = m2_arena_status(work, error);
    }
    status = status == M2_OK && c->scores_each > 0 ? m2_contrast_scores(c, leading, error) : status;
    return status == M2_OK ? find_angles(leading, work, c, error) : status;
}

m2_status m2_compare(const m2_view *first, const m2_view *second, size_t components, bool with_scores,
                     m2_arena *arena, m2_comparison *comparison, m2_error *error) {
    *comparison = (m2_comparison){.shared = first->part.method.separable && second->part.method.separable};
    m2_alignment *alignment = &comparison->alignment;
    m2_status status = m2_align(first, second, arena, alignment, error);
    if (status == M2_OK) {
        comparison->blocks = M2_NEW(arena, m2_distance, alignment->variables * alignment->variables);
        status = m2_arena_status(arena, error);
    }
    status = status == M2_OK
                 ? m2_surface_distances(alignment, &comparison->distance, comparison->blocks, error)
                 : status;
    m2_arena work = {0};
    comparison->scores_each = with_scores * (comparison->shared ? alignment->variables : 1);
    m2_leading leading[2];
    for (size_t side = 0; status == M2_OK && side < 2; side++) {
        status = m2_leading_components(alignment, side, components, &work, &leading[side], error);
    }
    status = status == M2_OK ? compare_components(leading, &work, arena, comparison, error) : status;
    m2_arena_free(&work);
    return status;
}
