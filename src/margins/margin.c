#include "margins/margin.h"

/* A lowest or highest value that this share of a column has is a floor or a ceiling. */
static const double pile_up_share = 0.02;

static bool is_flat(m2_type type, size_t level, size_t count, double value, double frequency, double total) {
    if (type == M2_ORDINAL || type == M2_BINARY || count == 1) {
        return true;
    }
    if (type == M2_TRUNCATED && level == 0) {
        return value == 0 || frequency >= 2;
    }
    return (level == 0 || level == count - 1) && frequency >= 2 && frequency >= pile_up_share * total;
}

void m2_margin_place(m2_type type, const double *frequency, size_t count, m2_level *levels) {
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += frequency[i];
    }
    double below = 0;
    for (size_t i = 0; i < count; i++) {
        if (is_flat(type, i, count, levels[i].value, frequency[i], total)) {
            levels[i].place = (m2_interval){m2_normal_quantile(below / total),
                                            m2_normal_quantile((below + frequency[i]) / total)};
        } else {
            double score = m2_normal_quantile((below + (frequency[i] + 1) / 2) / (total + 1));
            levels[i].place = (m2_interval){score, score};
        }
        below += frequency[i];
    }
}

void m2_margin_standardise(const double *frequency, size_t count, m2_level *levels, double *centre,
                           double *scale) {
    double total = 0;
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        total += frequency[i];
        sum += frequency[i] * levels[i].value;
    }
    *centre = count ? sum / total : 0;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        squares += frequency[i] * (levels[i].value - *centre) * (levels[i].value - *centre);
    }
    *scale = count > 1 ? sqrt(squares / (total - 1)) : 0;
    for (size_t i = 0; i < count; i++) {
        double score = count > 1 ? (levels[i].value - *centre) / *scale : 0;
        levels[i].place = count > 1 ? (m2_interval){score, score} : (m2_interval){-INFINITY, INFINITY};
    }
}

/* The last level whose value, or else whose lower end, is at most `key`; the first if there is none. */
static const m2_level *last_at_most(m2_margin margin, double key, bool by_value) {
    const m2_level *level = margin.levels;
    for (size_t left = margin.count; left > 1; left -= left / 2) {
        const m2_level *middle = level + left / 2;
        level = (by_value ? middle->value : middle->place.lower) <= key ? middle : level;
    }
    return level;
}

m2_interval m2_margin_to_latent(m2_margin margin, double value) {
    if (isnan(value) || margin.count == 0) {
        return (m2_interval){-INFINITY, INFINITY};
    }
    const m2_level *level = last_at_most(margin, value, true);
    if (value <= level->value || level == margin.levels + margin.count - 1) {
        return level->place;
    }
    double share = (value - level->value) / (level[1].value - level->value);
    double score = level->place.upper + share * (level[1].place.lower - level->place.upper);
    return (m2_interval){score, score};
}

double m2_margin_to_observed(m2_margin margin, double latent) {
    if (margin.count == 0) {
        return NAN;
    }
    const m2_level *level = last_at_most(margin, latent, false);
    if (latent <= level->place.upper || level == margin.levels + margin.count - 1) {
        return level->value;
    }
    double share = (latent - level->place.upper) / (level[1].place.lower - level->place.upper);
    return level->value + share * (level[1].value - level->value);
}
