/* The log odds ratios that `classify` wrote. */
#include "report/sections.h"
#include "rows/table.h"
#include "text/csv_writer.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>
#include <string.h>

enum { MOST_FEATURES = 48, MOST_CLASSES = 16, ROW_HEIGHT = 21 };

/* The table has a run of rows for each class, the reference first, and the same features in each. */
typedef struct {
    m2_table table;
    size_t class_column, feature_column;
    size_t classes, features;
    double *ratios; /* by row */
    size_t shown_count, selected_count;
    size_t shown[MOST_FEATURES];
} odds;

static const char *class_name(const odds *o, size_t class) {
    return m2_unguarded(m2_table_cell(&o->table, class * o->features, o->class_column));
}

static const char *feature_name(const odds *o, size_t row) {
    return m2_unguarded(m2_table_cell(&o->table, row, o->feature_column));
}

static bool find_runs(odds *o) {
    const m2_table *table = &o->table;
    while (o->features < table->rows && strcmp(m2_table_cell(table, o->features, o->class_column),
                                               m2_table_cell(table, 0, o->class_column)) == 0) {
        o->features++;
    }
    o->classes = o->features ? table->rows / o->features : 0;
    bool regular = o->classes >= 2 && o->classes * o->features == table->rows;
    for (size_t row = 0; regular && row < table->rows; row++) {
        regular = strcmp(feature_name(o, row), feature_name(o, row % o->features)) == 0 &&
                  strcmp(m2_unguarded(m2_table_cell(table, row, o->class_column)),
                         class_name(o, row / o->features)) == 0 &&
                  (row >= o->features || o->ratios[row] == 0);
    }
    return regular;
}

static m2_status read_odds(const char *path, m2_arena *arena, odds *o, m2_error *error) {
    size_t ratio_column = 0;
    m2_status status = m2_table_read(path, arena, &o->table, error);
    status = status == M2_OK ? m2_table_require(&o->table, "class", &o->class_column, error) : status;
    status = status == M2_OK ? m2_table_require(&o->table, "feature", &o->feature_column, error) : status;
    status = status == M2_OK ? m2_table_require(&o->table, "log_odds_ratio", &ratio_column, error) : status;
    if (status == M2_OK) {
        o->ratios = M2_NEW(arena, double, o->table.rows);
        status = m2_arena_status(arena, error);
    }
    for (size_t row = 0; status == M2_OK && row < o->table.rows; row++) {
        status = m2_table_number(&o->table, row, ratio_column, &o->ratios[row], error);
    }
    if (status == M2_OK && !find_runs(o)) {
        return m2_fail(
            error,
            "%s is not as classify wrote it: the reference class first, and the same features for each class",
            path);
    }
    return status;
}

/* All features if there is room; else those that the LASSO kept, the strongest first to get a place. */
static double choose_features(odds *o, double *strength, double *sorted) {
    for (size_t f = 0; f < o->features; f++) {
        for (size_t class = 1; class < o->classes; class ++) {
            strength[f] = fmax(strength[f], fabs(o->ratios[class * o->features + f]));
        }
        sorted[f] = strength[f] = strcmp(feature_name(o, f), "(intercept)") == 0 ? -1 : strength[f];
        o->selected_count += strength[f] > 0;
    }
    gsl_sort(sorted, 1, o->features);
    bool all = o->features <= MOST_FEATURES + 1;
    for (size_t f = 0; f < o->features && o->shown_count < MOST_FEATURES; f++) {
        if (all ? strength[f] >= 0 : strength[f] > 0 && strength[f] >= sorted[o->features - MOST_FEATURES]) {
            o->shown[o->shown_count++] = f;
        }
    }
    return sorted[o->features - 1];
}

static void draw_cell(m2_page *page, m2_box box, const m2_scale *range, double ratio) {
    m2_draw_box(page, box, m2_ramp_colour(range, ratio).text, "#dfe3e8");
    if (ratio != 0 && isfinite(ratio)) {
        const char *text = m2_phrase(page, fabs(ratio) < 0.01 || fabs(ratio) >= 100 ? "%s%.2g" : "%s%.2f",
                                     ratio < 0 ? "−" : "", fabs(ratio));
        m2_label(page, box.left + box.width / 2, box.top + box.height / 2,
                 (m2_lettering){.size = 11, .room = box.width, .white = fabs(ratio) > 0.6 * range->high},
                 text);
    }
}

static void draw_odds(m2_page *page, const odds *o, m2_scale range) {
    static const char title[] = "Log odds ratios";
    size_t columns = m2_min(o->classes - 1, MOST_CLASSES);
    double room = 0;
    for (size_t i = 0; i < o->shown_count; i++) {
        room = fmin(260, fmax(room, m2_text_width(feature_name(o, o->shown[i]), 0)));
    }
    double width = fmin(150, (M2_FIGURE_WIDTH - M2_COLOUR_BAR_WIDTH - room - 34) / (double)columns);
    double right = room + 34 + width * (double)columns;
    m2_figure_open(page, "odds", title, right + M2_COLOUR_BAR_WIDTH,
                   38 + fmax(150, ROW_HEIGHT * (double)o->shown_count));
    for (size_t k = 0; k < columns; k++) {
        double left = room + 10 + width * (double)k;
        m2_label(page, left + width / 2, 14, (m2_lettering){.bold = true, .room = width - 4},
                 class_name(o, k + 1));
        for (size_t i = 0; i < o->shown_count; i++) {
            draw_cell(page, (m2_box){left, 28 + ROW_HEIGHT * (double)i, width, ROW_HEIGHT}, &range,
                      o->ratios[(k + 1) * o->features + o->shown[i]]);
        }
    }
    for (size_t i = 0; i < o->shown_count; i++) {
        m2_label(page, room + 3, 28 + ROW_HEIGHT * ((double)i + 0.5),
                 (m2_lettering){.anchor = M2_END, .room = room}, feature_name(o, o->shown[i]));
    }
    m2_draw_colour_bar(page, right, 28, 150, &range, "Log odds ratio");
    m2_figure_close(
        page, title,
        m2_phrase(
            page,
            "Each column sets a class against “%s”. Red means that one unit more of the feature makes the "
            "class likelier, and blue less likely; in a blank cell the LASSO found no use for it. The values "
            "are "
            "shrunk towards 0 and are not tests.%s%s",
            class_name(o, 0),
            o->shown_count + 1 < o->features
                ? m2_phrase(page, " Shown are the largest %zu of the %zu features that it kept.",
                            o->shown_count, o->selected_count)
                : "",
            columns + 1 < o->classes ? m2_phrase(page, " Only the first %zu classes are shown.", columns)
                                     : ""));
}

void m2_report_odds(m2_report *report) {
    odds o = {0};
    report->status = read_odds(report->options->odds_path, &report->scratch, &o, report->error);
    double *strength = M2_NEW(&report->scratch, double, o.features);
    double *sorted = M2_NEW(&report->scratch, double, o.features);
    if (!m2_report_well(report)) {
        return;
    }
    double largest = choose_features(&o, strength, sorted);
    if (largest > 0) {
        draw_odds(&report->page, &o, (m2_scale){.low = -largest, .high = largest});
    } else {
        m2_put(&report->page, "<p>The LASSO kept no feature, so every log odds ratio is 0.</p>\n");
    }
}
