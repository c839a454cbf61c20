#include "input/settling.h"

#include "assembly/axis.h"
#include "assembly/place.h"
#include "assembly/values.h"
#include "assembly/variables.h"

static m2_status settle_decimal_mark(m2_reading *reading, m2_file *file, m2_error *error) {
    char mark = m2_marks_verdict(&file->marks, file->csv.separator);
    if (!mark) {
        return m2_fail(error,
                       "%s could have a decimal comma or a comma that groups thousands; settle it with "
                       "--decimal comma or --decimal point",
                       file->found.doubtful_number.file ? m2_tell_example(file->found.doubtful_number).text
                                                        : file->path);
    }
    size_t other = mark == '.';
    if (!file->marks.decimal && file->marks.sure[other] + file->marks.doubt[other] > 0) {
        file->marks.decimal = mark;
        reading->again = true;
    }
    return M2_OK;
}

static m2_status settle_date_order(m2_reading *reading, m2_file *file, m2_error *error) {
    m2_date_signs *dates = &file->dates;
    bool unused = file->dayless || (file->day_count > 0 && file->found.day_kind != M2_DATED_DAY);
    if (dates->order != M2_ORDER_OPEN || (unused && !file->where_dates)) {
        return M2_OK;
    }
    if (dates->doubt > 0 && dates->day_first + dates->month_first == 0) {
        return m2_fail(error,
                       "%s could be day first or month first, and no date in the file tells which; "
                       "settle it with --dates dmy or --dates mdy",
                       m2_tell_example(file->found.doubtful_date).text);
    }
    if (dates->month_first > 0 && dates->day_first + dates->doubt > 0) {
        dates->order = dates->month_first > dates->day_first ? M2_MONTH_FIRST : M2_DAY_FIRST;
        reading->again = true;
    }
    return M2_OK;
}

static m2_status refuse_empty(const m2_reading *reading, m2_error *error) {
    const m2_reading_pass *pass = &reading->pass;
    const char *files = reading->file_count == 1 ? reading->file[0].path : "the files";
    size_t outside = pass->counts.rows_outside + pass->counts.values_outside;
    for (size_t k = reading->request.condition_count; outside == 0 && k-- > 0;) {
        if (pass->counts.filtered[k] > 0) {
            return m2_fail(error, "--where '%s' leaves no row with a value in %s",
                           reading->request.condition[k].text, files);
        }
    }
    size_t struck = 0;
    for (size_t j = 0; j < reading->variables.count; j++) {
        struck += reading->variables.item[j].census.masked + reading->variables.item[j].census.nonwear;
    }
    if (outside > 0) {
        return m2_fail(
            error, "every value in %s lies outside the times from %s to %s", files,
            m2_label_time(reading->axis.from, reading->axis.clock && isfinite(reading->axis.from)).text,
            m2_label_time(reading->axis.to, reading->axis.clock && isfinite(reading->axis.to)).text);
    }
    if (pass->no_cohort.count > 0) {
        return m2_fail(error, "no subject in %s has a cohort; the first is '%s'", files,
                       pass->curves.unplaced.name[0]);
    }
    if (pass->no_time.count + pass->no_day.count + struck > 0) {
        return m2_fail(error, "every value in %s lacks a time or a day, or is masked", files);
    }
    return m2_fail(error, "there are no values of %s in %s",
                   reading->like ? "the fit's variables" : "any variable", files);
}

/* Each check counts only if those before it changed nothing. */
m2_status m2_settle(m2_reading *reading, m2_error *error) {
    m2_status status = m2_variables_check_found(reading, error);
    for (size_t i = 0; status == M2_OK && i < reading->file_count; i++) {
        status = settle_decimal_mark(reading, &reading->file[i], error);
        if (status == M2_OK) {
            status = settle_date_order(reading, &reading->file[i], error);
        }
    }
    if (status == M2_OK && !reading->again) {
        status = m2_judge_words(reading, error);
    }
    if (status != M2_OK || reading->again) {
        return status;
    }
    if (reading->pass.counts.values == 0) {
        return refuse_empty(reading, error);
    }
    return reading->axis.edges ? M2_OK : m2_axis_settle(reading, error);
}
