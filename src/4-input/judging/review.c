/* Warnings about a study that was read, but perhaps not as its owner meant. */
#include "judging/inquiry.h"
#include "judging/judging.h"

#include "judging/covariate_notes.h"

enum { BROKEN_FILES_SHOWN = 3, NAMES_SHOWN = 5 };

/* Files are joined if they hold different variables; else they are only stacked. */
static bool files_are_joined(const m2_reading *reading, const m2_provenance *provenance) {
    if (reading->file[0].subject_name && provenance->lone_subjects.count == provenance->subjects) {
        return false;
    }
    size_t files = 0;
    for (size_t i = 0; i < reading->file_count; i++) {
        files += reading->file[i].found.values > 0;
    }
    bool joined = false;
    for (size_t j = 0; j < reading->variables.count; j++) {
        const m2_track *variable = &reading->variables.item[j];
        joined = joined || (variable->wanted && variable->census.files > 0 && variable->census.files < files);
    }
    return joined && (!reading->request.cohort_per_file || reading->pass.curves.cohort_count < files);
}

m2_phrase m2_describe_unjoined(const m2_reading *reading, const m2_provenance *provenance) {
    const m2_roll *lone = &provenance->lone_subjects;
    m2_phrase line = {""};
    if (lone->count > 0 && files_are_joined(reading, provenance)) {
        (void)snprintf(line.text, sizeof line.text, "%zu %s in only one file: %s", lone->count,
                       lone->count == 1 ? "subject is" : "subjects are",
                       m2_show_list(lone->name, lone->count, NAMES_SHOWN).text);
    }
    return line;
}

static m2_status check_days_match(const m2_reading *reading, const m2_provenance *provenance,
                                  m2_error *error) {
    if (provenance->joined_curves > 0) {
        return M2_OK;
    }
    bool shared_subject = provenance->lone_subjects.count < provenance->subjects;
    const m2_file *first = NULL;
    for (size_t i = 0; shared_subject && i < reading->file_count; i++) {
        const m2_file *file = &reading->file[i];
        first = first || file->found.values == 0 ? first : file;
        if (first && file->found.values > 0 && file->found.day_kind != first->found.day_kind) {
            return m2_fail(
                error,
                "the files cannot be joined: the days of %s are like '%s' and those of %s like '%s'; "
                "name matching columns with --day FILE=COL",
                first->path, first->found.first_day, file->path, file->found.first_day);
        }
    }
    m2_warn(reading->log,
            "no subject has the same day in two files, so their variables are never seen together");
    return M2_OK;
}

static void warn_of_omission(m2_log *log, m2_omission omission, const char *what) {
    if (omission.count > 0) {
        m2_warn(log, "left out %zu row%s with values but no %s, the first in %s, line %zu", omission.count,
                m2_plural(omission.count), what, omission.file->path, omission.line);
    }
}

static void warn_of_broken_rows(const m2_reading *reading) {
    size_t files = 0;
    for (size_t i = 0; i < reading->file_count; i++) {
        const m2_file *file = &reading->file[i];
        const m2_row_faults *faults = &file->found.faults;
        if (faults->overlong.count + faults->swallowed.count > 0 && files++ < BROKEN_FILES_SHOWN) {
            m2_warn_of_faults(reading->log, file->path, faults, file->header.usual_fields);
        }
    }
    if (files > BROKEN_FILES_SHOWN) {
        m2_warn(reading->log, "%zu files in all have such broken rows", files);
    }
}

static void warn_of_spelling(const m2_reading *reading, const m2_file *file) {
    if (file->found.legacy || file->header.legacy) {
        m2_warn_of_code_page(reading->log, file->path);
    }
    const m2_marks *marks = &file->marks;
    if (file->csv.separator == ';' && !marks->decimal && marks->doubt[0] && !marks->sure[0]) {
        m2_warn(reading->log,
                "%s: numbers like 1.234 were read with a decimal point; if the point groups "
                "thousands, give --decimal comma",
                file->path);
    }
}

static void warn_of_variables(const m2_reading *reading) {
    const char *absent[NAMES_SHOWN];
    size_t count = 0;
    for (size_t j = 0; j < reading->variables.count; j++) {
        const m2_track *variable = &reading->variables.item[j];
        const m2_census *census = &variable->census;
        if (reading->like && census->word_cells > 0) {
            m2_warn(reading->log,
                    "%s is a level of %s that the fit never saw; %zu value%s (%s) taken as missing",
                    m2_tell_example(census->first_word).text, variable->name, census->word_cells,
                    m2_plural(census->word_cells),
                    m2_show_list(census->word, census->word_count, census->word_count).text);
        }
        if (variable->wanted && !variable->found && count++ < NAMES_SHOWN) {
            absent[count - 1] = variable->name;
        }
    }
    if (count > 0) {
        m2_note(reading->log, "not in the new data, so wholly missing: %s",
                m2_show_list(absent, count, NAMES_SHOWN).text);
    }
}

static void warn_of_curves(const m2_reading *reading, const m2_provenance *provenance,
                           const m2_study *study) {
    const m2_reading_pass *pass = &reading->pass;
    for (size_t t = 0; t < pass->survey.count && study->curves >= 20; t++) {
        if (pass->survey.seen[t].curves == 1) {
            m2_warn(reading->log,
                    "the time %s is in only one curve; if it is a stray, mend it or give --bins",
                    m2_label_time(study->grid[t], study->clock).text);
            break;
        }
    }
    if (provenance->missing_id) {
        m2_warn(reading->log,
                "%s: the id '%s' was kept as a subject's name; remove its rows if it means missing",
                provenance->missing_id_path, provenance->missing_id);
    }
    size_t unplaced = pass->curves.unplaced.count;
    if (pass->no_cohort.count > 0) {
        m2_warn(reading->log, "left out the rows with no cohort, of %zu subject%s: %s", unplaced,
                m2_plural(unplaced), m2_show_list(pass->curves.unplaced.name, unplaced, NAMES_SHOWN).text);
    }
}

static void warn_of_conditions(const m2_reading *reading) {
    for (size_t k = 0; k < reading->request.condition_count; k++) {
        const m2_condition *condition = &reading->request.condition[k];
        const m2_file *first = NULL;
        size_t count = 0;
        for (const m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
            if (file->found.values > 0 && file->where[k] == M2_ABSENT && !(file->where_by_table >> k & 1U)) {
                first = count++ ? first : file;
            }
        }
        if (first) {
            m2_warn(reading->log,
                    "%s--where '%s' does not apply to %zu file%s with no column '%s', such as %s; if it "
                    "picks subjects, give that column in --subjects",
                    condition->setting < m2_inherited_settings(reading) ? "the fit's " : "", condition->text,
                    count, m2_plural(count), condition->column, first->path);
        }
    }
}

static void warn_of_several_ids(const m2_reading *reading) {
    const m2_file *first = NULL;
    size_t count = 0;
    for (const m2_file *file = reading->file; file < reading->file + reading->file_count; file++) {
        first = first || !file->found.several_ids ? first : file;
        count += file->found.several_ids;
    }
    if (first) {
        m2_warn(reading->log,
                "--id-per-file made one subject of each file, but the column %s has several values in %zu "
                "file%s, such as %s; if those are subjects, give --id %s instead",
                first->header.name[first->unused_id], count, m2_plural(count), first->path,
                first->header.name[first->unused_id]);
    }
}

/* MIN1 to MIN1440 leave no doubt. */
static void warn_of_nonwear(const m2_reading *reading) {
    const m2_axis *axis = &reading->axis;
    bool minutes = axis->clock || (axis->edges[axis->times] > 1438 && axis->edges[axis->times] <= 1500);
    for (size_t j = 0; !minutes && j < reading->variables.count; j++) {
        if (reading->variables.item[j].nonwear > 0) {
            m2_warn(reading->log,
                    "nonwear= took the times of %s for minutes of the day; say what they count with "
                    "--time-unit or, for a matrix that covers the day, give --from 00:00",
                    reading->variables.item[j].name);
            return;
        }
    }
}

m2_status m2_review(const m2_reading *reading, const m2_provenance *provenance, const m2_study *study,
                    m2_error *error) {
    m2_status status =
        files_are_joined(reading, provenance) ? check_days_match(reading, provenance, error) : M2_OK;
    if (status != M2_OK) {
        return status;
    }
    m2_phrase unjoined = m2_describe_unjoined(reading, provenance);
    if (unjoined.text[0]) {
        m2_warn(reading->log, "%s", unjoined.text);
    }
    for (size_t i = 0; i < reading->file_count; i++) {
        warn_of_spelling(reading, &reading->file[i]);
    }
    warn_of_broken_rows(reading);
    if (reading->request.subjects && !reading->request.cohort && !reading->verdicts.in_table &&
        !reading->covariates.uses_table && !reading->like) {
        m2_warn(
            reading->log,
            "--subjects has no effect without --cohort, or a --where or --covariate on one of its columns");
    }
    warn_of_omission(reading->log, reading->pass.no_time, "time");
    warn_of_omission(reading->log, reading->pass.no_day, "day");
    warn_of_conditions(reading);
    m2_warn_of_covariates(reading, provenance, study);
    warn_of_several_ids(reading);
    warn_of_nonwear(reading);
    warn_of_variables(reading);
    warn_of_curves(reading, provenance, study);
    return m2_inquire(reading, provenance, study, error);
}
