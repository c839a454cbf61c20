#include "assembly/covariate_values.h"

#include "assembly/facts.h"

/* The distinct facts of one covariate. */
typedef struct {
    m2_dictionary known;
    size_t count, capacity;
    m2_fact *item;
} fact_set;

static bool add_fact(fact_set *set, m2_fact fact) {
    size_t *known = m2_dictionary_at(&set->known, m2_text_of(fact.text));
    if (!known || !M2_RESERVE(set->item, set->capacity, set->count + 1)) {
        return false;
    }
    if (*known == M2_ABSENT) {
        set->item[ *known = set->count++] = fact;
    }
    return true;
}

static void free_facts(fact_set *set) {
    m2_dictionary_free(&set->known);
    free(set->item);
    *set = (fact_set){0};
}

static m2_status refuse_change(const m2_study *study, size_t curve, const char *name, m2_fact fact,
                               m2_error *error) {
    return m2_fail(
        error,
        "the covariate %s is both '%s' and '%s' for subject %s%s%s; it needs one value a curve, and "
        "--subjects one row a subject. What changes through the day can be a --var",
        name, m2_shown(fact.text).text, m2_shown(fact.rival).text, m2_shown(study->subject[curve]).text,
        study->day[curve][0] ? " on day " : "", m2_shown(study->day[curve]).text);
}

/* By their numbers or codes, and then words in natural order. */
static int by_code(const void *a, const void *b) {
    const m2_fact *x = a;
    const m2_fact *y = b;
    if (isnan(x->number) != isnan(y->number)) {
        return isnan(x->number) ? 1 : -1;
    }
    int order = (x->number > y->number) - (x->number < y->number);
    return order ? order : m2_natural_order(x->text, y->text);
}

/* Those of all ranks, sorted. The arena has their texts. */
static m2_status collect(m2_reading *reading, const m2_study *study, const m2_provenance *provenance,
                         size_t q, m2_arena *arena, fact_set *set, m2_error *error) {
    m2_status status = M2_OK;
    for (size_t i = 0; status == M2_OK && i < provenance->held; i++) {
        m2_fact fact = m2_fact_about(&reading->pass.curves.curve[provenance->curve[i]], q);
        if (fact.rival) {
            status = refuse_change(study, i, reading->covariates.asked[q].name, fact, error);
        } else if (!add_fact(set, fact)) {
            status = m2_no_memory(error);
        }
    }
    m2_wire wire = {0};
    for (size_t i = 0; i < set->count; i++) {
        m2_put_fact(&wire, set->item[i]);
    }
    free_facts(set);
    m2_parcels parcels;
    status = m2_wire_publish_if(status, reading->team, &wire, &parcels, arena, error);
    m2_delivery from = status == M2_OK ? m2_delivery_of_all(parcels, reading->team) : (m2_delivery){0};
    while (status == M2_OK && from.at != from.end) {
        status = add_fact(set, m2_take_fact(&from)) ? M2_OK : m2_no_memory(error);
    }
    if (set->count > 0) {
        qsort(set->item, set->count, sizeof *set->item, by_code);
    }
    return m2_agree(reading->team, status, error);
}

static const m2_fact *first_of_kind(const fact_set *set, bool word) {
    for (size_t i = 0; i < set->count; i++) {
        if (set->item[i].is_word == word) {
            return &set->item[i];
        }
    }
    return NULL;
}

/* The reference may also be named by its number or code. */
static m2_status put_reference_first(const m2_asked_covariate *asked, const fact_set *set,
                                     const char **levels, m2_error *error) {
    const char *name = asked->reference;
    double number = NAN;
    if (m2_find_name(levels, set->count, name) == set->count && m2_parse_plain_number(name, &number)) {
        for (size_t i = 0; i < set->count; i++) {
            name = set->item[i].number == number ? set->item[i].text : name;
        }
    }
    size_t at = m2_find_name(levels, set->count, name);
    if (at == set->count) {
        return m2_fail(error, "--covariate %s: no curve has the reference level '%s'; its levels are %s",
                       asked->name, m2_shown(asked->reference).text,
                       m2_show_list(levels, set->count, 12).text);
    }
    name = levels[at];
    memmove((void *)(levels + 1), (const void *)levels, at * sizeof *levels);
    levels[0] = name;
    return M2_OK;
}

static m2_status define(const m2_reading *reading, const m2_asked_covariate *asked, const fact_set *set,
                        m2_arena *arena, m2_covariate *covariate, m2_error *error) {
    const m2_fact *word = first_of_kind(set, true);
    const m2_fact *number = first_of_kind(set, false);
    bool listed = m2_level_order_of(&reading->orders, asked->name, arena).count > 0;
    *covariate =
        asked->fitted ? *asked->fitted : (m2_covariate){m2_arena_format(arena, "%s", asked->name), 0, NULL};
    if (asked->fitted && word && covariate->level_count == 0) {
        return m2_fail(
            error,
            "the covariate %s is a number in the fit, but '%s' here; if that means missing, add it to --na",
            asked->name, m2_shown(word->text).text);
    }
    if (asked->fitted || !(word || asked->reference || listed)) {
        return M2_OK;
    }
    if (word && number && !asked->reference && !listed) {
        return m2_fail(
            error,
            "--covariate %s has both numbers, like %s, and words, like '%s'. If a word means missing, "
            "add it to --na; if all are levels, name one with --covariate %s:reference=LEVEL",
            asked->name, number->text, m2_shown(word->text).text, asked->name);
    }
    covariate->level_count = set->count;
    covariate->levels = M2_NEW(arena, const char *, set->count);
    for (size_t i = 0; covariate->levels && i < set->count; i++) {
        covariate->levels[i] = m2_arena_format(arena, "%s", set->item[i].text);
    }
    if (m2_arena_status(arena, error) != M2_OK) {
        return M2_FAILED;
    }
    m2_sort_by_listing(&reading->orders, asked->name, covariate->levels, set->count);
    return asked->reference ? put_reference_first(asked, set, covariate->levels, error) : M2_OK;
}

/* Makes the set's dictionary give each text's level. A new curve's may differ in letter case. */
static m2_status number_levels(const m2_covariate *covariate, bool fitted, fact_set *set, m2_error *error) {
    for (size_t i = 0; covariate->level_count > 0 && i < set->count; i++) {
        const char *text = fitted ? set->item[i].text : covariate->levels[i];
        size_t level = fitted ? m2_find_name(covariate->levels, covariate->level_count, text) : i;
        size_t *known = m2_dictionary_at(&set->known, m2_text_of(text));
        if (!known) {
            return m2_no_memory(error);
        }
        if ((*known = level) == covariate->level_count) {
            return m2_fail(error, "the fit has no effect for the level '%s' of %s; its levels are %s",
                           m2_shown(text).text, covariate->name,
                           m2_show_list(covariate->levels, covariate->level_count, 12).text);
        }
    }
    return M2_OK;
}

static m2_covariate_summary summarise(const fact_set *set) {
    m2_covariate_summary summary = {set->count, set->item[0].number, set->item[set->count - 1].number, true};
    for (size_t i = 0; i < set->count; i++) {
        summary.whole = summary.whole && set->item[i].number == floor(set->item[i].number);
    }
    return summary;
}

m2_status m2_fill_covariates(m2_reading *reading, m2_input *input, m2_provenance *provenance,
                             m2_error *error) {
    m2_covariates *covariates = &input->study.covariates;
    size_t count = reading->covariates.count;
    if (count == 0) {
        return M2_OK;
    }
    *covariates = (m2_covariates){count, M2_NEW(&input->arena, m2_covariate, count),
                                  M2_NEW(&input->arena, double, provenance->held *count)};
    m2_status status = m2_agree(reading->team, m2_arena_status(&input->arena, error), error);
    for (size_t q = 0; status == M2_OK && q < count; q++) {
        const m2_asked_covariate *asked = &reading->covariates.asked[q];
        m2_covariate *covariate = &covariates->item[q];
        m2_arena arena = {0};
        fact_set set = {0};
        status = collect(reading, &input->study, provenance, q, &arena, &set, error);
        if (status == M2_OK && set.count > 0) {
            provenance->covariate[q] = summarise(&set);
            status = define(reading, asked, &set, &input->arena, covariate, error);
        }
        status = status == M2_OK ? number_levels(covariate, asked->fitted, &set, error) : status;
        for (size_t i = 0; status == M2_OK && i < provenance->held; i++) {
            m2_fact fact = m2_fact_about(&reading->pass.curves.curve[provenance->curve[i]], q);
            covariates->values[i * count + q] =
                covariate->level_count ? (double)m2_dictionary_get(&set.known, m2_text_of(fact.text))
                                       : fact.number;
        }
        free_facts(&set);
        m2_arena_free(&arena);
        status = m2_agree(reading->team, status, error);
    }
    return status;
}
