#include "results/effects_file.h"

static void write_curves(m2_writer *writer, const m2_part *part, const m2_effects *effects, double *numbers) {
    static const struct {
        m2_dataset dataset;
        double side;
        bool simultaneous;
    } limits[] = {{M2_SET_EFFECTS_LOWER, -1, false},
                  {M2_SET_EFFECTS_UPPER, 1, false},
                  {M2_SET_BAND_LOWER, -1, true},
                  {M2_SET_BAND_UPPER, 1, true}};
    m2_write_part(writer, part, M2_SET_EFFECTS, effects->estimate);
    for (size_t k = 0; k < M2_COUNT(limits); k++) {
        for (size_t i = 0; i < part->count * m2_study_columns(part->study); i++) {
            const m2_effect_test *test = &effects->test[i / part->study->times];
            double reach = limits[k].simultaneous ? test->simultaneous : test->pointwise;
            numbers[i] = effects->estimate[i] + limits[k].side * reach * effects->error[i];
        }
        m2_write_part(writer, part, limits[k].dataset, numbers);
    }
    for (size_t i = 0; i < part->count * part->study->variables; i++) {
        numbers[i] = effects->test[i].p_value;
    }
    m2_write_part(writer, part, M2_SET_EFFECT_P_VALUES, numbers);
}

void m2_write_effects(m2_writer *writer, m2_part part, const m2_effects *effects) {
    part.count = effects->regressors.terms;
    if (part.count == 0) {
        return;
    }
    m2_arena arena = {0};
    double *numbers = M2_NEW(&arena, double, part.count *m2_study_columns(part.study));
    const char **names = M2_NEW(&arena, const char *, part.count);
    const char *path = m2_locate(&part, M2_SET_EFFECT_NAMES, &arena).path;
    for (size_t p = 0; !arena.failed && p < part.count; p++) {
        names[p] = m2_term_name(&part.study->covariates, p, &arena);
        numbers[p] = effects->regressors.term[p].sd;
    }
    if (m2_require_memory(writer, &arena)) {
        m2_write_texts(writer, path, part.count, names);
        m2_write_part(writer, &part, M2_SET_TERM_CENTRE, effects->centre);
        m2_write_part(writer, &part, M2_SET_TERM_SD, numbers);
        write_curves(writer, &part, effects, numbers);
        m2_write_integer_attribute(writer, M2_GROUP_TUNING, "effect_basis", (int64_t)effects->splines);
    }
    m2_arena_free(&arena);
}
