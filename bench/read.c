/* Writes CSV files, and times reading them. read.sh runs it beside data.table::fread.
 *
 *     read write KIND MEGABYTES FILE     KIND is decimals, doubles, levels, words or stamps
 *     read folder SUBJECTS FOLDER        a week of minute counts with timestamps, in a file for each subject
 *     read time DATA [OPTION VALUE]...   on any number of ranks; prints seconds, the peak megabytes of all
 * ranks together, and the total of the first variable
 */
#include "base/hash.h"
#include "input/input.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>

enum { DAY_MINUTES = 1440, DAYS = 14, WEEK = 7, MOST_SETTINGS = 16 };

typedef struct {
    const char *name;
    size_t variables;
    int digits;  /* significant ones; 0 for levels from 1 to 7 */
    bool stamps; /* else there are columns for the day and the minute */
    bool words;  /* for the levels of all variables but the first */
} kind;

static const kind kinds[] = {{"decimals", 20, 5, false, false},
                             {"doubles", 20, 17, false, false},
                             {"levels", 20, 0, false, false},
                             {"words", 20, 0, false, true},
                             {"stamps", 3, 5, true, false}};
static const char *const scale[] = {"never", "rarely", "sometimes", "often", "always"};
static const char *const answers[] = {"no", "yes"};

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
        } else if (shape->words && j > 0) {
            (void)fprintf(out, ",%s", j % 2 ? scale[draw / 20 % M2_COUNT(scale)] : answers[draw / 20 % 2]);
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

/* Nights are 0, and so are two in five of the other minutes. */
static bool write_week(size_t subject, const char *path) {
    FILE *out = fopen(path, "w");
    if (!out) {
        return false;
    }
    (void)fputs("time,count\n", out);
    for (size_t row = 0; row < (size_t)WEEK * DAY_MINUTES; row++) {
        size_t minute = row % DAY_MINUTES;
        uint64_t draw = m2_hash_mix(subject, row);
        double count = minute < DAY_MINUTES / 3 || draw % 5 < 2 ? 0 : ceil(-300 * log(m2_hash_uniform(draw)));
        (void)fprintf(out, "2024-03-%02zu %02zu:%02zu:00,%d\n", row / DAY_MINUTES + 1, minute / 60,
                      minute % 60, (int)count);
    }
    bool failed = ferror(out);
    return fclose(out) == 0 && !failed;
}

static int write_folder(size_t subjects, const char *folder) {
    char path[4096];
    (void)mkdir(folder, S_IRWXU);
    for (size_t subject = 0; subject < subjects; subject++) {
        (void)snprintf(path, sizeof path, "%s/S%zu.csv", folder, subject);
        if (!write_week(subject, path)) {
            perror(path);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}

static void report(const m2_team *team, const m2_study *study, double seconds) {
    struct rusage usage = {0};
    (void)getrusage(RUSAGE_SELF, &usage);
    double sums[2] = {(double)usage.ru_maxrss / 1e3, 0};
    for (size_t k = 0; k < m2_length(study->held) * study->times; k++) {
        double value = study->values[k / study->times * m2_study_columns(study) + k % study->times];
        sums[1] += isnan(value) ? 0 : value;
    }
    m2_team_sum(team, sums, M2_COUNT(sums));
    if (team->rank == 0) {
        (void)printf("%.3f %.0f %.17g\n", seconds, sums[0], sums[1]);
    }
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
    m2_team team;
    MPI_Init(NULL, NULL);
    m2_team_create(MPI_COMM_WORLD, &team);
    double start = m2_now();
    m2_status status = m2_input_read(&team, &arguments, NULL, &log, &input, &error);
    double seconds = m2_team_max(&team, m2_now() - start);
    if (status == M2_OK) {
        report(&team, &input.study, seconds);
    } else if (team.rank == 0) {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    m2_log_free(&log);
    m2_input_free(&input);
    m2_team_free(&team);
    MPI_Finalize();
    return (int)status;
}

int main(int count, char **words) {
    if (count >= 3 && strcmp(words[1], "time") == 0) {
        return time_reading(words[2], words + 3, (size_t)count - 3);
    }
    if (count == 4 && strcmp(words[1], "folder") == 0) {
        return write_folder(strtoul(words[2], NULL, 10), words[3]);
    }
    for (size_t i = 0; count == 5 && i < M2_COUNT(kinds); i++) {
        if (strcmp(words[1], "write") == 0 && strcmp(words[2], kinds[i].name) == 0) {
            return write_file(&kinds[i], strtod(words[3], NULL), words[4]);
        }
    }
    (void)fputs("usage: read write decimals|doubles|levels|words|stamps MEGABYTES FILE\n"
                "       read folder SUBJECTS FOLDER\n"
                "       read time DATA [OPTION VALUE]...\n",
                stderr);
    return 2;
}
