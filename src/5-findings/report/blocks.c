#include "report/blocks.h"

#include <math.h>

m2_picks m2_pick_columns(m2_report *report, size_t most) {
    const m2_study *study = report->study;
    size_t each = m2_time_pixels(report, most / study->variables);
    m2_picks picks = {each * study->variables, M2_NEW(&report->scratch, size_t, each * study->variables)};
    for (size_t i = 0; picks.column && i < picks.size; i++) {
        picks.column[i] = i / each * study->times + m2_time_at(report, i % each, each);
    }
    return picks;
}

static double *pick_cells(m2_report *report, const m2_view *view, const m2_part *part, m2_dataset dataset,
                          m2_picks picks) {
    size_t columns = m2_study_columns(report->study);
    double *cells = M2_NEW(&report->scratch, double, picks.size *picks.size);
    double *row = M2_NEW(&report->scratch, double, columns);
    for (size_t i = 0; m2_report_well(report) && i < picks.size; i++) {
        size_t column = picks.column[i];
        report->status = view ? m2_view_row(view, column, row, report->error)
                              : m2_part_read_row(part, dataset, column, row, report->error);
        for (size_t k = 0; k < picks.size; k++) {
            cells[i * picks.size + k] = row[picks.column[k]];
        }
    }
    return m2_report_well(report) ? cells : NULL;
}

double *m2_pick_correlation(m2_report *report, const m2_view *view, m2_picks picks) {
    return pick_cells(report, view, NULL, M2_NO_DATASET, picks);
}

double *m2_pick_dataset(m2_report *report, const m2_part *part, m2_dataset dataset, m2_picks picks) {
    return pick_cells(report, NULL, part, dataset, picks);
}

static void draw_block_lines(m2_page *page, m2_box box, size_t blocks) {
    double step = box.width / (double)blocks;
    for (size_t j = 1; step >= 5 && j < blocks; j++) {
        double offset = step * (double)j;
        double width = step > 30 ? 1.5 : 0.6;
        m2_draw_rule(page, box.left + offset, box.top, box.left + offset, box.top + box.height, "#fff",
                     width);
        m2_draw_rule(page, box.left, box.top + offset, box.left + box.width, box.top + offset, "#fff", width);
    }
}

typedef struct {
    size_t columns, name_every;
    double side, block, name_size, name_room;
    double left, above, below, gap; /* around a map */
    bool timed;                     /* blocks are large enough for time axes */
    bool names_along;               /* names fit along their blocks */
} layout;

enum { TIME_ROOM = 44, TITLE_ROOM = 26 };

static layout lay_out(const m2_report *report, size_t count) {
    size_t variables = report->study->variables;
    layout l = {.columns = count <= 2 || count == 4 || variables > 20 ? m2_min(count, 2) : 3,
                .gap = 2 * M2_TICK_OVERHANG + 4};
    double longest = m2_name_room(report, 12);
    double free = M2_FIGURE_WIDTH - M2_COLOUR_BAR_WIDTH - l.gap * (double)l.columns;
    double most = variables > 2 ? 620 + 4 * (double)variables : 440;
    l.block = fmin(most, (free - TIME_ROOM - 24) / (double)l.columns) / (double)variables;
    l.timed = l.block >= 85;
    l.names_along = variables == 1 || l.block >= fmin(longest + 4, 120);
    l.name_room = l.names_along ? 16 : longest;
    l.left = l.name_room + 8 + (l.timed ? TIME_ROOM : 0);
    l.side = fmin(most, (free - l.left) / (double)l.columns);
    l.block = l.side / (double)variables;
    l.name_every = (size_t)ceil(11 / l.block);
    l.name_size = fmin(12, l.block * (double)l.name_every / 1.2);
    l.above = count > 1 ? TITLE_ROOM : 10;
    l.below = l.name_room + 14 + (l.timed ? 20 : 0);
    return l;
}

static void draw_names(m2_report *report, const layout *l, m2_box box, bool on_the_left) {
    m2_lettering style = {.anchor = l->names_along ? M2_MIDDLE : M2_END,
                          .size = l->name_size,
                          .room = l->names_along ? l->block - 2 : l->name_room};
    double inset = l->names_along ? 14 : 6;
    for (size_t j = 0; j < report->study->variables; j += l->name_every) {
        const char *name = report->study->variables > 1 ? report->measures[j].brief : report->time_title;
        double middle = l->block * ((double)j + 0.5);
        style.upright = !l->names_along;
        m2_label(&report->page, box.left + middle, box.top + box.height + (l->timed ? 20 : 0) + inset, style,
                 name);
        style.upright = l->names_along;
        if (on_the_left) {
            m2_label(&report->page, box.left - (l->timed ? TIME_ROOM : 0) - inset, box.top + middle, style,
                     name);
        }
    }
}

/* A label that would stray into the next block is left out, though its tick stays. */
static void draw_times(m2_report *report, const layout *l, m2_box box, bool on_the_left) {
    m2_page *page = &report->page;
    m2_scale time = report->time;
    time.brief = l->block < 170;
    m2_ticks ticks = m2_scale_ticks(&time, l->block * 1.2, true);
    double bottom = box.top + box.height;
    double overhang = report->study->variables == 1 ? M2_TICK_OVERHANG : -2;
    for (size_t i = 0; i < ticks.count * report->study->variables; i++) {
        size_t j = i / ticks.count;
        const char *text = ticks.text[i % ticks.count];
        double within = l->block * m2_scale_share(&report->time, ticks.value[i % ticks.count]);
        double at = l->block * (double)j + within;
        double clear = fmin(within, l->block - within) + overhang;
        m2_draw_rule(page, box.left + at, bottom, box.left + at, bottom + 4, M2_INK, 0.8);
        if (clear > m2_text_width(text, 10) / 2) {
            m2_label(page, box.left + at, bottom + 12, (m2_lettering){.size = 10}, text);
        }
        m2_draw_rule(page, box.left - 4, box.top + at, box.left, box.top + at, M2_INK, 0.8);
        if (on_the_left && clear > 5) {
            m2_label(page, box.left - 6, box.top + at,
                     (m2_lettering){.anchor = M2_END, .size = 10, .room = TIME_ROOM - 4}, text);
        }
    }
}

void m2_draw_maps(m2_report *report, const m2_map_figure *figure) {
    m2_page *page = &report->page;
    layout l = lay_out(report, figure->count);
    double right = l.left + (l.side + l.gap) * (double)l.columns;
    double step = l.above + l.side + l.below;
    m2_figure_open(page, figure->id, figure->title, right + M2_COLOUR_BAR_WIDTH,
                   step * (double)m2_divide_up(figure->count, l.columns));
    for (size_t i = 0; i < figure->count; i++) {
        size_t row = i / l.columns;
        m2_box box = {l.left + (l.side + l.gap) * (double)(i % l.columns), step * (double)row + l.above,
                      l.side, l.side};
        m2_draw_raster(page, box, figure->maps[i].cells, figure->size, figure->size, &figure->range);
        draw_block_lines(page, box, report->study->variables);
        draw_names(report, &l, box, i % l.columns == 0);
        if (l.timed) {
            draw_times(report, &l, box, i % l.columns == 0);
        }
        if (figure->count > 1) {
            m2_label(page, box.left, box.top - 13,
                     (m2_lettering){.anchor = M2_START, .bold = true, .room = l.side}, figure->maps[i].title);
        }
    }
    m2_draw_colour_bar(page, right, l.above, fmin(l.side, 260), &figure->range, figure->quantity);
}
