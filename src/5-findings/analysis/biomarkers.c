#include "analysis/biomarkers.h"

#include "analysis/tally.h"
#include "text/csv_writer.h"

#include <math.h>

enum { DEFAULT_COMPONENTS = 2 };

typedef struct {
    m2_result_file *file;
    m2_csv_writer csv;
    m2_row_stream scores;
    bool by_variable;
    size_t components, width; /* a curve has `width` scores for each component */
    double *mean, *squares;   /* components x width */
} summary;

static m2_status open_scores(summary *s, m2_log *log, m2_error *error) {
    const m2_part *whole = &s->file->whole;
    s->by_variable = whole->method.separable;
    s->width = s->by_variable ? whole->study->variables : 1;
    if (!m2_part_has(whole, M2_SET_SCORES)) {
        return m2_fail(error,
                       "%s holds no scores; biomarkers needs the result of 'm2fpca fit' or 'm2fpca predict'",
                       s->file->path);
    }
    if (m2_part_stream(whole, M2_SET_SCORES, &s->file->arena, &s->scores, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t kept = s->scores.shape.size[1];
    if (s->components > kept || kept == 0) {
        size_t needed = m2_max(s->components, 1);
        return m2_fail(error,
                       "%s has %zu component%s, not %zu; for more, run 'm2fpca fit' with --components %zu",
                       s->file->path, kept, m2_plural(kept), needed, needed);
    }
    if (s->components == 0 && kept < DEFAULT_COMPONENTS) {
        m2_warn(log, "%s has only one component", s->file->path);
    }
    s->components = s->components ? s->components : m2_min(DEFAULT_COMPONENTS, kept);
    return M2_OK;
}

static void write_header(summary *s) {
    m2_put_verbatim(&s->csv, "subject,curves");
    for (size_t j = 0; j < s->width; j++) {
        for (size_t column = 0; column < 2 * s->components; column++) {
            const char *name = m2_arena_format(
                &s->file->arena, "%s%sfpc%zu_%s", s->by_variable ? s->file->study.variable[j].name : "",
                s->by_variable ? "_" : "", column / 2 + 1, column % 2 ? "sd" : "mean");
            m2_put_text(&s->csv, name ? name : "");
        }
    }
    if (s->file->has_cohorts) {
        m2_put_verbatim(&s->csv, "cohort");
    }
    m2_end_row(&s->csv);
}

static m2_status accumulate(summary *s, m2_range curves, m2_error *error) {
    size_t count = s->components * s->width;
    memset(s->mean, 0, count * sizeof *s->mean);
    memset(s->squares, 0, count * sizeof *s->squares);
    for (size_t i = curves.begin; i < curves.end; i++) {
        const double *scores = m2_stream_row(&s->scores, i, error);
        if (!scores) {
            return M2_FAILED;
        }
        for (size_t c = 0; c < count; c++) {
            double gap = scores[c] - s->mean[c];
            s->mean[c] += gap / (double)(i - curves.begin + 1);
            s->squares[c] += gap * (scores[c] - s->mean[c]);
        }
    }
    return M2_OK;
}

static void write_subject(summary *s, m2_range curves) {
    size_t days = m2_length(curves);
    m2_put_text(&s->csv, s->file->study.subject[curves.begin]);
    m2_put_count(&s->csv, days);
    for (size_t j = 0; j < s->width; j++) {
        for (size_t l = 0; l < s->components; l++) {
            m2_put_number(&s->csv, s->mean[l * s->width + j]);
            m2_put_number(&s->csv, days > 1 ? sqrt(s->squares[l * s->width + j] / (double)(days - 1)) : NAN);
        }
    }
    if (s->file->has_cohorts) {
        m2_put_text(&s->csv, s->file->study.cohort[curves.begin]);
    }
    m2_end_row(&s->csv);
}

m2_status m2_write_biomarkers(m2_result_file *file, size_t components, FILE *stream, m2_log *log,
                              m2_error *error) {
    summary s = {.file = file, .csv.stream = stream, .components = components};
    if (open_scores(&s, log, error) != M2_OK) {
        return M2_FAILED;
    }
    s.mean = M2_NEW(&file->arena, double, (s.components * s.width));
    s.squares = M2_NEW(&file->arena, double, (s.components * s.width));
    write_header(&s);
    if (m2_arena_status(&file->arena, error) != M2_OK) {
        return M2_FAILED;
    }
    size_t with_one_curve = 0;
    for (m2_range curves = {0}; curves.end < file->study.curves;) {
        curves = m2_curves_like(&file->study, curves.end, true);
        if (accumulate(&s, curves, error) != M2_OK) {
            return M2_FAILED;
        }
        write_subject(&s, curves);
        with_one_curve += m2_length(curves) == 1;
    }
    size_t subjects = s.csv.rows - 1;
    m2_note(log, "%zu biomarkers of %zu subject%s, from %zu curve%s.", 2 * s.components * s.width, subjects,
            m2_plural(subjects), file->study.curves, m2_plural(file->study.curves));
    if (with_one_curve) {
        m2_note(log, "%zu subject%s only one curve, and so NA for each SD.", with_one_curve,
                with_one_curve == 1 ? " has" : "s have");
    }
    return M2_OK;
}
