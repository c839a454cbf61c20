#include "assembly/request.h"

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/limits.h"
#include "rows/number.h"

#include <math.h>

const char *const m2_aggregate_names[] = {"mean", "sum", "logsum", "logmean"};

size_t m2_split(m2_arena *arena, const char *text, char separator, const char ***pieces) {
    size_t most = 1;
    for (const char *c = text; *c; c++) {
        most += *c == separator;
    }
    char *out = m2_arena_format(arena, "%s", text);
    *pieces = M2_NEW(arena, const char *, most);
    size_t count = 0;
    for (const char *start = out; !arena->failed; text++) {
        if (*text == separator || *text == '\0') {
            (*pieces)[count++] = m2_decode(arena, m2_trim(m2_text_between(start, out)));
            start = out;
            if (*text == '\0') {
                break;
            }
        } else {
            text += text[0] == '\\' && text[1] == separator;
            *out++ = *text;
        }
    }
    return arena->failed ? 0 : count;
}

static m2_status parse_levels(const char *list, m2_arena *arena, m2_var_option *var, m2_error *error) {
    var->level_count = m2_split(arena, list, ',', &var->levels);
    if (var->level_count < 2 || var->level_count > M2_MAX_LEVELS) {
        return m2_misuse(error, "--var %s: levels= takes 2 to %d levels, low to high, with commas between",
                         var->name, M2_MAX_LEVELS);
    }
    for (size_t i = 0; i < var->level_count; i++) {
        if (!var->levels[i][0] || m2_find_name(var->levels, i, var->levels[i]) < i) {
            return m2_misuse(error, "--var %s: the level '%s' is empty or repeated", var->name,
                             var->levels[i]);
        }
    }
    return M2_OK;
}

static void number_codes(m2_arena *arena, m2_codes *codes) {
    codes->number = M2_NEW(arena, double, codes->count);
    for (size_t i = 0; !arena->failed && i < codes->count; i++) {
        double number = 0;
        codes->number[i] = m2_parse_plain_number(codes->text[i], &number) ? number : NAN;
    }
}

static m2_status parse_map(const char *list, m2_arena *arena, m2_var_option *var, m2_error *error) {
    m2_codes *mapped = &var->mapped;
    mapped->count = m2_split(arena, list, ',', &mapped->text);
    var->mapped_to = M2_NEW(arena, double, mapped->count);
    for (size_t i = 0; !arena->failed && i < mapped->count; i++) {
        const char *pair = mapped->text[i];
        const char *equals = strrchr(pair, '=');
        if (!equals || equals == pair ||
            !m2_parse_plain_number(equals + 1 + strspn(equals + 1, " "), &var->mapped_to[i])) {
            return m2_misuse(error, "--var %s: map= takes pairs like Low=40,High=400, not '%s'", var->name,
                             pair);
        }
        mapped->text[i] = m2_decode(arena, m2_trim(m2_text_between(pair, equals)));
        if (mapped->text[i] && m2_find_name(mapped->text, i, mapped->text[i]) < i) {
            return m2_misuse(error, "--var %s: map= has '%s' twice", var->name, mapped->text[i]);
        }
    }
    number_codes(arena, mapped);
    return m2_arena_status(arena, error);
}

static m2_status parse_type(const char *part, m2_var_option *var, m2_error *error) {
    var->has_type = true;
    var->automatic = m2_same_name(m2_text_of(part), "auto");
    if (var->automatic || m2_type_from_name(part, &var->type)) {
        return M2_OK;
    }
    return m2_misuse(error,
                     "--var %s: the type '%s' is none of continuous, truncated, ordinal, binary and auto "
                     "(write a colon in a name as \\:)",
                     var->name, part);
}

static m2_status parse_var_part(const char *part, m2_arena *arena, m2_var_option *var, m2_error *error) {
    const char *equals = strchr(part, '=');
    if (!equals) {
        return parse_type(part, var, error);
    }
    m2_text key = m2_trim(m2_text_between(part, equals));
    const char *value = equals + 1 + strspn(equals + 1, " ");
    const struct {
        const char *key, **text;
    } plain[] = {{"cap", &var->cap}, {"mask", &var->mask}, {"unless", &var->unless}, {"label", &var->label}};
    for (size_t i = 0; *value && i < M2_COUNT(plain); i++) {
        if (m2_same_name(key, plain[i].key)) {
            *plain[i].text = value;
            return M2_OK;
        }
    }
    if (m2_same_name(key, "levels")) {
        return parse_levels(value, arena, var, error);
    }
    if (m2_same_name(key, "map")) {
        return parse_map(value, arena, var, error);
    }
    if (m2_same_name(key, "na") && *value) {
        var->codes.count = m2_split(arena, value, ',', &var->codes.text);
        number_codes(arena, &var->codes);
        return m2_arena_status(arena, error);
    }
    if (m2_same_name(key, "nonwear")) {
        return m2_parse_plain_number(value, &var->nonwear) && var->nonwear > 0
                   ? M2_OK
                   : m2_misuse(error, "--var %s: nonwear= takes a number of minutes, like 90, not '%s'",
                               var->name, value);
    }
    size_t aggregate = m2_find_name(m2_aggregate_names, M2_COUNT(m2_aggregate_names), value);
    if (m2_same_name(key, "agg") && aggregate < M2_COUNT(m2_aggregate_names)) {
        var->has_aggregate = true;
        var->aggregate = (m2_aggregate)aggregate;
        return M2_OK;
    }
    return m2_misuse(
        error,
        "--var %s: '%s' is none of agg=mean|sum|logsum|logmean, cap=LEVEL, levels=a,b,c, mask=OTHER, "
        "unless=OTHER, na=CODE, map=WORD=NUMBER, nonwear=MINUTES and label=TEXT",
        var->name, part);
}

static m2_status parse_var(const char *text, m2_arena *arena, m2_var_option *var, m2_error *error) {
    const char **parts = NULL;
    size_t count = m2_split(arena, text, ':', &parts);
    if (count == 0) {
        return m2_no_memory(error);
    }
    var->name = parts[0];
    if (!var->name[0]) {
        return m2_misuse(error, "--var '%s' names no variable", text);
    }
    char *pattern = strpbrk(var->name, "*?[") ? m2_arena_format(arena, "%s", var->name) : NULL;
    if (pattern) {
        m2_fold_name(pattern);
        var->pattern = pattern;
    }
    m2_status status = m2_arena_status(arena, error);
    for (size_t i = 1; status == M2_OK && i < count; i++) {
        status = parse_var_part(parts[i], arena, var, error);
    }
    return status;
}

static m2_text unquoted(m2_text text) {
    bool quoted =
        text.length > 1 && strchr("\"'", text.start[0]) && text.start[text.length - 1] == text.start[0];
    return quoted ? (m2_text){text.start + 1, text.length - 2} : text;
}

static m2_status parse_condition(const char *text, const m2_reading_request *request, m2_arena *arena,
                                 m2_condition *condition, m2_error *error) {
    static const char *const operators[] = {"=", "==", "!=", "<", "<=", ">", ">="};
    const char *sign = text + strcspn(text, "=<>");
    sign -= sign > text && sign[-1] == '!';
    const char *value = sign + strspn(sign, "!=<>");
    bool known = false;
    for (size_t i = 0; i < M2_COUNT(operators); i++) {
        known = known || m2_text_equal(m2_text_between(sign, value), m2_text_of(operators[i]));
    }
    m2_text column = unquoted(m2_trim(m2_text_between(text, sign)));
    if (!known || column.length == 0) {
        return m2_misuse(
            error, "--where takes 'COL OP VALUE' in quotes, where OP is =, !=, <, <=, > or >=; not '%s'",
            text);
    }
    *condition = (m2_condition){.text = text,
                                .column = m2_decode(arena, column),
                                .value = m2_decode(arena, unquoted(m2_trim(m2_text_of(value)))),
                                .less = *sign == '<' || *sign == '!',
                                .equal = *sign != '!' && value[-1] == '=',
                                .more = *sign == '>' || *sign == '!'};
    if (arena->failed) {
        return m2_no_memory(error);
    }
    m2_date_signs signs = {.order = request->dates};
    m2_text given = m2_text_of(condition->value);
    if (m2_is_missing(given) ||
        m2_find_name(request->codes.text, request->codes.count, condition->value) < request->codes.count) {
        condition->kind = M2_MISSING_VALUE;
    } else if (m2_parse_plain_number(condition->value, &condition->number)) {
        condition->kind = M2_NUMBER_VALUE;
    } else if (m2_parse_moment(given, &signs, &condition->moment) && signs.doubt == 0) {
        condition->kind = M2_MOMENT_VALUE;
    }
    bool ordered = condition->kind == M2_NUMBER_VALUE || condition->kind == M2_MOMENT_VALUE;
    if (condition->less != condition->more && !ordered) {
        return m2_misuse(
            error, "--where '%s': only a number, a date like 2024-01-31 or a clock time has an order", text);
    }
    return M2_OK;
}

static m2_status parse_rules(const m2_arguments *arguments, m2_arena *arena, m2_reading_request *request,
                             m2_error *error) {
    request->condition = M2_NEW(arena, m2_condition, M2_MAX_CONDITIONS);
    m2_status status = m2_arena_status(arena, error);
    for (size_t i = 0; status == M2_OK && i < arguments->setting_count; i++) {
        bool is_condition = strcmp(arguments->settings[i].name, "where") == 0;
        if (is_condition && strcmp(arguments->settings[i].value, "none") == 0) {
            request->condition_count = 0;
        } else if (is_condition) {
            status = request->condition_count == M2_MAX_CONDITIONS
                         ? m2_misuse(error, "--where is given more than %d times", M2_MAX_CONDITIONS)
                         : parse_condition(arguments->settings[i].value, request, arena,
                                           &request->condition[request->condition_count++], error);
            request->condition[request->condition_count - 1].setting = i;
        }
    }
    if (status != M2_OK) {
        return status;
    }
    if (m2_argument_number(arguments, "min-seen", 0, 1, &request->min_seen, error) != M2_OK ||
        m2_argument_count(arguments, "min-days", 1, M2_MAX_CURVES, &request->min_days, error) != M2_OK ||
        m2_argument_count(arguments, "max-days", 1, M2_MAX_CURVES, &request->max_days, error) != M2_OK) {
        return M2_BAD_USAGE;
    }
    return M2_OK;
}

static m2_status parse_repeated(const m2_arguments *arguments, m2_arena *arena, m2_reading_request *request,
                                m2_error *error) {
    request->var = M2_NEW(arena, m2_var_option, arguments->setting_count);
    request->codes.text = M2_NEW(arena, const char *, arguments->setting_count);
    m2_status status = m2_arena_status(arena, error);
    for (size_t i = 0; status == M2_OK && i < arguments->setting_count; i++) {
        m2_setting setting = arguments->settings[i];
        if (strcmp(setting.name, "var") == 0) {
            status = parse_var(setting.value, arena, &request->var[request->var_count++], error);
        } else if (strcmp(setting.name, "na") == 0) {
            request->codes.text[request->codes.count++] =
                m2_decode(arena, m2_trim(m2_text_of(setting.value)));
        } else if (strcmp(setting.name, "cohort") == 0 || strcmp(setting.name, "cohort-per-file") == 0) {
            request->cohort_per_file = strcmp(setting.name, "cohort") != 0;
            request->cohort = request->cohort_per_file ? NULL : setting.value;
        } else if (strcmp(setting.name, "id") == 0 || strcmp(setting.name, "id-per-file") == 0) {
            request->id_per_file = strcmp(setting.name, "id") != 0;
        }
    }
    number_codes(arena, &request->codes);
    return status == M2_OK ? m2_arena_status(arena, error) : status;
}

static m2_status parse_bound(const m2_arguments *arguments, const char *name, double *bound, bool *clock,
                             m2_error *error) {
    const char *text = m2_argument(arguments, name);
    if (!text || (m2_parse_plain_number(text, bound) && fabs(*bound) < 1e100)) {
        return M2_OK;
    }
    m2_date_signs signs = {0};
    m2_moment moment;
    if (!m2_parse_moment(m2_trim(m2_text_of(text)), &signs, &moment) || !moment.has_clock) {
        return m2_misuse(error, "--%s takes a number or a clock time like 07:30, not '%s'", name, text);
    }
    *bound = moment.seconds / 3600;
    *clock = true;
    return M2_OK;
}

static m2_status parse_window(const m2_arguments *arguments, m2_reading_request *request, m2_error *error) {
    m2_status status = m2_argument_count(arguments, "bins", 1, M2_MAX_TIMES, &request->bins, error);
    if (status == M2_OK) {
        status = parse_bound(arguments, "from", &request->from, &request->clock, error);
    }
    if (status == M2_OK) {
        status = parse_bound(arguments, "to", &request->to, &request->clock, error);
    }
    if (request->clock && request->to <= request->from) {
        request->to += 24;
    }
    if (status == M2_OK && request->to <= request->from) {
        return m2_misuse(error,
                         "--from must be less than --to; for a window past midnight write clock times, "
                         "like --from 18:00 --to 06:00");
    }
    return status;
}

static m2_status parse_spelling(const m2_arguments *arguments, m2_reading_request *request, m2_error *error) {
    static const char *const orders[] = {"dmy", "mdy", NULL};
    static const char *const marks[] = {"point", "comma", NULL};
    static const m2_date_order order_of[] = {M2_DAY_FIRST, M2_MONTH_FIRST, M2_ORDER_OPEN};
    size_t order = 2;
    size_t mark = 2;
    m2_status status = m2_argument_choice(arguments, "dates", orders, &order, error);
    if (status == M2_OK) {
        status = m2_argument_choice(arguments, "decimal", marks, &mark, error);
    }
    request->dates = order_of[order];
    request->decimal = ".,"[mark];
    return status;
}

m2_status m2_request_parse(const m2_arguments *arguments, m2_arena *arena, m2_reading_request *request,
                           m2_error *error) {
    *request = (m2_reading_request){.from = -INFINITY,
                                    .to = INFINITY,
                                    .subjects = m2_argument(arguments, "subjects"),
                                    .encoding = m2_argument(arguments, "encoding")};
    m2_status status = parse_repeated(arguments, arena, request, error);
    if (status == M2_OK) {
        status = parse_window(arguments, request, error);
    }
    if (status == M2_OK) {
        status = parse_spelling(arguments, request, error);
    }
    return status == M2_OK ? parse_rules(arguments, arena, request, error) : status;
}
