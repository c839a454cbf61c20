/* Writes wide CSV files, and times reading them. read.sh runs it beside data.table::fread.
 *
 *     read write KIND MEGABYTES FILE     KIND is decimals, doubles, levels or stamps
 *     read time FILE [OPTION VALUE]...   prints seconds, peak megabytes and the total of the first variable
 */
#include "base/hash.h"
#include "input/input.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

enum { DAY_MINUTES = 1440, DAYS = 14, MOST_SETTINGS = 16 };

typedef struct {
    const char *name;
    size_t variables;
    int digits;  /* significant ones; 0 for levels from 1 to 7 */
    bool stamps; /* else there are columns for the day and the minute */
} kind;

static const kind kinds[] = {
    {"decimals", 20, 5, false}, {"doubles", 20, 17, false}, {"levels", 20, 0, false}, {"stamps", 3, 5, true}};

static void write_row(const kind *shape, size_t row, FILE *out) {
    size_t minute = row % DAY_MINUTES;
    size_t day = row / DAY_MINUTES % DAYS + 1;
    size_t subject = row / DAY_MINUTES / DAYS;
    if (shape->stamps) {
        (void)fprintf(out, "S%zu,2024-03-%02zuT%02zu:%02zu:00Z", subject, day, minute / 60, minute % 60);
    } else {
        (void)fprintf(out, "S%zu,%zu,%zu", subject, day, minute);
    }
    for (size_t j = 0; j < shape->variables; j++) {
        uint64_t draw = m2_hash_mix(row, j);
        if (draw % 20 == 0) {
            (void)fputs(",NA", out);
        } else if (shape->digits) {
            (void)fprintf(out, ",%.*g", shape->digits, -100 * log(m2_hash_uniform(draw)));
        } else {
            (void)fprintf(out, ",%d", 1 + (int)(7 * m2_hash_uniform(draw)));
        }
    }
    (void)fputc('\n', out);
}

static int write_file(const kind *shape, double megabytes, const char *path) {
    FILE *out = fopen(path, "w");
    if (!out) {
        perror(path);
        return EXIT_FAILURE;
    }
    (void)fputs(shape->stamps ? "id,time" : "id,day,time", out);
    for (size_t j = 0; j < shape->variables; j++) {
        (void)fprintf(out, ",x%zu", j + 1);
    }
    (void)fputc('\n', out);
    for (size_t row = 0; row % DAY_MINUTES || ((double)ftell(out) < 1e6 * megabytes && !ferror(out)); row++) {
        write_row(shape, row, out);
    }
    bool failed = ferror(out);
    return fclose(out) == 0 && !failed ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int time_reading(const char *path, char **words, size_t count) {
    m2_setting settings[MOST_SETTINGS];
    m2_arguments arguments = {.input_count = 1, .inputs = &path, .settings = settings};
    for (size_t i = 0; i + 1 < count && arguments.setting_count < MOST_SETTINGS; i += 2) {
        settings[arguments.setting_count++] = (m2_setting){words[i] + strspn(words[i], "-"), words[i + 1]};
    }
    m2_log log = {0};
    m2_input input;
    m2_error error;
    double start = m2_now();
    m2_team alone = m2_team_alone();
    m2_status status = m2_input_read(&alone, &arguments, NULL, &log, &input, &error);
    double seconds = m2_now() - start;
    m2_log_free(&log);
    if (status != M2_OK) {
        (void)fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    const m2_study *study = &input.study;
    double total = 0;
    for (size_t k = 0; k < study->curves * study->times; k++) {
        double value = study->values[k / study->times * m2_study_columns(study) + k % study->times];
        total += isnan(value) ? 0 : value;
    }
    struct rusage usage = {0};
    (void)getrusage(RUSAGE_SELF, &usage);
    (void)printf("%.3f %.0f %.17g\n", seconds, (double)usage.ru_maxrss / 1e3, total);
    m2_input_free(&input);
    return EXIT_SUCCESS;
}

int main(int count, char **words) {
    if (count >= 3 && strcmp(words[1], "time") == 0) {
        return time_reading(words[2], words + 3, (size_t)count - 3);
    }
    for (size_t i = 0; count == 5 && i < sizeof kinds / sizeof *kinds; i++) {
        if (strcmp(words[1], "write") == 0 && strcmp(words[2], kinds[i].name) == 0) {
            return write_file(&kinds[i], strtod(words[3], NULL), words[4]);
        }
    }
    (void)fputs("usage: read write decimals|doubles|levels|stamps MEGABYTES FILE\n"
                "       read time FILE [OPTION VALUE]...\n",
                stderr);
    return 2;
}
