#include "report/raster.h"

#include "base/sizes.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <zlib.h>

enum { SHADES = 129, NO_VALUE = SHADES, STOPS = 7 };

static size_t shade_of(const m2_scale *range, double value) {
    return isnan(value) ? NO_VALUE
                        : (size_t)lround(fmin(1, fmax(0, m2_scale_share(range, value))) * (SHADES - 1));
}

static void shade_colour(const m2_scale *range, size_t shade, uint8_t rgb[3]) {
    static const double diverging[STOPS][3] = {{10, 54, 108},   {52, 128, 186},  {160, 202, 226},
                                               {250, 250, 250}, {246, 180, 146}, {206, 84, 66},
                                               {112, 6, 34}};
    static const double sequential[STOPS][3] = {{250, 250, 252}, {216, 224, 240}, {170, 188, 222},
                                                {138, 146, 198}, {124, 102, 174}, {102, 58, 144},
                                                {58, 14, 88}};
    static const uint8_t no_value[2][3] = {{190, 190, 190}, {0xf2, 0xcc, 0x7e}};
    const double(*stops)[3] = range->low < 0 ? diverging : sequential;
    double place = (double)shade * (STOPS - 1) / (SHADES - 1);
    size_t below = m2_min((size_t)place, STOPS - 2);
    for (size_t i = 0; i < 3; i++) {
        double level = stops[below][i] + (place - (double)below) * (stops[below + 1][i] - stops[below][i]);
        rgb[i] = shade == NO_VALUE ? no_value[range->marks_gaps][i] : (uint8_t)lround(level);
    }
}

m2_colour m2_ramp_colour(const m2_scale *range, double value) {
    uint8_t rgb[3];
    m2_colour colour;
    shade_colour(range, shade_of(range, value), rgb);
    (void)snprintf(colour.text, sizeof colour.text, "#%02x%02x%02x", rgb[0], rgb[1], rgb[2]);
    return colour;
}

static uint8_t *append_word(uint8_t *end, size_t word) {
    for (unsigned shift = 32; shift > 0; shift -= 8) {
        *end++ = (uint8_t)(word >> (shift - 8));
    }
    return end;
}

static uint8_t *append_chunk(uint8_t *end, const char *type, const uint8_t *data, size_t length) {
    uint8_t *body = append_word(end, length);
    memcpy(body, type, 4);
    memcpy(body + 4, data, length);
    return append_word(body + 4 + length, crc32_z(0, body, length + 4));
}

static void put_base64(m2_page *page, const uint8_t *bytes, size_t count) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < count; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++) {
            group = group << 8U | (i + k < count ? bytes[i + k] : 0U);
        }
        for (size_t k = 0; k < 4; k++) {
            (void)fputc(i + k <= count ? digits[group >> (18 - 6 * k) & 63U] : '=', page->stream);
        }
    }
}

/* Each line of pixels starts with a 0, for no filter. */
static void put_png(m2_page *page, const uint8_t *lines, size_t rows, size_t columns, const m2_scale *range,
                    m2_arena *arena) {
    static const uint8_t signature[] = {0x89, 'P', 'N', 'G', '\r', '\n', 0x1a, '\n'};
    uint8_t header[13] = {[8] = 8, [9] = 3}; /* 8 bits a pixel, through a palette */
    uint8_t palette[3 * (SHADES + 1)];
    uLongf length = compressBound(rows * (columns + 1));
    uint8_t *packed = M2_NEW(arena, uint8_t, length);
    uint8_t *png = M2_NEW(arena, uint8_t, length + sizeof palette + 128);
    arena->failed = arena->failed || compress(packed, &length, lines, rows * (columns + 1)) != Z_OK;
    if (arena->failed) {
        return;
    }
    (void)append_word(append_word(header, columns), rows);
    for (size_t shade = 0; shade <= SHADES; shade++) {
        shade_colour(range, shade, palette + 3 * shade);
    }
    memcpy(png, signature, sizeof signature);
    uint8_t *end = append_chunk(png + sizeof signature, "IHDR", header, sizeof header);
    end = append_chunk(end, "PLTE", palette, sizeof palette);
    end = append_chunk(end, "IDAT", packed, length);
    end = append_chunk(end, "IEND", packed, 0);
    put_base64(page, png, (size_t)(end - png));
}

void m2_draw_raster(m2_page *page, m2_box box, const double *values, size_t rows, size_t columns,
                    const m2_scale *range) {
    m2_arena arena = {0};
    uint8_t *lines = M2_NEW(&arena, uint8_t, rows * (columns + 1));
    for (size_t i = 0; lines && i < rows * columns; i++) {
        lines[i + i / columns + 1] = (uint8_t)shade_of(range, values[i]);
    }
    /* Sharp pixels would drop rows that are thinner than the screen's. */
    m2_put(page,
           "<image x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" preserveAspectRatio=\"none\" "
           "%shref=\"data:image/png;base64,",
           box.left, box.top, box.width, box.height,
           (double)rows > box.height
               ? ""
               : "image-rendering=\"optimizeSpeed\" style=\"image-rendering:pixelated\" ");
    put_png(page, lines, rows, columns, range, &arena);
    m2_put(page, "\"/>\n");
    m2_draw_box(page, box, "none", M2_GREY);
    page->arena.failed |= arena.failed;
    m2_arena_free(&arena);
}

void m2_draw_colour_bar(m2_page *page, double left, double top, double height, const m2_scale *range,
                        const char *title) {
    double values[SHADES];
    for (size_t i = 0; i < SHADES; i++) {
        values[i] = range->high - (range->high - range->low) * (double)i / (SHADES - 1);
    }
    m2_plot bar = {page, {left, top, 13, height}, .y = *range};
    m2_draw_raster(page, bar.box, values, SHADES, 1, range);
    m2_ticks ticks = m2_scale_ticks(range, fmin(height, 130), false);
    for (size_t i = 0; i < ticks.count; i++) {
        double y = m2_plot_y(&bar, ticks.value[i]);
        m2_draw_rule(page, left + 13, y, left + 17, y, M2_INK, 0.8);
        m2_label(page, left + 20, y, (m2_lettering){.anchor = M2_START, .size = 11, .room = 44},
                 ticks.text[i]);
    }
    m2_label(page, left + M2_COLOUR_BAR_WIDTH - 12, top + height / 2, (m2_lettering){.upright = true}, title);
}
