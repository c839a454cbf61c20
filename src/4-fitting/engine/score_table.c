#include "engine/score_table.h"

#include "base/hash.h"
#include "engine/bounds.h"

/* A draw of the noise takes subjects until it has about this many curves, and this many subjects. */
static const double drawn_curves = 2400, drawn_subjects = 100;

static void score_subject(m2_curve_source source, const m2_split *split, size_t subject, m2_interval *bounds,
                          double *scores) {
    m2_range rows = m2_split_rows(split, subject);
    for (size_t row = rows.begin; row < rows.end; row++) {
        m2_load_bounds(source.data, source.margins, split->start[0] + row, bounds);
        m2_score_bounds(bounds, split->columns, scores);
        for (size_t column = 0; column < split->columns; column++) {
            split->departure[row * split->columns + column] = (float)scores[column];
        }
    }
}

static m2_status split_scores(const m2_context *context, m2_curve_source source, const m2_split *split,
                              m2_error *error) {
    const m2_data *data = source.data;
    size_t columns = split->columns;
    m2_arena arena = {0};
    m2_interval *bounds = M2_NEW(&arena, m2_interval, columns);
    double *scratch = M2_NEW(&arena, double, 2 * columns);
    double *totals = M2_NEW(&arena, double, data->cohort_count * 2 * columns);
    m2_status status = m2_allocated(context, &arena, error);
    if (status == M2_OK) {
        for (size_t i = 0; i < split->subjects; i++) {
            score_subject(source, split, i, bounds, scratch);
            m2_split_subject(split, i, totals + m2_cohort_of(data, split->start[i]) * 2 * columns, scratch);
        }
        m2_team_sum(context->team, totals, data->cohort_count * 2 * columns);
        for (size_t i = 0; i < data->cohort_count * columns; i++) {
            double *weight = totals + i / columns * 2 * columns + i % columns;
            weight[columns] /= *weight > 0 ? *weight : 1;
        }
        for (size_t i = 0; i < split->subjects; i++) {
            m2_split_centre(split, i, totals + m2_cohort_of(data, split->start[i]) * 2 * columns);
        }
    }
    m2_arena_free(&arena);
    return status;
}

static void draw_signs(const m2_data *data, size_t draws, m2_score_table *table) {
    const m2_split *split = &table->split;
    double share =
        fmin(1, fmax(drawn_curves / (double)data->study.curves, drawn_subjects / (double)data->subjects));
    for (size_t i = 0; i < split->subjects; i++) {
        uint64_t key = m2_hash_text(
            data->subject_key[split->start[i]],
            data->cohort_count > 1 ? data->cohort_name[m2_cohort_of(data, split->start[i])] : "");
        for (size_t draw = 0; draw < draws; draw++) {
            double drawn = m2_hash_uniform(m2_hash_mix(key, draw)) / share;
            table->factors[draw * split->subjects + i] =
                drawn < 1 ? copysign(1 / sqrt(share), drawn - 0.5) : 0;
        }
    }
}

m2_status m2_score_table_create(const m2_context *context, m2_curve_source source, size_t draws,
                                m2_score_table *table, m2_error *error) {
    const m2_data *data = source.data;
    size_t columns = source.margins->columns;
    m2_range subjects = m2_subjects_in(data, data->study.held);
    *table = (m2_score_table){0};
    table->split = m2_split_create(columns, m2_length(subjects), data->subject_start + subjects.begin,
                                   context->settings.multilevel, &table->arena);
    table->factors = M2_NEW(&table->arena, double, draws *m2_length(subjects));
    double *sums = M2_NEW(&table->arena, double, (1 + draws) * M2_SUMS * columns);
    if (m2_allocated(context, &table->arena, error) != M2_OK ||
        split_scores(context, source, &table->split, error) != M2_OK) {
        return M2_FAILED;
    }
    draw_signs(data, draws, table);
    for (size_t layer = 0; layer <= draws; layer++) {
        m2_anova anova = m2_anova_layer(table, layer);
        m2_anova_add_columns(&anova, sums + layer * M2_SUMS * columns);
    }
    m2_team_sum(context->team, sums, (1 + draws) * M2_SUMS * columns);
    table->columns =
        m2_column_moments_create(sums, data->study.variables, data->study.times, draws, &table->arena);
    return m2_allocated(context, &table->arena, error);
}

const m2_score_side *m2_score_side_of(m2_curve_source source, const m2_patterns *patterns, size_t variable,
                                      m2_arena *arena) {
    const m2_margin_table *table = source.margins;
    size_t times = source.data->study.times;
    size_t terms = source.data->terms;
    m2_score_margin *margins = M2_NEW(arena, m2_score_margin, patterns->count * times);
    for (size_t t = 0; margins && t < times; t++) {
        size_t column = variable * times + t;
        double seen = 0;
        for (size_t cohort = 0; cohort < table->cohorts; cohort++) {
            seen += table->seen[cohort * table->columns + column];
        }
        for (size_t k = 0; k < patterns->count; k++) {
            size_t cohort = patterns->cohort[k];
            margins[k * times + t] = (m2_score_margin){
                m2_margin_pieces(m2_margin_of(table, cohort, column)),
                m2_latent_mean(table, terms, patterns->x + k * terms, column),
                patterns->share[k] * table->seen[cohort * table->columns + column] / fmax(seen, 1)};
        }
    }
    return margins ? m2_score_side_create(margins, patterns->count, times, arena) : NULL;
}
