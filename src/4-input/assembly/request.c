#include "assembly/request.h"

#include "base/grow.h"
#include "base/sizes.h"
#include "rows/limits.h"
#include "rows/number.h"

#include <math.h>

const m2_option m2_reading_options[] = {
    {"var", "NAME[:TYPE][:KEY=VALUE]...",
     "a variable or a glob; repeatable (default: all). TYPE: continuous, truncated, ordinal, binary, auto. "
     "Keys: agg=mean|sum|logsum|logmean, cap=LEVEL, levels=a,b,c, mask=OTHER"},
    {"id", "[FILE=]COL", "the subject's column (default: id); repeat it if files name it differently"},
    {"time", "[FILE=]COL", "the column of numbers, clock times or timestamps (default: time); repeatable"},
    {"day", "[FILE=]COL[,COL...]",
     "what tells a subject's curves apart, or none (default: day, else the timestamp's date); repeatable"},
    {"cohort", "COL", "the cohort's column, in the data or in --subjects"},
    {"cohort-per-file", NULL, "name each cohort after its file"},
    {"subjects", "FILE", "a table with a row a subject, its id first"},
    {"bins", "M", "the number of equal bins (default: the distinct times, if curves share them)"},
    {"from", "A", "the first time kept, as a number or a clock time"},
    {"to", "B", "the first time no longer kept; it may lie past midnight"},
    {"na", "CODE", "a further missing-value code; repeatable"},
    {"time-unit", "[FILE=]UNIT",
     "what numeric times count: hours, minutes or seconds since midnight, unix, excel, hhmm or none"},
    {"dates", "dmy|mdy", "the order of dates like 01/02/2024, where the file leaves it open"},
    {"decimal", "point|comma", "the decimal mark, where the file leaves it open"},
    {"encoding", "NAME", "the encoding of text that is not Unicode or Windows-1252"},
    {"sheet", "[FILE=]NAME", "the sheet of a workbook (default: the first that holds a table); repeatable"},
    {NULL, NULL, NULL}};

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

static m2_status parse_var_part(const char *part, m2_arena *arena, m2_var_option *var, m2_error *error) {
    const char *equals = strchr(part, '=');
    if (!equals) {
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
    m2_text key = m2_trim(m2_text_between(part, equals));
    const char *value = equals + 1 + strspn(equals + 1, " ");
    if (m2_same_name(key, "levels")) {
        return parse_levels(value, arena, var, error);
    }
    size_t aggregate = m2_find_name(m2_aggregate_names, M2_COUNT(m2_aggregate_names), value);
    if (m2_same_name(key, "agg") && aggregate < M2_COUNT(m2_aggregate_names)) {
        var->has_aggregate = true;
        var->aggregate = (m2_aggregate)aggregate;
    } else if (m2_same_name(key, "cap") && *value) {
        var->cap = value;
    } else if (m2_same_name(key, "mask") && *value) {
        var->mask = value;
    } else {
        return m2_misuse(
            error,
            "--var %s: '%s' is none of agg=mean|sum|logsum|logmean, cap=LEVEL, levels=a,b,c and mask=OTHER",
            var->name, part);
    }
    return M2_OK;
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

static m2_status parse_repeated(const m2_arguments *arguments, m2_arena *arena, m2_reading_request *request,
                                m2_error *error) {
    request->var = M2_NEW(arena, m2_var_option, arguments->setting_count);
    request->codes = M2_NEW(arena, const char *, arguments->setting_count);
    request->code_numbers = M2_NEW(arena, double, arguments->setting_count);
    m2_status status = m2_arena_status(arena, error);
    for (size_t i = 0; status == M2_OK && i < arguments->setting_count; i++) {
        m2_setting setting = arguments->settings[i];
        if (strcmp(setting.name, "var") == 0) {
            status = parse_var(setting.value, arena, &request->var[request->var_count++], error);
        } else if (strcmp(setting.name, "na") == 0) {
            double number = 0;
            request->code_numbers[request->code_count] =
                m2_parse_plain_number(setting.value, &number) ? number : NAN;
            request->codes[request->code_count++] = m2_decode(arena, m2_trim(m2_text_of(setting.value)));
            status = m2_arena_status(arena, error);
        } else if (strcmp(setting.name, "cohort") == 0 || strcmp(setting.name, "cohort-per-file") == 0) {
            request->cohort_per_file = strcmp(setting.name, "cohort") != 0;
            request->cohort = request->cohort_per_file ? NULL : setting.value;
        }
    }
    return status;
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
    return status == M2_OK ? parse_spelling(arguments, request, error) : status;
}
