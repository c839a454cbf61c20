#include "compare/findings.h"
#include "text/json.h"

static void put_distance(m2_json *json, m2_distance distance) {
    m2_json_number(json, "distance", distance.rms);
    m2_json_number(json, "largest_difference", distance.largest);
}

static void put_blocks(m2_json *json, const m2_comparison *pair) {
    size_t variables = pair->alignment.variables;
    m2_json_open(json, "blocks", '[', true);
    for (size_t j = 0; j < variables; j++) {
        for (size_t k = j; k < variables; k++) {
            m2_json_open(json, NULL, '{', false);
            m2_json_text(json, "variable1", m2_aligned_name(&pair->alignment, j));
            m2_json_text(json, "variable2", m2_aligned_name(&pair->alignment, k));
            put_distance(json, pair->blocks[j * variables + k]);
            m2_json_close(json, '}');
        }
    }
    m2_json_close(json, ']');
}

static void put_scores(m2_json *json, const m2_score_contrast *contrast, const char *variable) {
    m2_json_open(json, NULL, '{', true);
    m2_json_text(json, "variable", variable);
    m2_json_number(json, "ks", contrast->gap);
    m2_json_number(json, "correlation", contrast->correlation);
    for (size_t side = 0; side < 2; side++) {
        m2_json_open(json, side ? "second" : "first", '{', false);
        m2_json_number(json, "mean", contrast->spread[side].mean);
        m2_json_number(json, "sd", contrast->spread[side].sd);
        m2_json_numbers(json, "quantiles", contrast->spread[side].quantiles, M2_QUANTILES);
        m2_json_close(json, '}');
    }
    m2_json_close(json, '}');
}

static void put_components(m2_json *json, const m2_comparison *pair) {
    m2_json_text(json, "component_kind", pair->shared ? "shared" : "joint");
    m2_json_open(json, "components", '[', true);
    for (size_t l = 0; l < pair->match_count; l++) {
        const m2_match *match = &pair->matches[l];
        m2_json_open(json, NULL, '{', true);
        m2_json_number(json, "first", (double)match->component[0] + 1);
        m2_json_number(json, "second", (double)match->component[1] + 1);
        m2_json_number(json, "sign", match->sign);
        m2_json_number(json, "congruence", match->congruence);
        m2_json_numbers(json, "explained", match->explained, 2);
        m2_json_open(json, "scores", '[', true);
        for (size_t i = 0; i < pair->scores_each; i++) {
            put_scores(json, &pair->scores[l * pair->scores_each + i],
                       pair->shared ? m2_aligned_name(&pair->alignment, i) : NULL);
        }
        m2_json_close(json, ']');
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
    m2_json_numbers(json, "principal_angles", pair->angles, pair->angle_count);
}

static void put_contrast(m2_json *json, const m2_curve_contrast *contrast) {
    m2_json_numbers(json, "mean", contrast->mean, 2);
    put_distance(json, contrast->distance);
}

static void put_levels(m2_json *json, const m2_alignment *alignment, const m2_level_comparison *levels) {
    for (size_t i = 0; i < M2_COUNT(levels->level); i++) {
        m2_json_open(json, i ? "within" : "between", '{', true);
        put_distance(json, levels->level[i].distance);
        put_blocks(json, &levels->level[i]);
        put_components(json, &levels->level[i]);
        m2_json_close(json, '}');
    }
    m2_json_open(json, "icc", '{', true);
    put_contrast(json, &levels->icc[alignment->variables]);
    m2_json_open(json, "variables", '[', true);
    for (size_t j = 0; j < alignment->variables; j++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_text(json, "variable", m2_aligned_name(alignment, j));
        put_contrast(json, &levels->icc[j]);
        m2_json_numbers(json, "carryover", levels->carryover + 2 * j, 2);
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
    m2_json_close(json, '}');
}

static void put_effects(m2_json *json, const m2_alignment *alignment, const m2_effect_comparison *effects) {
    m2_json_open(json, "effects", '[', true);
    for (size_t i = 0; i < effects->count * alignment->variables; i++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_text(json, "term", effects->terms[i / alignment->variables]);
        m2_json_text(json, "variable", m2_aligned_name(alignment, i % alignment->variables));
        put_contrast(json, &effects->contrasts[i]);
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
}

static void put_pair(m2_json *json, const m2_compared *found, size_t index) {
    const m2_comparison *pair = &found->pairs[index];
    m2_json_open(json, NULL, '{', true);
    m2_json_text(json, "first", pair->alignment.view[0]->name);
    m2_json_text(json, "second", pair->alignment.view[1]->name);
    m2_json_open(json, "variables", '[', false);
    for (size_t j = 0; j < pair->alignment.variables; j++) {
        m2_json_text(json, NULL, m2_aligned_name(&pair->alignment, j));
    }
    m2_json_close(json, ']');
    m2_json_numbers(json, "times", pair->alignment.grid, pair->alignment.times);
    put_distance(json, pair->distance);
    put_blocks(json, pair);
    put_components(json, pair);
    if (found->levels[index].icc) {
        put_levels(json, &pair->alignment, &found->levels[index]);
    }
    if (found->effects[index].count) {
        put_effects(json, &pair->alignment, &found->effects[index]);
    }
    if (found->tests) {
        m2_json_open(json, "permutation", '{', false);
        m2_json_number(json, "permutations", (double)found->permutations);
        m2_json_number(json, "statistic", found->tests[index].distance);
        m2_json_number(json, "p_value", found->tests[index].p_value);
        m2_json_text(json, "obstacle", found->tests[index].obstacle);
        m2_json_close(json, '}');
    } else {
        m2_json_text(json, "permutation", NULL);
    }
    m2_json_close(json, '}');
}

void m2_compared_write_json(FILE *stream, const m2_compared *found) {
    m2_json *json = &(m2_json){.stream = stream};
    m2_json_open(json, NULL, '{', true);
    m2_json_open(json, "fits", '[', true);
    for (const m2_view *fit = found->fits; fit < found->fits + found->fit_count; fit++) {
        m2_json_open(json, NULL, '{', false);
        m2_json_text(json, "name", fit->name);
        m2_json_text(json, "method", m2_view_method(fit));
        m2_json_number(json, "subjects", (double)fit->subjects);
        m2_json_number(json, "curves", (double)m2_length(fit->part.curves));
        m2_json_numbers(json, "explained", fit->components.explained, fit->components.count);
        m2_json_close(json, '}');
    }
    m2_json_close(json, ']');
    m2_json_numbers(json, "quantile_levels", m2_quantile_levels, M2_QUANTILES);
    m2_json_open(json, "pairs", '[', true);
    for (size_t i = 0; i < found->pair_count; i++) {
        put_pair(json, found, i);
    }
    m2_json_close(json, ']');
    m2_json_close(json, '}');
}
