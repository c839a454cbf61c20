/* Of n values, let f be at a level and b below it. On the latent line,
 *
 *     a flat is (Phi^-1(b / n), Phi^-1((b + f) / n)), and a value in a run is Phi^-1((b + (f + 1) / 2) / (n +
 * 1)).
 *
 * Between levels, both directions interpolate along a straight line. */
#include "margins/margin.h"

#include "base/sizes.h"

/* A lowest or highest value that this share of a column has is a floor or a ceiling. */
static const double pile_up_share = 0.02;

bool m2_is_flat(m2_type type, size_t level, size_t count, double value, double frequency, double total) {
    if (m2_has_levels(type) || count == 1) {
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
        if (m2_is_flat(type, i, count, levels[i].value, frequency[i], total)) {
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

/* `level` is the last whose value is at most `value`, or else the first. */
static m2_interval place_from(m2_margin margin, const m2_level *level, double value) {
    if (isnan(value) || margin.count == 0) {
        return (m2_interval){-INFINITY, INFINITY};
    }
    if (value <= level->value || level == margin.levels + margin.count - 1) {
        return level->place;
    }
    double share = (value - level->value) / (level[1].value - level->value);
    double score = level->place.upper + share * (level[1].place.lower - level->place.upper);
    return (m2_interval){score, score};
}

/* The searches advance together and without branches, so that their cache misses overlap. */
void m2_margin_to_latents(m2_margin margin, const double *values, size_t count, m2_interval *places,
                          size_t stride) {
    enum { TOGETHER = 32 };
    for (size_t first = 0; first < count; first += TOGETHER) {
        size_t found[TOGETHER] = {0};
        size_t searches = m2_min(TOGETHER, count - first);
        for (size_t left = margin.count; left > 1; left -= left / 2) {
            for (size_t i = 0; i < searches; i++) {
                found[i] += left / 2 * (margin.levels[found[i] + left / 2].value <= values[first + i]);
            }
        }
        for (size_t i = 0; i < searches; i++) {
            places[(first + i) * stride] =
                place_from(margin, margin.count ? margin.levels + found[i] : NULL, values[first + i]);
        }
    }
}

m2_interval m2_margin_to_latent(m2_margin margin, double value) {
    m2_interval place;
    m2_margin_to_latents(margin, &value, 1, &place, 1);
    return place;
}

double m2_margin_to_observed(m2_margin margin, double latent) {
    if (margin.count == 0) {
        return NAN;
    }
    const m2_level *level = margin.levels;
    for (size_t left = margin.count; left > 1; left -= left / 2) {
        level += level[left / 2].place.lower <= latent ? left / 2 : 0;
    }
    if (latent <= level->place.upper || level == margin.levels + margin.count - 1) {
        return level->value;
    }
    double share = (latent - level->place.upper) / (level[1].place.lower - level->place.upper);
    return level->value + share * (level[1].value - level->value);
}
