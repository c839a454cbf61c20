/* The check of partial separability: whether the variables share their patterns over time. */
#include "base/blas.h"
#include "components/matching.h"
#include "report/sections.h"

#include <math.h>

enum { MOST_SCORED_CURVES = 20000 };

typedef struct {
    m2_report *report;
    m2_components *own;
    size_t count, variables; /* that are shown */
    double *shared;
    const m2_partner *partner[M2_MOST_VARIABLE_PANELS]; /* of each shared function, among a variable's own */
} check;

static void read_own(check *c) {
    m2_report *report = c->report;
    const m2_study *study = report->study;
    c->own = M2_NEW(&report->scratch, m2_components, study->variables);
    for (size_t j = 0; m2_report_well(report) && j < study->variables; j++) {
        m2_part own = m2_variable_part(&report->fit.part, j);
        report->status = m2_part_components(&own, SIZE_MAX, &report->scratch, &c->own[j], report->error);
        if (m2_report_well(report) && c->own[j].eigenvalues[0] <= 0) {
            c->own[j].count = 0; /* a constant variable has no pattern */
        }
    }
}

/* A fit without shared functions gets those of the sum of its variables' own covariances, each of total 1. */
static void pool_own(check *c) {
    m2_report *report = c->report;
    size_t times = report->study->times;
    double *kernel = M2_NEW(&report->scratch, double, times *times);
    double *values = M2_NEW(&report->scratch, double, times);
    for (size_t j = 0; m2_report_well(report) && j < report->study->variables; j++) {
        const m2_components *own = &c->own[j];
        double *scaled = M2_NEW(&report->scratch, double, own->count *times);
        for (size_t i = 0; scaled && i < own->count * times; i++) {
            scaled[i] = own->functions[i] * own->explained[i / times];
        }
        if (scaled && own->count > 0) {
            m2_multiply(times, times, own->count, m2_transposed(scaled, times),
                        m2_plain(own->functions, times), 1, kernel, times);
        }
        c->count = m2_max(c->count, own->count);
    }
    if (m2_report_well(report)) {
        report->status = m2_kernel_eigenfunctions(kernel, report->fit.weights, times, values, report->error);
    }
    c->shared = kernel;
}

/* Components of nearly equal variance come in any order, so each variable's are matched to the shared ones.
 */
static void match_own(check *c) {
    m2_report *report = c->report;
    m2_components shared = {c->count, report->study->times, .functions = c->shared};
    for (size_t j = 0; m2_report_well(report) && j < c->variables; j++) {
        c->own[j].count = m2_min(c->own[j].count, c->count);
        c->partner[j] =
            m2_match_functions(&shared, &c->own[j], report->fit.weights, shared.size, &report->scratch);
    }
}

/* Fills `turned` with a variable's own function, signed like the shared one. False if it has none. */
static bool turn_own(const check *c, size_t j, size_t l, double *turned) {
    size_t times = c->report->study->times;
    m2_partner partner = c->partner[j][l];
    for (size_t t = 0; partner.index < c->own[j].count && t < times; t++) {
        turned[t] = copysign(1, partner.likeness) * c->own[j].functions[partner.index * times + t];
    }
    return partner.index < c->own[j].count;
}

static void draw_component(const check *c, const m2_sheet *sheet, size_t l, double *turned) {
    const m2_study *study = c->report->study;
    m2_scale range = {0};
    double least = NAN;
    m2_scale_cover(&range, c->shared + l * study->times, study->times);
    for (size_t j = 0; j < c->variables; j++) {
        if (turn_own(c, j, l, turned)) {
            least = fmin(least, fabs(c->partner[j][l].likeness));
            m2_scale_cover(&range, turned, study->times);
        }
    }
    const char *match =
        isnan(least) ? "" : m2_phrase(sheet->page, " (match ≥ %.2f)", floor(100 * least) / 100);
    const char *title = m2_phrase(sheet->page, "Component %zu%s", l + 1, match);
    m2_plot plot = m2_sheet_panel(sheet, l, title, c->report->time, m2_scale_padded(range));
    for (size_t j = 0; j < c->variables; j++) {
        if (turn_own(c, j, l, turned)) {
            m2_plot_line(&plot, study->grid, turned, study->times,
                         (m2_pen){.colour = m2_series_colour(j, c->variables),
                                  .width = c->variables > M2_SERIES_COLOURS ? 0.9 : 0});
        }
    }
    m2_plot_line(&plot, study->grid, c->shared + l * study->times, study->times, sheet->keys[0].pen);
}

static void draw_functions(const check *c, double *turned) {
    m2_report *report = c->report;
    bool named = c->variables <= M2_SERIES_COLOURS;
    m2_sheet sheet = {.id = "shared",
                      .title = "Shared against univariate eigenfunctions",
                      .panels = c->count,
                      .columns = c->count == 3 ? 3 : m2_min(c->count, 2),
                      .height = 170,
                      .x_title = report->time_title,
                      .y_titles = {"Loading"},
                      .key_count = named ? c->variables + 1 : 2,
                      .keys = {{"Shared", {.colour = M2_INK, .width = 2.2, .dashed = true}},
                               {"Each variable alone", {.colour = M2_GREY}}}};
    for (size_t j = 0; named && j < c->variables; j++) {
        sheet.keys[j + 1] =
            (m2_key){report->measures[j].brief, {.colour = m2_series_colour(j, c->variables)}};
    }
    m2_sheet_open(&report->page, &sheet);
    for (size_t l = 0; l < c->count; l++) {
        draw_component(c, &sheet, l, turned);
    }
    m2_figure_close(
        &report->page, sheet.title,
        m2_phrase(
            &report->page,
            "Solid lines come from analysing each variable by itself. If they follow the dashed "
            "line, one set of patterns serves all variables, as ps-M²FPCA assumes. The match is the "
            "congruence "
            "of the furthest line, 1 for the same shape. A variable has no line for a component that it did "
            "not need.%s%s",
            report->fit.part.method.separable
                ? ""
                : " Here the shared patterns are pooled from the variables' own.",
            m2_variables_left_out(report, c->variables)));
}

/* Of the latent curves on the shared functions, less their means: curves x count x variables. */
static double *project(const check *c, size_t curves) {
    m2_report *report = c->report;
    size_t times = report->study->times;
    size_t size = c->count * c->variables;
    double *scores = M2_NEW(&report->scratch, double, curves *size);
    double *mean = M2_NEW(&report->scratch, double, size);
    double *weighted = M2_NEW(&report->scratch, double, c->count *times);
    m2_row_stream stream = m2_report_stream(report, M2_SET_LATENT);
    for (size_t i = 0; weighted && i < c->count * times; i++) {
        weighted[i] = c->shared[i] * report->fit.weights[i % times];
    }
    for (size_t i = 0; m2_report_well(report) && i < curves; i++) {
        const double *latent = m2_report_row(report, &stream, i * report->study->curves / curves);
        for (size_t k = 0; latent && k < size; k++) {
            scores[i * size + k] =
                m2_dot(weighted + k / c->variables * times, latent + k % c->variables * times, times);
            mean[k] += scores[i * size + k] / (double)curves;
        }
    }
    for (size_t i = 0; m2_report_well(report) && i < curves * size; i++) {
        scores[i] -= mean[i % size];
    }
    return scores;
}

static double *correlate_scores(const check *c) {
    m2_report *report = c->report;
    size_t size = c->count * c->variables;
    size_t curves = m2_min(report->study->curves, MOST_SCORED_CURVES);
    const double *scores = project(c, curves);
    double *products = M2_NEW(&report->scratch, double, size *size);
    double *cells = M2_NEW(&report->scratch, double, size *size);
    if (!m2_report_well(report)) {
        return NULL;
    }
    m2_multiply(size, size, curves, m2_transposed(scores, size), m2_plain(scores, size), 0, products, size);
    for (size_t i = 0; i < size * size; i++) {
        cells[i] = products[i] / sqrt(products[i / size * (size + 1)] * products[i % size * (size + 1)]);
    }
    return cells;
}

static void label_scores(const check *c, m2_box box, double room) {
    m2_page *page = &c->report->page;
    size_t size = c->count * c->variables;
    double step = box.width / (double)size;
    for (size_t i = 0; room > 0 && i < size; i++) {
        const char *name = c->report->measures[i % c->variables].brief;
        m2_lettering style = {.anchor = M2_END, .size = fmin(11, step / 1.2), .room = room};
        m2_label(page, box.left - 6, box.top + step * ((double)i + 0.5), style, name);
        style.upright = true;
        m2_label(page, box.left + step * ((double)i + 0.5), box.top + box.height + 6, style, name);
    }
    for (size_t l = 0; l < c->count; l++) {
        double middle = box.width * ((double)l + 0.5) / (double)c->count;
        const char *name = m2_phrase(page, "Component %zu", l + 1);
        m2_label(page, box.left + middle, 11, (m2_lettering){.bold = true}, name);
        m2_label(page, 9, box.top + middle, (m2_lettering){.bold = true, .upright = true}, name);
    }
}

static void draw_scores(const check *c, const double *cells) {
    static const char title[] = "Correlation of the scores on the shared eigenfunctions";
    m2_page *page = &c->report->page;
    size_t size = c->count * c->variables;
    double side = fmin(680, fmax(120 * (double)c->count, fmax(240, 16 * (double)size)));
    double room = side / (double)size >= 9 ? m2_name_room(c->report, 11) : 0;
    m2_box box = {room + 32, 24, side, side};
    m2_scale range = {.low = -1, .high = 1};
    double largest = 0;
    for (size_t i = 0; i < size * size; i++) {
        largest =
            i / size / c->variables != i % size / c->variables ? fmax(largest, fabs(cells[i])) : largest;
    }
    m2_figure_open(page, "scores", title, box.left + side + 24 + M2_COLOUR_BAR_WIDTH,
                   box.top + side + room + 12);
    m2_draw_raster(page, box, cells, size, size, &range);
    for (size_t l = 0; l < c->count; l++) {
        double block = side / (double)c->count;
        m2_draw_box(page, (m2_box){box.left + block * (double)l, box.top + block * (double)l, block, block},
                    "none", M2_INK);
    }
    label_scores(c, box, room);
    m2_draw_colour_bar(page, box.left + side + 24, box.top, fmin(side, 260), &range, "Correlation");
    m2_figure_close(
        page, title,
        m2_phrase(
            page,
            "Each cell pairs two scores, of one variable on one component each. The outlined blocks show how "
            "the variables go together on one component. Partial separability holds if all outside them is "
            "near "
            "white%s.",
            c->count > 1 ? m2_phrase(page, "; the largest there is %.2f in size", largest) : ""));
}

void m2_report_separability(m2_report *report) {
    check c = {.report = report, .variables = m2_min(report->study->variables, M2_MOST_VARIABLE_PANELS)};
    double *turned = M2_NEW(&report->scratch, double, report->study->times);
    read_own(&c);
    if (report->fit.part.method.separable) {
        c.shared = report->fit.components.functions;
        c.count = report->fit.components.count;
    } else {
        pool_own(&c);
    }
    c.count = m2_min(m2_max(1, c.count), m2_min(M2_SHOWN_COMPONENTS, report->study->times));
    match_own(&c);
    const double *cells = m2_report_well(report) ? correlate_scores(&c) : NULL;
    if (cells) {
        draw_functions(&c, turned);
        draw_scores(&c, cells);
    }
}
