#include "assembly/variables.h"

#include "assembly/listed_levels.h"
#include "assembly/values.h"
#include "base/grow.h"
#include "rows/limits.h"

#include <fnmatch.h>
#include <stdlib.h>

typedef enum { NO_MATCH, BY_PATTERN, BY_NAME } match;

static match match_option(const m2_var_option *option, m2_sighting sighting, const char *folded) {
    if (sighting.has_twin ? strcmp(option->name, sighting.name) == 0
                          : m2_same_name(m2_text_of(sighting.name), option->name)) {
        return BY_NAME;
    }
    bool fits = option->pattern && !sighting.has_role && fnmatch(option->pattern, folded, 0) == 0;
    return fits ? BY_PATTERN : NO_MATCH;
}

static void overlay(m2_var_option *base, const m2_var_option *option) {
    if (option->has_type) {
        base->has_type = true;
        base->automatic = option->automatic;
        base->type = option->type;
    }
    base->aggregate = option->has_aggregate ? option->aggregate : base->aggregate;
    base->cap = option->cap ? option->cap : base->cap;
    base->mask = option->mask ? option->mask : base->mask;
    base->unless = option->unless ? option->unless : base->unless;
    base->label = option->label ? option->label : base->label;
    base->nonwear = option->nonwear > 0 ? option->nonwear : base->nonwear;
    base->codes = option->codes.count ? option->codes : base->codes;
    base->mapped = option->mapped.count ? option->mapped : base->mapped;
    base->mapped_to = option->mapped.count ? option->mapped_to : base->mapped_to;
    base->levels = option->levels ? option->levels : base->levels;
    base->level_count = option->levels ? option->level_count : base->level_count;
}

/* All that the options say of a variable: its own name beats a glob, and a later option an earlier one.
 * The name is set if one has it exactly. Gives the first option that matches, or M2_ABSENT. */
static size_t merge_options(m2_reading *reading, m2_sighting sighting, const char *folded,
                            m2_var_option *merged) {
    size_t first = M2_ABSENT;
    *merged = (m2_var_option){0};
    for (match kind = BY_PATTERN; kind <= BY_NAME; kind++) {
        for (size_t i = 0; i < reading->request.var_count; i++) {
            const m2_var_option *option = &reading->request.var[i];
            if (match_option(option, sighting, folded) == kind) {
                overlay(merged, option);
                merged->name = kind == BY_NAME ? option->name : NULL;
                reading->variables.option_used[i] = true;
                first = m2_min(first, i);
            }
        }
    }
    return first;
}

static char *folded_copy(m2_arena *arena, const char *name) {
    char *folded = m2_arena_format(arena, "%s", name);
    if (folded) {
        m2_fold_name(folded);
    }
    return folded;
}

static bool set_labels(m2_arena *arena, m2_track *variable, const char **labels, size_t count) {
    count = labels ? count : 0;
    variable->labels = labels;
    variable->label_count = count;
    variable->label_numbers = M2_NEW(arena, double, count);
    variable->numeric_labels = count > 0;
    for (size_t i = 0; variable->label_numbers && i < count; i++) {
        double *number = &variable->label_numbers[i];
        *number = m2_parse_plain_number(labels[i], number) ? *number : NAN;
        variable->numeric_labels = variable->numeric_labels && *number > (i ? number[-1] : -INFINITY);
    }
    return variable->label_numbers;
}

static m2_status set_cap(m2_track *variable, const char *cap, m2_error *error) {
    variable->cap = INFINITY;
    if (!cap) {
        return M2_OK;
    }
    if (variable->label_count ? m2_label_code(variable, m2_text_of(cap), NAN, &variable->cap)
                              : m2_parse_plain_number(cap, &variable->cap)) {
        return M2_OK;
    }
    return m2_misuse(error, "--var %s: cap=%s is neither a number nor one of its levels=", variable->name,
                     cap);
}

/* The quick way with a cell knows nothing of a map from numbers, or from words that mean missing. */
static bool maps_only_words(const m2_track *variable) {
    bool words = true;
    for (size_t i = 0; i < variable->mapped.count; i++) {
        words = words && isnan(variable->mapped.number[i]) &&
                !m2_is_missing(m2_text_of(variable->mapped.text[i]));
    }
    return words;
}

void m2_census_reset(m2_track *variable, bool masking) {
    bool as_values = masking ? variable->nonwear > 0 : variable->wanted;
    variable->plain_text = as_values ? variable->label_count == 0 && maps_only_words(variable)
                                     : masking && variable->is_mask && variable->codes.count == 0;
    variable->bare = variable->plain_text && variable->codes.count == 0 && variable->mask == M2_ABSENT &&
                     variable->unless == M2_ABSENT;
    variable->plain_value = variable->cap == INFINITY && variable->aggregate < M2_LOG_SUM;
    bool has_levels = variable->aggregate == M2_MEAN && variable->label_count == 0 &&
                      (!variable->type_reason || m2_is_discrete(variable->type));
    variable->census = (m2_census){.least = INFINITY, .most = -INFINITY, .many_levels = !has_levels};
    variable->flipped = false;
    variable->meanings = NULL;
}

void m2_variables_ready(m2_variable_set *variables, bool masking) {
    variables->cells = 0;
    for (size_t j = 0; j < variables->count; j++) {
        m2_track *variable = &variables->item[j];
        m2_census_reset(variable, masking);
        variable->cell = variable->wanted ? variables->cells++ : M2_ABSENT;
    }
}

static void set_codes(m2_reading *reading, const m2_var_option *option, m2_track *variable) {
    const m2_codes *parts[] = {&reading->request.codes, &option->codes};
    size_t count = parts[0]->count + parts[1]->count;
    m2_codes codes = {0, M2_NEW(&reading->arena, const char *, count),
                      M2_NEW(&reading->arena, double, count)};
    for (size_t part = 0; !reading->arena.failed && part < M2_COUNT(parts); part++) {
        for (size_t i = 0; i < parts[part]->count; i++) {
            codes.text[codes.count] = parts[part]->text[i];
            codes.number[codes.count++] = parts[part]->number[i];
        }
    }
    variable->codes = codes;
    variable->mapped = option->mapped;
    variable->mapped_to = option->mapped_to;
}

static size_t find_mask(m2_reading *reading, const char *name, const m2_track *variable) {
    const char *key = name ? folded_copy(&reading->arena, name) : NULL;
    size_t mask = key ? m2_dictionary_get(&reading->variables.by_key, m2_text_of(key)) : M2_ABSENT;
    /* A glob may have caught the mask itself. */
    return mask != M2_ABSENT && &reading->variables.item[mask] == variable ? M2_ABSENT : mask;
}

static m2_status check_type(const m2_track *variable, m2_error *error) {
    if (!variable->type_reason || !m2_is_discrete(variable->type)) {
        return M2_OK;
    }
    if (variable->aggregate != M2_MEAN && (variable->aggregate != M2_SUM || variable->type == M2_BINARY)) {
        return m2_misuse(error, "--var %s: agg=%s does not give %s values; make it truncated or continuous",
                         variable->name, m2_aggregate_names[variable->aggregate],
                         m2_type_name(variable->type));
    }
    if (variable->type == M2_BINARY && m2_labels_kept(variable) > 2) {
        return m2_misuse(error, "--var %s: a binary variable has two levels, not %zu; make it ordinal",
                         variable->name, m2_labels_kept(variable));
    }
    return M2_OK;
}

static m2_status configure(m2_reading *reading, m2_sighting sighting, const m2_var_option *option,
                           m2_track *variable, m2_error *error) {
    const m2_variable *stored = sighting.stored;
    variable->stored = stored;
    variable->stored_type = sighting.typed;
    variable->aggregate = option->aggregate;
    variable->strict_levels = !reading->like;
    if (option->has_type && !reading->like) {
        variable->type = option->type;
        variable->type_reason = option->automatic ? NULL : "as given";
    } else if (sighting.typed && (reading->like || option->aggregate == M2_MEAN)) {
        variable->type = stored->type;
        variable->type_reason = reading->like ? "as in the fit" : "as the file says";
    }
    variable->stored_labels = !option->levels && stored && stored->label_count > 0;
    bool labelled = variable->stored_labels
                        ? set_labels(&reading->arena, variable, stored->labels, stored->label_count)
                        : set_labels(&reading->arena, variable, option->levels, option->level_count);
    variable->mask = find_mask(reading, option->mask, variable);
    variable->unless = find_mask(reading, option->unless, variable);
    variable->nonwear = option->nonwear;
    variable->label = option->label || !stored ? option->label : stored->label;
    set_codes(reading, option, variable);
    if (!labelled || reading->arena.failed) {
        return m2_no_memory(error);
    }
    variable->numeric_labels = variable->numeric_labels && !variable->stored_labels;
    m2_status status = set_cap(variable, option->cap, error);
    m2_census_reset(variable, reading->pass.masking);
    return status == M2_OK ? check_type(variable, error) : status;
}

static m2_status add_variable(m2_variable_set *set, const char *key, const char *name, size_t *index,
                              m2_error *error) {
    size_t *known = m2_dictionary_at(&set->by_key, m2_text_of(key));
    if (!known || !M2_RESERVE(set->item, set->capacity, set->count + 1)) {
        return m2_no_memory(error);
    }
    if (*known == M2_ABSENT) {
        if (set->count == M2_MAX_VARIABLES) {
            return m2_fail(error, "there are more variables than the limit of %d; choose some with --var",
                           M2_MAX_VARIABLES);
        }
        set->item[set->count] = (m2_track){.name = name,
                                           .key = key,
                                           .in_long = true,
                                           .cap = INFINITY,
                                           .mask = M2_ABSENT,
                                           .unless = M2_ABSENT,
                                           .cell = M2_ABSENT};
        *known = set->count++;
    }
    *index = *known;
    return M2_OK;
}

/* Makes the variable one of the study's, if the options ask for it or `always`. */
static m2_status consider(m2_reading *reading, m2_sighting sighting, const char *folded, bool always,
                          size_t *index, m2_error *error) {
    m2_var_option option;
    size_t rank = merge_options(reading, sighting, folded, &option);
    if (rank == M2_ABSENT && !always) {
        return M2_OK;
    }
    m2_status status = add_variable(&reading->variables, sighting.has_twin ? sighting.name : folded,
                                    sighting.name, index, error);
    if (status != M2_OK) {
        return status;
    }
    m2_track *variable = &reading->variables.item[*index];
    const char *name = variable->found && variable->wanted ? variable->name : sighting.name;
    variable->name = option.name && !reading->like ? option.name : name;
    variable->wanted = true;
    variable->cell = variable->cell == M2_ABSENT ? reading->variables.cells++ : variable->cell;
    variable->named = option.name || reading->like;
    variable->rank = rank;
    if (!sighting.stored) {
        m2_listed_levels_apply(reading, sighting.in_long ? "value" : sighting.name, rank != M2_ABSENT,
                               &option);
    }
    variable->doubtful_order = option.doubtful_order;
    return configure(reading, sighting, &option, variable, error);
}

static m2_status start_from_fit(m2_reading *reading, m2_error *error) {
    const m2_study *like = reading->like;
    m2_status status = M2_OK;
    for (size_t j = 0; status == M2_OK && j < like->variables; j++) {
        m2_sighting sighting = {like->variable[j].name, .stored = &like->variable[j], .typed = true};
        for (size_t k = 0; k < like->variables; k++) {
            sighting.has_twin |= k != j && m2_same_name(m2_text_of(sighting.name), like->variable[k].name);
        }
        const char *folded = folded_copy(&reading->arena, sighting.name);
        size_t index = 0;
        status = folded ? consider(reading, sighting, folded, true, &index, error) : m2_no_memory(error);
        if (status == M2_OK) {
            reading->variables.item[index].rank = j;
        }
    }
    return status;
}

m2_status m2_variables_start(m2_reading *reading, m2_error *error) {
    m2_variable_set *set = &reading->variables;
    set->option_used = M2_NEW(&reading->arena, bool, reading->request.var_count);
    m2_status status = m2_arena_status(&reading->arena, error);
    for (size_t i = 0; status == M2_OK && i < 2 * reading->request.var_count; i++) {
        const char *mask = i % 2 ? reading->request.var[i / 2].unless : reading->request.var[i / 2].mask;
        if (mask) {
            const char *folded = folded_copy(&reading->arena, mask);
            size_t index = 0;
            status = folded ? add_variable(set, folded, mask, &index, error) : m2_no_memory(error);
            if (status == M2_OK) {
                set->item[index].is_mask = true;
            }
        }
    }
    return status == M2_OK && reading->like ? start_from_fit(reading, error) : status;
}

/* Of the studies that hold a variable, the one that says most of it counts, whichever file comes first. */
static bool says_more(m2_sighting sighting, const m2_track *variable) {
    const m2_variable *now = sighting.stored;
    const m2_variable *before = variable->stored;
    if (!now || !before || sighting.typed != variable->stored_type) {
        return now && (!before || sighting.typed);
    }
    if (now->type != before->type || now->label_count != before->label_count) {
        return now->type != before->type ? now->type < before->type : now->label_count > before->label_count;
    }
    int order = 0;
    for (size_t i = 0; order == 0 && i < now->label_count; i++) {
        order = strcmp(now->labels[i], before->labels[i]);
    }
    return order < 0;
}

m2_status m2_variable_meet(m2_reading *reading, m2_sighting sighting, size_t *index, m2_error *error) {
    m2_variable_set *set = &reading->variables;
    *index = M2_ABSENT;
    if (!sighting.name || !sighting.name[0]) {
        return m2_arena_status(&reading->arena, error);
    }
    const char *folded = folded_copy(&reading->arena, sighting.name);
    if (!folded) {
        return m2_no_memory(error);
    }
    if (!sighting.has_role && set->name_count++ < M2_COUNT(set->names)) {
        set->names[set->name_count - 1] = sighting.name;
    }
    *index = m2_dictionary_get(&set->by_key, m2_text_of(sighting.name));
    if (*index == M2_ABSENT && !sighting.has_twin) {
        *index = m2_dictionary_get(&set->by_key, m2_text_of(folded));
    }
    m2_status status = M2_OK;
    if (*index != M2_ABSENT && sighting.has_role && set->item[*index].wanted && !set->item[*index].named) {
        *index = M2_ABSENT;
    } else if (!reading->like &&
               (*index == M2_ABSENT || !set->item[*index].found || says_more(sighting, &set->item[*index]))) {
        bool always = reading->request.var_count == 0 && !sighting.has_role;
        status = consider(reading, sighting, folded, always, index, error);
    }
    if (status == M2_OK && *index != M2_ABSENT) {
        m2_track *variable = &set->item[*index];
        variable->found = true;
        variable->in_long = variable->in_long && sighting.in_long;
        if (variable->in_long == sighting.in_long && !variable->named &&
            strcmp(sighting.name, variable->name) < 0) {
            variable->name = sighting.name; /* the same spelling wins in any order of rows and files */
        }
    }
    return status;
}

m2_status m2_variable_in_row(m2_reading *reading, m2_text name, size_t *index, m2_error *error) {
    const size_t unwanted = M2_ABSENT - 1;
    size_t *known = m2_dictionary_at(&reading->variables.by_spelling, name);
    if (!known) {
        return m2_no_memory(error);
    }
    m2_status status = M2_OK;
    if (*known == M2_ABSENT) {
        m2_variable_set *set = &reading->variables;
        char *copy = M2_NEW(&reading->arena, char, name.length);
        if (!copy || !M2_RESERVE(set->spelling, set->spelling_capacity, set->spelling_count + 1)) {
            return m2_no_memory(error);
        }
        set->spelling[set->spelling_count++] = (m2_text){memcpy(copy, name.start, name.length), name.length};
        m2_sighting sighting = {m2_decode(&reading->arena, name), .in_long = true};
        status = m2_variable_meet(reading, sighting, known, error);
        *known = m2_min(*known, unwanted);
    }
    *index = *known == unwanted ? M2_ABSENT : *known;
    return status;
}

static void forget(m2_dictionary *dictionary, m2_text key) {
    size_t *known = m2_dictionary_at(dictionary, key);
    if (known) {
        *known = M2_ABSENT;
    }
}

void m2_variables_forget(m2_variable_set *variables, m2_variable_mark mark) {
    for (size_t i = 0; i < variables->spelling_count; i++) {
        forget(&variables->by_spelling, variables->spelling[i]);
    }
    for (size_t j = mark.count; j < variables->count; j++) {
        forget(&variables->by_key, m2_text_of(variables->item[j].key));
    }
    variables->spelling_count = 0;
    variables->count = mark.count;
    variables->name_count = mark.name_count;
}

m2_status m2_variables_check_found(const m2_reading *reading, m2_error *error) {
    const m2_variable_set *set = &reading->variables;
    const char *lacking = NULL;
    const char *asker = "--var ";
    for (size_t i = reading->request.var_count; !reading->like && i-- > 0;) {
        lacking = set->option_used[i] ? lacking : reading->request.var[i].name;
    }
    for (size_t j = 0; !lacking && j < set->count; j++) {
        const m2_track *variable = &set->item[j];
        if (variable->found && variable->mask != M2_ABSENT && !set->item[variable->mask].found) {
            lacking = set->item[variable->mask].name;
            asker = "mask=";
        } else if (variable->found && variable->unless != M2_ABSENT && !set->item[variable->unless].found) {
            lacking = set->item[variable->unless].name;
            asker = "unless=";
        }
    }
    if (!lacking) {
        return M2_OK;
    }
    return m2_fail(error, "%s%s matches no variable in %s; there are %s", asker, lacking,
                   reading->file_count == 1 ? reading->file[0].path : "the files",
                   set->name_count ? m2_show_list(set->names, set->name_count, M2_COUNT(set->names)).text
                                   : "none");
}

void m2_variables_free(m2_variable_set *variables) {
    free(variables->item);
    free(variables->spelling);
    m2_dictionary_free(&variables->by_key);
    m2_dictionary_free(&variables->by_spelling);
}
