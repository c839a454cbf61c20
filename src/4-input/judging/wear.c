/* Days on which a device was not worn, and masks that remove too much. */
#include "judging/phrases.h"

enum {
    FEWEST_TIMES = 6,  /* for a curve to be called flat */
    VALUES_A_BIN = 10, /* from which on a bin is seldom 0 */
    FINE_GRID = 96,    /* quarters of an hour */
    LEVELS = 256,      /* of the histograms that give medians */
    STEPS_AN_OCTAVE = 4,
};

typedef struct {
    double seen, zeros, total;
    bool flat;
    double first;
} day;

typedef double pair __attribute__((vector_size(2 * sizeof(double))));
typedef int64_t pair_mask __attribute__((vector_size(sizeof(pair))));

static day sum_up(const double *curve, size_t times) {
    pair_mask seen = {0, 0};
    pair_mask zeros = {0, 0};
    pair total = {0, 0};
    for (size_t t = 0; t + 1 < times; t += 2) {
        pair values;
        memcpy(&values, curve + t, sizeof values);
        pair_mask present = values >= (pair){-INFINITY, -INFINITY};
        seen -= present;
        zeros -= values == (pair){0, 0};
        total += (pair)((pair_mask)values & present);
    }
    day d = {(double)(seen[0] + seen[1]), (double)(zeros[0] + zeros[1]), total[0] + total[1], true, NAN};
    if (times % 2 && !isnan(curve[times - 1])) {
        d.seen++;
        d.zeros += curve[times - 1] == 0;
        d.total += curve[times - 1];
    }
    if (d.zeros > 0) {
        d.flat = d.zeros == d.seen;
        d.first = 0;
    }
    for (size_t t = 0; d.zeros == 0 && d.flat && t < times; t++) {
        d.first = isnan(d.first) ? curve[t] : d.first;
        d.flat = isnan(curve[t]) || curve[t] == d.first;
    }
    return d;
}

/* The median day, to a histogram's precision. */
typedef struct {
    double days, mean, active, seen, flat; /* the last three are shares */
} usual_day;

static size_t median_level(const double *counts) {
    double total = 0;
    for (size_t level = 0; level < LEVELS; level++) {
        total += counts[level];
    }
    size_t level = 0;
    double below = counts[0];
    while (2 * below < total) {
        below += counts[++level];
    }
    return level;
}

static size_t level_of_share(double share) {
    return (size_t)(share * (LEVELS - 1));
}

/* Minute counts in hourly bins: a single movement hides an hour of zeros, but the day's mean still tells. */
static bool bins_hide_zeros(const m2_inquiry *inquiry, size_t j) {
    const m2_dossier *dossier = &inquiry->variable[j];
    m2_extreme least = dossier->list[dossier->data.begin];
    return least.value == 0 && 10 * least.count >= dossier->values &&
           dossier->track->census.values >= VALUES_A_BIN * inquiry->provenance->summary[j].values;
}

static size_t fewest_times(const m2_inquiry *inquiry, size_t j) {
    size_t merged =
        inquiry->variable[j].track->census.values / m2_max(1, inquiry->provenance->summary[j].values);
    return bins_hide_zeros(inquiry, j) || merged >= 2 ? FEWEST_TIMES / 2 : FEWEST_TIMES;
}

static usual_day find_median_day(const m2_inquiry *inquiry, size_t j, const day *days, double least_active) {
    struct {
        double mean[LEVELS], active[LEVELS], seen[LEVELS], days, flat;
    } counts = {0};
    for (const day *d = days; d < days + m2_length(inquiry->study->held); d++) {
        counts.seen[level_of_share(d->seen / (double)inquiry->study->times)] += d->seen > 0;
        if (d->seen >= (double)fewest_times(inquiry, j) && d->seen - d->zeros >= least_active * d->seen) {
            double level = d->total > 0 ? STEPS_AN_OCTAVE * log2(d->total / d->seen) + LEVELS / 2.0 : 0;
            counts.mean[(size_t)fmin(fmax(level, 0), LEVELS - 1)]++;
            counts.active[level_of_share(1 - d->zeros / d->seen)]++;
            counts.days++;
            counts.flat += d->flat;
        }
    }
    m2_team_sum(inquiry->team, (double *)&counts, sizeof counts / sizeof(double));
    return (usual_day){counts.days,
                       exp2(((double)median_level(counts.mean) - LEVELS / 2.0) / STEPS_AN_OCTAVE),
                       (double)median_level(counts.active) / (LEVELS - 1),
                       (double)median_level(counts.seen) / (LEVELS - 1), counts.flat / fmax(counts.days, 1)};
}

/* As a device's counts do, and rain does not. */
static bool reaches_hundreds(const m2_inquiry *inquiry, size_t j) {
    const m2_dossier *dossier = &inquiry->variable[j];
    return dossier->list[dossier->data.end - 1].value > 100;
}

/* If most days are nearly all zeros, the others are the usual ones, provided that they look like a device's.
 */
static usual_day find_usual_day(const m2_inquiry *inquiry, size_t j, const day *days) {
    const double idle = 0.05;
    usual_day usual = find_median_day(inquiry, j, days, 0);
    if (usual.active > idle || !reaches_hundreds(inquiry, j)) {
        return usual;
    }
    usual_day worn = find_median_day(inquiry, j, days, idle);
    return worn.active >= 0.25 && 10 * worn.days >= usual.days ? worn : usual;
}

typedef enum { WORN, ALL_ZERO, NEARLY_ZERO, STUCK, SPARSE, STATES } state;

/* Rain and anger are 0 on most days or for most of a day; a device that is worn is not. */
static state state_of(const m2_inquiry *inquiry, size_t j, const usual_day *usual, const day *d) {
    const m2_track *track = inquiry->variable[j].track;
    const m2_census *census = &track->census;
    size_t times = inquiry->study->times;
    if (d->seen > 0 && times >= 24 && usual->seen >= 0.4 && 10 * d->seen < (double)times) {
        return SPARSE;
    }
    if (d->seen < (double)fewest_times(inquiry, j) || d->seen < usual->seen * (double)times / 2) {
        return WORN;
    }
    double active = 1 - d->zeros / d->seen;
    bool seldom_zero = census->least >= 0 && usual->active >= (times >= FINE_GRID ? 0.08 : 0.4);
    bool faint = d->total / d->seen <= usual->mean / (track->aggregate >= M2_LOG_SUM ? 15 : 50);
    bool many_zeros = bins_hide_zeros(inquiry, j) || (d->seen >= 12 && active <= 0.5);
    if (seldom_zero && (active <= fmin(usual->active / 8, 0.05) || (many_zeros && faint))) {
        return active == 0 ? ALL_ZERO : NEARLY_ZERO;
    }
    bool at_an_end = (d->first == 0 && census->least == 0) || d->first == census->most;
    return d->flat && !at_an_end && d->seen >= 12 && usual->flat < 0.4 ? STUCK : WORN;
}

/* For --min-seen, which counts the cells of all variables: ten hours of wear in a usual day, and a little
 * less. */
static double advised_share(const m2_inquiry *inquiry) {
    const m2_study *study = inquiry->study;
    double values = 0;
    for (size_t j = 0; j < study->variables; j++) {
        values += (double)inquiry->provenance->summary[j].values;
    }
    return fmax(round(40 * values / (double)(study->curves * m2_study_columns(study))), 1) / 100;
}

static bool would_be_kept(const m2_study *study, size_t curve, double share) {
    size_t columns = m2_study_columns(study);
    double seen = 0;
    for (size_t k = 0; k < columns; k++) {
        seen += isnan(study->values[curve * columns + k]) ? 0 : 1;
    }
    return seen >= share * (double)columns;
}

/* 90 minutes is usual for minute counts. In a coarser record a night's sleep is a run of zeros too. */
static m2_phrase advise_nonwear(const m2_inquiry *inquiry, size_t j) {
    const m2_study *study = inquiry->study;
    double given = inquiry->variable[j].track->nonwear;
    if (given > 0) {
        return m2_say("--where, or with a shorter run than nonwear=%g", given);
    }
    bool fine = inquiry->variable[j].values >= 200 * study->curves;
    bool by_columns = inquiry->reading->file[inquiry->variable[j].list[0].first.file].layout == M2_MATRIX;
    const char *clock = by_columns ? " --from 00:00" : ", once --time-unit says what the times count";
    return m2_say("%s --min-seen %g%s", m2_say_key(inquiry, j, fine ? "nonwear=90" : "nonwear=600").text,
                  advised_share(inquiry), study->clock || study->times == 1440 ? "" : clock);
}

typedef struct {
    double curves[STATES], subjects[STATES];
} counted;

static void warn_of_days(const m2_inquiry *inquiry, size_t j, state which, const counted *count,
                         m2_phrase example) {
    double curves = count->curves[which];
    m2_phrase who =
        m2_say("%.0f of the %zu curves, of %.0f subject%s (the first is %s)", curves, inquiry->study->curves,
               count->subjects[which], m2_plural((size_t)count->subjects[which]), example.text);
    m2_excerpt name = m2_shown(inquiry->study->variable[j].name);
    if (which == ALL_ZERO) {
        m2_warn(
            inquiry->log,
            "%s is 0 %s day in %s, unlike the usual day; if the device was not worn, leave them out with %s",
            name.text, count->curves[NEARLY_ZERO] > 0 ? "all or nearly all" : "all", who.text,
            advise_nonwear(inquiry, j).text);
    } else if (which == STUCK) {
        m2_warn(inquiry->log,
                "%s is flat all day in %s, unlike the usual day; if that value stands for no reading, name "
                "it with "
                "na= of --var, or else leave the days out with --where",
                name.text, who.text);
    } else {
        m2_warn(
            inquiry->log,
            "%s has values at under a tenth of the times in %s; to leave out such days, give --min-seen %g",
            name.text, who.text, advised_share(inquiry));
    }
}

/* A few sparse days are only predicted less well; a day of zeros is an outlier, unless chance gives as many.
 */
static double fewest_to_tell(const m2_inquiry *inquiry, size_t j, const usual_day *usual, state which) {
    const m2_study *study = inquiry->study;
    if (which != ALL_ZERO) {
        return (double)study->curves * (which == SPARSE ? 0.05 : 0.01);
    }
    double share = study->times >= 24 && reaches_hundreds(inquiry, j) ? 0.001 : 0.01;
    return share * (double)study->curves +
           4 * usual->days * pow(1 - usual->active, usual->seen * (double)study->times);
}

static void judge_days_of(const m2_inquiry *inquiry, size_t j, day *days, m2_ration *ration) {
    const m2_study *study = inquiry->study;
    for (size_t i = 0; i < m2_length(study->held); i++) {
        days[i] = sum_up(study->values + (i * study->variables + j) * study->times, study->times);
    }
    usual_day usual = find_usual_day(inquiry, j, days);
    double share = advised_share(inquiry);
    counted count = {0};
    size_t first[STATES] = {0};
    size_t last[STATES] = {0};
    for (size_t i = 0; i < m2_length(study->held); i++) {
        state s = state_of(inquiry, j, &usual, &days[i]);
        count.curves[NEARLY_ZERO] += s == NEARLY_ZERO;
        s = s == NEARLY_ZERO ? ALL_ZERO : s;
        s = s == SPARSE && would_be_kept(study, i, share) ? WORN : s;
        if (s != WORN) {
            bool is_first = count.curves[s]++ == 0;
            first[s] = is_first ? i : first[s];
            count.subjects[s] += is_first || strcmp(study->subject[i], study->subject[last[s]]) != 0 ||
                                 strcmp(study->cohort[i], study->cohort[last[s]]) != 0;
            last[s] = i;
        }
    }
    counted own = count;
    m2_team_sum(inquiry->team, (double *)&count, sizeof count / sizeof(double));
    for (state s = ALL_ZERO; s < STATES; s++) {
        if (s != NEARLY_ZERO && count.curves[s] >= fewest_to_tell(inquiry, j, &usual, s) &&
            m2_ration_allows(ration, study->variable[j].name)) {
            m2_phrase mine = own.curves[s] > 0 ? m2_say_curve(study->subject[first[s]], study->day[first[s]])
                                               : (m2_phrase){""};
            warn_of_days(inquiry, j, s, &count, m2_first_phrase(inquiry->team, mine));
        }
    }
}

/* Ratings, and the sliders and counts of a waking day's diary, may well stay at their floor all day. */
static bool could_be_device(const m2_inquiry *inquiry, size_t j) {
    const m2_study *study = inquiry->study;
    const m2_dossier *dossier = &inquiry->variable[j];
    const m2_census *census = &dossier->track->census;
    double span = study->grid[study->times - 1] - study->grid[0];
    bool epochs = study->times % 24 == 0 && span + 1 == (double)study->times;
    bool slider = census->most <= 100 && dossier->track->aggregate == M2_MEAN &&
                  dossier->values < 20 * study->curves && !(study->clock && span >= 20);
    return (inquiry->daily || epochs) && (!study->clock || span >= 8) && dossier->numeric &&
           study->times >= fewest_times(inquiry, j) && !dossier->no_curve &&
           !m2_is_discrete(study->variable[j].type) && !slider;
}

/* With hardly any zeros, a few values of each curve show that it is neither flat nor nearly empty. */
static bool is_plainly_worn(const m2_inquiry *inquiry, size_t j) {
    const m2_study *study = inquiry->study;
    if (bins_hide_zeros(inquiry, j) ||
        1000 * inquiry->provenance->summary[j].zeros >= study->curves * (FEWEST_TIMES / 2)) {
        return false;
    }
    double doubtful = 0;
    for (size_t i = 0; i < m2_length(study->held); i++) {
        const double *curve = study->values + (i * study->variables + j) * study->times;
        size_t seen = 0;
        double first = NAN;
        bool varies = false;
        for (size_t t = 0; t < study->times && !(varies && 10 * seen >= study->times); t++) {
            first = seen ? first : curve[t];
            seen += isnan(curve[t]) ? 0 : 1;
            varies = varies || islessgreater(curve[t], first);
        }
        doubtful += !varies || 10 * seen < study->times;
    }
    m2_team_sum(inquiry->team, &doubtful, 1);
    return 1000 * doubtful < (double)study->curves;
}

static void judge_mask(const m2_inquiry *inquiry, size_t j, m2_ration *ration) {
    const m2_track *track = inquiry->variable[j].track;
    size_t masked = track->census.masked;
    size_t all = inquiry->variable[j].values;
    if (2 * masked <= all || (track->mask == M2_ABSENT) == (track->unless == M2_ABSENT) ||
        !m2_ration_allows(ration, track->name)) {
        return;
    }
    bool inverted = track->mask == M2_ABSENT;
    m2_excerpt mask = m2_shown(inquiry->reading->variables.item[inverted ? track->unless : track->mask].name);
    m2_warn(inquiry->log,
            "%s=%s removes %zu of the %zu values of %s (%.0f%%), wherever %s is %s; if %s marks the values "
            "to %s, write %s=%s "
            "in its place",
            inverted ? "unless" : "mask", mask.text, masked, all, m2_shown(track->name).text,
            100 * (double)masked / (double)all, mask.text, inverted ? "not 0" : "0", mask.text,
            inverted ? "keep" : "drop", inverted ? "mask" : "unless", mask.text);
}

m2_status m2_judge_wear(m2_inquiry *inquiry, m2_error *error) {
    day *days = M2_NEW(&inquiry->arena, day, m2_length(inquiry->study->held));
    m2_status status = m2_agree(inquiry->team, m2_arena_status(&inquiry->arena, error), error);
    m2_ration ration = {0};
    m2_ration masks = {0};
    for (size_t j = 0; status == M2_OK && j < inquiry->study->variables; j++) {
        judge_mask(inquiry, j, &masks);
        if (could_be_device(inquiry, j) && !is_plainly_worn(inquiry, j)) {
            judge_days_of(inquiry, j, days, &ration);
        }
    }
    m2_ration_end(&masks, inquiry->log, "a mask removes most values");
    m2_ration_end(&ration, inquiry->log, "there are flat or nearly empty days");
    return status;
}
