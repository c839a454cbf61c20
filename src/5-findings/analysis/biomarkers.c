#include "analysis/biomarkers.h"

#include "analysis/score_names.h"

#include <math.h>
#include <stdlib.h>

enum { DEFAULT_COMPONENTS = 2 };

typedef struct {
    m2_variation variation;
    size_t components;
    m2_row_stream stream; /* a row has `width` scores for each component */
} scores;

typedef struct {
    m2_score_name name;
    size_t at; /* in a row of its level's scores */
} column;

typedef struct {
    m2_result_file *file;
    const m2_groups *groups;
    size_t width;
    scores own, daily; /* the first only with two levels */
    column *columns;
    size_t *row_of;         /* for each group, the present subject's row */
    double *mean, *squares; /* of the daily scores, for each of the present subject's rows */
} summary;

static m2_status open_scores(m2_result_file *file, m2_variation variation, size_t asked, m2_log *log,
                             scores *s, m2_error *error) {
    static const char *const kinds[] = {
        [M2_TOTAL] = "", [M2_BETWEEN] = " between subjects", [M2_WITHIN] = " within subjects"};
    m2_part part = variation == M2_TOTAL ? file->whole : m2_level_part(&file->whole, variation);
    if (!m2_part_has(&part, M2_SET_SCORES)) {
        return m2_fail(error,
                       "%s holds no scores; biomarkers needs the result of 'm2fpca fit' or 'm2fpca predict'",
                       file->path);
    }
    if (m2_part_stream(&part, M2_SET_SCORES, &file->arena, &s->stream, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t kept = s->stream.shape.size[1];
    if (asked > kept || kept == 0) {
        size_t needed = m2_max(asked, 1);
        return m2_fail(error,
                       "%s has %zu component%s%s, not %zu; for more, run 'm2fpca fit' with --components %zu",
                       file->path, kept, m2_plural(kept), kinds[variation], needed, needed);
    }
    if (asked == 0 && kept < DEFAULT_COMPONENTS) {
        m2_warn(log, "%s has only one component%s", file->path, kinds[variation]);
    }
    s->variation = variation;
    s->components = asked ? asked : m2_min(DEFAULT_COMPONENTS, kept);
    return M2_OK;
}

/* The mean of all of a subject's departures from their usual day is about 0, and says nothing. */
static size_t list_columns(summary *s) {
    const m2_result_file *file = s->file;
    bool with_means = !file->has_levels || (s->groups && s->groups->within_subjects);
    size_t count = 0;
    for (size_t j = 0; j < s->width; j++) {
        m2_text variable = m2_text_of(file->whole.method.separable ? file->study.variable[j].name : "");
        for (size_t l = 0; l < s->own.components; l++) {
            s->columns[count++] = (column){{variable, M2_BETWEEN, l + 1, M2_SCORE_ITSELF}, l * s->width + j};
        }
        for (size_t l = 0; l < s->daily.components; l++) {
            for (m2_score_statistic what = with_means ? M2_SCORE_MEAN : M2_SCORE_SD; what <= M2_SCORE_SD;
                 what++) {
                s->columns[count++] = (column){{variable, s->daily.variation, l + 1, what}, l * s->width + j};
            }
        }
    }
    return count;
}

static size_t group_of(const summary *s, size_t curve) {
    return s->groups ? s->groups->of_curve[curve] : 0;
}

static int by_group(const void *first, const void *second) {
    const m2_biomarker_row *a = first;
    const m2_biomarker_row *b = second;
    return (a->group > b->group) - (a->group < b->group);
}

/* Gives a subject a row for each of their groups, and returns how many. */
static size_t list_rows(summary *s, m2_range curves, m2_biomarker_row *rows) {
    size_t count = 0;
    for (size_t i = curves.begin; i < curves.end; i++) {
        size_t group = group_of(s, i);
        if (group != M2_NO_GROUP && (s->row_of[group] >= count || rows[s->row_of[group]].group != group)) {
            s->row_of[group] = count;
            rows[count++] = (m2_biomarker_row){.first_curve = i, .group = group};
        }
    }
    qsort(rows, count, sizeof *rows, by_group);
    for (size_t r = 0; r < count; r++) {
        s->row_of[rows[r].group] = r;
    }
    return count;
}

static m2_status accumulate(summary *s, m2_range curves, m2_biomarker_row *rows, m2_error *error) {
    size_t count = s->daily.components * s->width;
    for (size_t i = curves.begin; i < curves.end; i++) {
        if (group_of(s, i) == M2_NO_GROUP) {
            continue;
        }
        const double *values = m2_stream_row(&s->daily.stream, i, error);
        if (!values) {
            return M2_FAILED;
        }
        size_t r = s->row_of[group_of(s, i)];
        double seen = (double)++rows[r].curves;
        for (size_t c = 0, at = r * count; c < count; c++, at++) {
            double before = seen > 1 ? s->mean[at] : 0;
            s->mean[at] = before + (values[c] - before) / seen;
            s->squares[at] =
                (seen > 1 ? s->squares[at] : 0) + (values[c] - before) * (values[c] - s->mean[at]);
        }
    }
    return M2_OK;
}

static m2_status add_subject(summary *s, size_t subject, m2_range curves, m2_biomarkers *table,
                             m2_error *error) {
    m2_biomarker_row *rows = table->row + table->rows;
    size_t count = list_rows(s, curves, rows);
    const double *own = s->own.components ? m2_stream_row(&s->own.stream, subject, error) : NULL;
    if ((s->own.components && !own) || accumulate(s, curves, rows, error) != M2_OK) {
        return M2_FAILED;
    }
    for (size_t r = 0; r < count; r++) {
        double *values = table->values + table->rows++ * table->columns;
        for (size_t c = 0; c < table->columns; c++) {
            m2_score_statistic what = s->columns[c].name.statistic;
            size_t at = r * s->daily.components * s->width + s->columns[c].at;
            if (own && what == M2_SCORE_ITSELF) {
                values[c] = own[s->columns[c].at];
            } else if (what == M2_SCORE_MEAN) {
                values[c] = s->mean[at];
            } else {
                values[c] = rows[r].curves > 1 ? sqrt(s->squares[at] / (double)(rows[r].curves - 1)) : NAN;
            }
        }
    }
    return M2_OK;
}

m2_status m2_compute_biomarkers(m2_result_file *file, size_t components, const m2_groups *groups, m2_log *log,
                                m2_biomarkers *table, m2_error *error) {
    m2_arena *arena = &file->arena;
    summary s = {
        .file = file, .groups = groups, .width = file->whole.method.separable ? file->study.variables : 1};
    if ((file->has_levels && open_scores(file, M2_BETWEEN, components, log, &s.own, error) != M2_OK) ||
        open_scores(file, file->has_levels ? M2_WITHIN : M2_TOTAL, components, log, &s.daily, error) !=
            M2_OK) {
        return M2_FAILED;
    }
    size_t group_count = groups ? groups->count : 1;
    size_t rows = groups ? 0 : file->whole.subjects;
    for (size_t g = 0; groups && g < groups->count; g++) {
        rows += groups->subjects[g];
    }
    size_t most_columns = (s.own.components + 2 * s.daily.components) * s.width;
    s.columns = M2_NEW(arena, column, most_columns);
    s.row_of = M2_NEW(arena, size_t, group_count);
    s.mean = M2_NEW(arena, double, (group_count * s.daily.components * s.width));
    s.squares = M2_NEW(arena, double, (group_count * s.daily.components * s.width));
    *table = (m2_biomarkers){.row = M2_NEW(arena, m2_biomarker_row, rows),
                             .names = M2_NEW(arena, const char *, most_columns),
                             .values = M2_NEW(arena, double, (rows * most_columns))};
    table->columns = arena->failed ? 0 : list_columns(&s);
    for (size_t c = 0; c < table->columns; c++) {
        table->names[c] = m2_format_score_name(s.columns[c].name, arena);
    }
    m2_status status = m2_arena_status(arena, error);
    m2_range curves = {0};
    for (size_t subject = 0; status == M2_OK && curves.end < file->study.curves; subject++) {
        curves = m2_curves_like(&file->study, curves.end, true);
        status = add_subject(&s, subject, curves, table, error);
    }
    return status;
}
