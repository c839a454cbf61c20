#include "compare/findings.h"
#include "text/text.h"

#include <math.h>

enum { MOST_BLOCKS = 15, MOST_SCORE_ROWS = 24, MOST_CURVE_ROWS = 24 };

static int name_width(const m2_alignment *alignment) {
    size_t width = strlen("variable");
    for (size_t j = 0; j < alignment->variables; j++) {
        width = m2_max(width, strlen(m2_shown(m2_aligned_name(alignment, j)).text));
    }
    return (int)width;
}

static void print_overlap(FILE *stream, const m2_alignment *a) {
    const m2_study *first = a->view[0]->part.study;
    const m2_study *second = a->view[1]->part.study;
    bool clock = first->clock && second->clock;
    bool interpolated = false;
    for (size_t t = 0; t < a->times; t++) {
        interpolated = interpolated || a->stencil[0][t].share > 0 || a->stencil[1][t].share > 0;
    }
    (void)fprintf(stream, "\nA = %s, B = %s\n  In common: %zu variable%s", m2_shown(a->view[0]->name).text,
                  m2_shown(a->view[1]->name).text, a->variables, m2_plural(a->variables));
    if (a->variables < m2_max(first->variables, second->variables)) {
        (void)fprintf(stream, " (of %zu and %zu)", first->variables, second->variables);
    }
    (void)fprintf(stream, " at %zu times from %s to %s%s\n", a->times, m2_label_time(a->grid[0], clock).text,
                  m2_label_time(a->grid[a->times - 1], clock).text,
                  interpolated ? ", with one fit interpolated" : "");
}

static void print_test(FILE *stream, const m2_permutation_result *test, size_t permutations) {
    if (test->obstacle) {
        (void)fprintf(stream, "  No test of the same correlation: %s\n", test->obstacle);
    } else {
        (void)fprintf(stream, "  Test of the same correlation: p = %.3g from %zu permutations of subjects\n",
                      test->p_value, permutations);
    }
}

static bool comes_before(const m2_distance *blocks, size_t a, size_t b) {
    return blocks[a].rms > blocks[b].rms || (blocks[a].rms == blocks[b].rms && a < b);
}

/* The block with the next smaller distance after `last`; the number of blocks stands for none. */
static size_t next_block(const m2_comparison *pair, size_t last) {
    size_t variables = pair->alignment.variables;
    size_t none = variables * variables;
    size_t next = none;
    for (size_t i = 0; i < none; i++) {
        bool waiting = i / variables <= i % variables && !isnan(pair->blocks[i].rms) &&
                       (last == none || comes_before(pair->blocks, last, i));
        next = waiting && (next == none || comes_before(pair->blocks, i, next)) ? i : next;
    }
    return next;
}

static void print_blocks(FILE *stream, const m2_comparison *pair) {
    const m2_alignment *a = &pair->alignment;
    size_t none = a->variables * a->variables;
    int width = name_width(a);
    (void)fprintf(stream, "\n  %-*s  %-*s  distance  largest\n", width, "variable", width, "variable");
    size_t block = next_block(pair, none);
    for (size_t row = 0; block != none && row < MOST_BLOCKS; row++, block = next_block(pair, block)) {
        (void)fprintf(stream, "  %-*s  %-*s  %8.3f  %7.3f\n", width,
                      m2_shown(m2_aligned_name(a, block / a->variables)).text, width,
                      m2_shown(m2_aligned_name(a, block % a->variables)).text, pair->blocks[block].rms,
                      pair->blocks[block].largest);
    }
    if (block != none) {
        (void)fputs("  ... and closer blocks, which --json lists\n", stream);
    }
}

static void print_components(FILE *stream, const m2_comparison *pair) {
    const m2_alignment *a = &pair->alignment;
    (void)fputs(pair->shared ? "\n  Shared components" : "\n  Components", stream);
    if (a->view[0]->part.method.separable != a->view[1]->part.method.separable) {
        (void)fprintf(stream, " (for %c, the joint ones that ps implies)",
                      a->view[0]->part.method.separable ? 'A' : 'B');
    }
    (void)fputs("\n    A    B  sign  congruence  explained A  explained B\n", stream);
    for (const m2_match *match = pair->matches; match < pair->matches + pair->match_count; match++) {
        (void)fprintf(stream, "  %3zu  %3zu  %4c  %10.3f  %10.1f%%  %10.1f%%\n", match->component[0] + 1,
                      match->component[1] + 1, match->sign < 0 ? '-' : '+', match->congruence,
                      100 * match->explained[0], 100 * match->explained[1]);
    }
    (void)fputs("  Principal angles in degrees:", stream);
    for (size_t i = 0; i < pair->angle_count; i++) {
        (void)fprintf(stream, "%s %.1f", i ? "," : "", pair->angles[i]);
    }
    (void)fputc('\n', stream);
}

static void print_rest(FILE *stream, size_t rows, size_t most) {
    if (rows > most) {
        (void)fprintf(stream, "  ... and %zu more, which --json lists\n", rows - most);
    }
}

static void print_figure(FILE *stream, int width, double figure) {
    (void)(isnan(figure) ? fprintf(stream, "  %*s", width, "-") : fprintf(stream, "  %*.3f", width, figure));
}

static void print_scores(FILE *stream, const m2_comparison *pair) {
    size_t rows = pair->match_count * pair->scores_each;
    bool paired = false;
    for (size_t i = 0; i < rows; i++) {
        paired = paired || !isnan(pair->scores[i].correlation);
    }
    int width = pair->shared ? name_width(&pair->alignment) : 0;
    (void)fprintf(stream, "\n  Scores\n    A  %-*s     SD A     SD B  %26s  %26s     KS%s\n", width,
                  pair->shared ? "variable" : "", "quartiles A", "quartiles B",
                  paired ? "  correlation" : "");
    for (size_t i = 0; i < m2_min(rows, MOST_SCORE_ROWS); i++) {
        const m2_spread *spread = pair->scores[i].spread;
        if (isnan(pair->scores[i].gap)) {
            continue;
        }
        (void)fprintf(stream, "  %3zu  %-*s %8.3f %8.3f", i / pair->scores_each + 1, width,
                      pair->shared ? m2_shown(m2_aligned_name(&pair->alignment, i % pair->scores_each)).text
                                   : "",
                      spread[0].sd, spread[1].sd);
        for (size_t side = 0; side < 2; side++) {
            const double *quartiles = spread[side].quantiles + 1;
            (void)fprintf(stream, "  %8.3f %8.3f %8.3f", quartiles[0], quartiles[1], quartiles[2]);
        }
        print_figure(stream, 5, pair->scores[i].gap);
        if (paired) {
            print_figure(stream, 11, pair->scores[i].correlation);
        }
        (void)fputc('\n', stream);
    }
    print_rest(stream, rows, MOST_SCORE_ROWS);
}

static void print_details(FILE *stream, const m2_comparison *pair) {
    if (pair->alignment.variables > 1 && pair->alignment.view[0]->part.variation == M2_TOTAL) {
        print_blocks(stream, pair);
    }
    if (pair->match_count > 0) {
        print_components(stream, pair);
        print_scores(stream, pair);
    }
}

static void print_contrast(FILE *stream, const char *variable, int width, const m2_curve_contrast *contrast) {
    (void)fprintf(stream, "  %-*s  %6.3f  %6.3f  %8.3f  %7.3f", width, m2_shown(variable).text,
                  contrast->mean[0], contrast->mean[1], contrast->distance.rms, contrast->distance.largest);
}

static void print_levels(FILE *stream, const m2_alignment *a, const m2_level_comparison *levels) {
    int width = name_width(a);
    size_t sides = 0;
    for (size_t i = 0; i < 2 * a->variables; i++) {
        sides = isnan(levels->carryover[i]) ? sides : 2;
    }
    (void)fprintf(stream, "\n  ICC\n  %-*s  mean A  mean B  distance  largest%s\n", width, "variable",
                  sides ? "  carry-over A  carry-over B" : "");
    for (size_t j = 0; j < m2_min(a->variables, MOST_CURVE_ROWS); j++) {
        if (!isnan(levels->icc[j].distance.rms)) {
            print_contrast(stream, m2_aligned_name(a, j), width, &levels->icc[j]);
            for (size_t side = 0; side < sides; side++) {
                print_figure(stream, 12, levels->carryover[2 * j + side]);
            }
            (void)fputc('\n', stream);
        }
    }
    print_rest(stream, a->variables, MOST_CURVE_ROWS);
    print_contrast(stream, "(all)", width, &levels->icc[a->variables]);
    (void)fputc('\n', stream);
    for (size_t i = 0; i < M2_COUNT(levels->level); i++) {
        const m2_comparison *level = &levels->level[i];
        (void)fprintf(stream, "\n  Covariance %s subjects: distance %.3f, largest difference %.3f\n",
                      i ? "within" : "between", level->distance.rms, level->distance.largest);
        print_details(stream, level);
    }
}

static void print_effects(FILE *stream, const m2_alignment *a, const m2_effect_comparison *effects) {
    int width = name_width(a);
    for (size_t p = 0; p < effects->count; p++) {
        (void)fprintf(stream, "\n  Effect of %s\n  %-*s  mean A  mean B  distance  largest\n",
                      m2_shown(effects->terms[p]).text, width, "variable");
        for (size_t j = 0; j < m2_min(a->variables, MOST_CURVE_ROWS); j++) {
            const m2_curve_contrast *contrast = &effects->contrasts[p * a->variables + j];
            if (!isnan(contrast->distance.rms)) {
                print_contrast(stream, m2_aligned_name(a, j), width, contrast);
                (void)fputc('\n', stream);
            }
        }
        print_rest(stream, a->variables, MOST_CURVE_ROWS);
    }
}

void m2_compared_write_text(FILE *stream, const m2_compared *found) {
    for (const m2_view *fit = found->fits; fit < found->fits + found->fit_count; fit++) {
        (void)fprintf(stream, "%s: %s, %zu curves of %zu subject%s, %zu component%s\n",
                      m2_shown(fit->name).text, m2_view_method(fit), m2_length(fit->part.curves),
                      fit->subjects, m2_plural(fit->subjects), fit->components.count,
                      m2_plural(fit->components.count));
    }
    for (size_t i = 0; i < found->pair_count; i++) {
        const m2_comparison *pair = &found->pairs[i];
        print_overlap(stream, &pair->alignment);
        if (isnan(pair->distance.rms)) {
            (void)fputs("  There are no two columns for which both have data.\n", stream);
            continue;
        }
        (void)fprintf(stream, "  Correlation: distance %.3f, largest difference %.3f\n", pair->distance.rms,
                      pair->distance.largest);
        if (found->tests) {
            print_test(stream, &found->tests[i], found->permutations);
        }
        print_details(stream, pair);
        if (found->levels[i].icc) {
            print_levels(stream, &pair->alignment, &found->levels[i]);
        }
        print_effects(stream, &pair->alignment, &found->effects[i]);
    }
}
