#include "assembly/listed_levels.h"

#include "assembly/values.h"
#include "assembly/wire.h"
#include "assembly/word_order.h"
#include "rows/limits.h"
#include "rows/number.h"

#include <strings.h>

m2_status m2_listed_levels_read(m2_reading *reading, m2_error *error) {
    const char *path = m2_argument(reading->arguments, "levels");
    if (!path) {
        return M2_OK;
    }
    m2_level_orders *orders = &reading->orders;
    m2_status status = m2_level_orders_read(reading->team->rank == 0 ? path : NULL, reading->request.encoding,
                                            &reading->arena, orders, error);
    m2_wire wire = {0};
    m2_put_size(&wire, orders->count);
    for (size_t i = 0; i < orders->count; i++) {
        m2_put_string(&wire, orders->item[i].column);
        m2_put_string(&wire, orders->item[i].level);
        M2_PUT(&wire, orders->item[i].ordered);
    }
    m2_parcels parcels;
    status = m2_wire_publish_if(status, reading->team, &wire, &parcels, &reading->arena, error);
    if (status != M2_OK) {
        return status;
    }
    m2_delivery from = m2_delivery_from(parcels, 0);
    orders->count = m2_take_size(&from);
    orders->item = M2_NEW(&reading->arena, m2_listed_level, orders->count);
    for (size_t i = 0; orders->item && i < orders->count; i++) {
        orders->item[i].column = m2_take_string(&from);
        orders->item[i].level = m2_take_string(&from);
        M2_TAKE(&from, orders->item[i].ordered);
    }
    return m2_arena_status(&reading->arena, error);
}

/* R ignores letter case in sorting, and pandas does not. */
static bool is_alphabetical(m2_level_order order) {
    bool folded = true;
    bool bytes = true;
    for (size_t i = 1; i < order.count; i++) {
        folded = folded && strcasecmp(order.levels[i - 1], order.levels[i]) <= 0;
        bytes = bytes && strcmp(order.levels[i - 1], order.levels[i]) <= 0;
    }
    return folded || bytes;
}

static bool are_numbers(m2_level_order order) {
    bool numbers = true;
    for (size_t i = 0; numbers && i < order.count; i++) {
        double number = 0;
        numbers = m2_parse_plain_number(order.levels[i], &number);
    }
    return numbers;
}

static bool lists_code(const m2_codes *codes, const char *level) {
    bool found = false;
    for (size_t i = 0; !found && i < codes->count; i++) {
        found = m2_spells(m2_text_of(level), codes->text[i]);
    }
    return found;
}

void m2_listed_levels_apply(m2_reading *reading, const char *column, bool chosen, m2_var_option *option) {
    m2_level_order order = m2_level_order_of(&reading->orders, column, &reading->arena);
    size_t listed = order.count;
    order.count = 0;
    for (size_t i = 0; i < listed; i++) {
        order.levels[order.count] = order.levels[i];
        order.count += !lists_code(&option->codes, order.levels[i]) &&
                       !lists_code(&reading->request.codes, order.levels[i]);
    }
    bool sorted_as_text = !order.ordered && is_alphabetical(order) && are_numbers(order); /* 1, 10, 2 */
    if (!option->levels && option->mapped.count == 0 && order.count >= 2 && order.count <= M2_MAX_LEVELS &&
        (order.ordered || chosen || order.count == 2) && !sorted_as_text) {
        option->levels = order.levels;
        option->level_count = order.count;
        option->doubtful_order = !order.ordered && is_alphabetical(order);
    }
}

m2_status m2_listed_levels_warn(m2_reading *reading, m2_error *error) {
    for (size_t j = 0; j < reading->variables.count; j++) {
        const m2_track *variable = &reading->variables.item[j];
        size_t count = variable->label_count;
        if (!variable->wanted || !variable->doubtful_order) {
            continue;
        }
        const char **usual = M2_NEW(&reading->arena, const char *, count);
        bool known = usual && m2_sort_words(variable->labels, count, usual);
        bool agrees = known || count == 2;
        for (size_t i = 0; known && i < count; i++) {
            agrees = agrees && strcmp(usual[i], variable->labels[i]) == 0;
        }
        if (!agrees) {
            m2_warn(reading->log,
                    "%s: its levels run from low to high in the order of the alphabet (%s); list them in "
                    "their true order, or mark them as ordered if this is it",
                    variable->name, m2_show_list(variable->labels, count, count).text);
        }
    }
    return m2_arena_status(&reading->arena, error);
}
