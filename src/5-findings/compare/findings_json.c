#include "commands/json.h"
#include "compare/findings.h"

/* `before` is the punctuation that leads up to the key. */
static void put_key(FILE *stream, const char *before, const char *key) {
    (void)fprintf(stream, "%s\"%s\": ", before, key);
}

static void put_number(FILE *stream, const char *before, const char *key, double value) {
    put_key(stream, before, key);
    m2_json_number(stream, value);
}

static void put_numbers(FILE *stream, const char *before, const char *key, const double *values,
                        size_t count) {
    put_key(stream, before, key);
    m2_json_numbers(stream, values, count);
}

static void put_text(FILE *stream, const char *before, const char *key, const char *text) {
    put_key(stream, before, key);
    m2_json_text(stream, text);
}

static void put_blocks(FILE *stream, const m2_comparison *pair) {
    size_t variables = pair->alignment.variables;
    put_key(stream, ",\n    ", "blocks");
    for (size_t j = 0; j < variables; j++) {
        for (size_t k = j; k < variables; k++) {
            put_text(stream, k ? ",\n      {" : "[\n      {", "variable1",
                     m2_aligned_name(&pair->alignment, j));
            put_text(stream, ", ", "variable2", m2_aligned_name(&pair->alignment, k));
            put_number(stream, ", ", "distance", pair->blocks[j * variables + k].rms);
            put_number(stream, ", ", "largest_difference", pair->blocks[j * variables + k].largest);
            (void)fputc('}', stream);
        }
    }
    (void)fputc(']', stream);
}

static void put_scores(FILE *stream, const m2_comparison *pair, size_t match) {
    put_key(stream, ", ", "scores");
    for (size_t i = 0; i < pair->scores_each; i++) {
        const m2_score_contrast *contrast = &pair->scores[match * pair->scores_each + i];
        put_text(stream, i ? ",\n        {" : "[\n        {", "variable",
                 pair->shared ? m2_aligned_name(&pair->alignment, i) : NULL);
        put_number(stream, ", ", "ks", contrast->gap);
        for (size_t side = 0; side < 2; side++) {
            put_key(stream, ",\n         ", side ? "second" : "first");
            put_number(stream, "{", "mean", contrast->spread[side].mean);
            put_number(stream, ", ", "sd", contrast->spread[side].sd);
            put_numbers(stream, ", ", "quantiles", contrast->spread[side].quantiles, M2_QUANTILES);
            (void)fputc('}', stream);
        }
        (void)fputc('}', stream);
    }
    (void)fputc(']', stream);
}

static void put_components(FILE *stream, const m2_comparison *pair) {
    put_text(stream, ",\n    ", "component_kind", pair->shared ? "shared" : "joint");
    put_key(stream, ",\n    ", "components");
    for (size_t l = 0; l < pair->match_count; l++) {
        const m2_match *match = &pair->matches[l];
        (void)fprintf(stream, "%s\n      {\"first\": %zu, \"second\": %zu", l ? "," : "[",
                      match->component[0] + 1, match->component[1] + 1);
        put_number(stream, ", ", "sign", match->sign);
        put_number(stream, ", ", "congruence", match->congruence);
        put_numbers(stream, ", ", "explained", match->explained, 2);
        put_scores(stream, pair, l);
        (void)fputc('}', stream);
    }
    put_numbers(stream, "],\n    ", "principal_angles", pair->angles, pair->angle_count);
}

static void put_pair(FILE *stream, const m2_compared *found, size_t index) {
    const m2_comparison *pair = &found->pairs[index];
    put_text(stream, index ? ",\n   {" : "\n   {", "first", pair->alignment.view[0]->name);
    put_text(stream, ", ", "second", pair->alignment.view[1]->name);
    put_key(stream, ",\n    ", "variables");
    for (size_t j = 0; j < pair->alignment.variables; j++) {
        (void)fputs(j ? ", " : "[", stream);
        m2_json_text(stream, m2_aligned_name(&pair->alignment, j));
    }
    put_numbers(stream, "],\n    ", "times", pair->alignment.grid, pair->alignment.times);
    put_number(stream, ",\n    ", "distance", pair->distance.rms);
    put_number(stream, ", ", "largest_difference", pair->distance.largest);
    put_blocks(stream, pair);
    put_components(stream, pair);
    put_key(stream, ",\n    ", "permutation");
    if (found->tests) {
        (void)fprintf(stream, "{\"permutations\": %zu", found->permutations);
        put_number(stream, ", ", "statistic", found->tests[index].distance);
        put_number(stream, ", ", "p_value", found->tests[index].p_value);
        put_text(stream, ", ", "obstacle", found->tests[index].obstacle);
    }
    (void)fputs(found->tests ? "}}" : "null}", stream);
}

void m2_compared_write_json(FILE *stream, const m2_compared *found) {
    (void)fputs("{\"fits\": [", stream);
    for (size_t i = 0; i < found->fit_count; i++) {
        const m2_view *fit = &found->fits[i];
        put_text(stream, i ? ",\n   {" : "\n   {", "name", fit->name);
        put_text(stream, ", ", "method", fit->method);
        (void)fprintf(stream, ", \"subjects\": %zu, \"curves\": %zu", fit->subjects, m2_length(fit->curves));
        put_numbers(stream, ", ", "explained", fit->components.explained, fit->components.count);
        (void)fputc('}', stream);
    }
    put_numbers(stream, "],\n ", "quantile_levels", m2_quantile_levels, M2_QUANTILES);
    (void)fputs(",\n \"pairs\": [", stream);
    for (size_t i = 0; i < found->pair_count; i++) {
        put_pair(stream, found, i);
    }
    (void)fputs("]}\n", stream);
}
