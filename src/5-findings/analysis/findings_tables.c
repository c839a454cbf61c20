/* The files that `classify` writes. */
#include "analysis/findings.h"
#include "analysis/origin.h"

void m2_write_coefficients(FILE *stream, const m2_lasso_findings *found) {
    const m2_sample *sample = &found->sample;
    const m2_lasso_data *data = &sample->data;
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, data->outcome ? "feature,coefficient" : "class,feature,coefficient,log_odds_ratio");
    m2_end_row(&csv);
    for (size_t k = 0; k < data->classes; k++) {
        for (size_t j = 0; j < data->terms; j++) {
            if (!data->outcome) {
                m2_put_text(&csv, sample->class_names[k]);
            }
            m2_put_text(&csv, m2_finding_name(found, j));
            m2_put_number(&csv, found->path.coefficients[k * data->terms + j]);
            if (!data->outcome) {
                m2_put_number(&csv, m2_finding_effect(found, k, j));
            }
            m2_end_row(&csv);
        }
    }
}

void m2_write_path(FILE *stream, const m2_lasso_findings *found) {
    const m2_path *path = &found->path;
    bool numeric = found->sample.data.outcome;
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, "lambda,features,deviance,deviance_se");
    m2_put_verbatim(&csv, numeric ? "r_squared,chosen" : "auc,chosen");
    m2_end_row(&csv);
    for (size_t i = 0; i < path->count; i++) {
        const m2_path_point *point = &path->points[i];
        m2_put_number(&csv, point->lambda);
        m2_put_count(&csv, point->features);
        m2_put_number(&csv, point->held_out.deviance);
        m2_put_number(&csv, point->held_out.deviance_se);
        m2_put_number(&csv, numeric ? m2_r_squared(path, point->held_out) : point->held_out.auc);
        m2_put_count(&csv, i == path->chosen);
        m2_end_row(&csv);
    }
}

static void put_prediction(m2_csv_writer *csv, const m2_lasso_findings *found, size_t i) {
    const m2_sample *sample = &found->sample;
    const m2_lasso_data *data = &sample->data;
    const double *predicted = found->path.predictions.values + i * data->classes;
    if (data->outcome) {
        m2_put_number(csv, sample->observed[i]);
        m2_put_number(csv, *predicted);
        m2_put_number(csv, found->path.baseline_predictions.values[i]);
        return;
    }
    size_t likeliest = 0;
    for (size_t k = 1; k < data->classes; k++) {
        likeliest = predicted[k] > predicted[likeliest] ? k : likeliest;
    }
    m2_put_text(csv, sample->class_names[data->class_of[i]]);
    m2_put_text(csv, sample->class_names[likeliest]);
    for (size_t k = 0; k < data->classes; k++) {
        m2_put_number(csv, predicted[k]);
    }
}

static void put_prediction_header(m2_csv_writer *csv, const m2_sample *sample, m2_arena *arena) {
    m2_put_verbatim(csv, sample->data.outcome ? "observed,predicted,baseline" : "observed,predicted");
    for (size_t k = 0; !sample->data.outcome && k < sample->data.classes; k++) {
        const char *name = m2_arena_format(arena, "probability_%s", sample->class_names[k]);
        m2_put_text(csv, name ? name : "");
    }
    if (sample->data.repeats == 1) {
        m2_put_verbatim(csv, "fold");
    }
    m2_end_row(csv);
}

void m2_write_predictions(FILE *stream, const m2_lasso_findings *found, m2_arena *arena) {
    const m2_sample *sample = &found->sample;
    const m2_labelled *labelled = &sample->labelled;
    const m2_table *table = labelled->table;
    const size_t keys[] = {labelled->subject, labelled->key, labelled->cohort};
    size_t *place = M2_NEW(arena, size_t, table->rows); /* among the data, from 1 */
    m2_csv_writer csv = {.stream = stream};
    m2_put_verbatim(&csv, keys[0] == M2_NO_COLUMN ? "row" : "subject");
    for (size_t k = 1; k < M2_COUNT(keys); k++) {
        if (keys[k] != M2_NO_COLUMN) {
            m2_put_text(&csv, m2_unguarded(table->header[keys[k]]));
        }
    }
    put_prediction_header(&csv, sample, arena);
    for (size_t i = 0; place && i < labelled->count; i++) {
        place[labelled->rows[i].row] = i + 1;
    }
    for (size_t row = 0; place && row < table->rows; row++) {
        if (place[row] == 0) {
            continue;
        }
        if (keys[0] == M2_NO_COLUMN) {
            m2_put_count(&csv, row + 1);
        }
        for (size_t k = 0; k < M2_COUNT(keys); k++) {
            if (keys[k] != M2_NO_COLUMN) {
                m2_put_text(&csv, m2_unguarded(m2_table_cell(table, row, keys[k])));
            }
        }
        put_prediction(&csv, found, place[row] - 1);
        if (sample->data.repeats == 1) {
            m2_put_count(&csv, sample->data.fold_of[place[row] - 1] + 1);
        }
        m2_end_row(&csv);
    }
}

static void note_classes(m2_csv_writer *notes, const m2_lasso_findings *found, m2_arena *arena) {
    const m2_sample *sample = &found->sample;
    const m2_lasso_data *data = &sample->data;
    const m2_path *path = &found->path;
    m2_about_put(notes, "auc", "", path->performance.auc);
    m2_about_put(notes, "baseline_auc", "", path->baseline.auc);
    m2_ranked_row *ranked = M2_NEW(arena, m2_ranked_row, data->rows);
    for (size_t k = 0; ranked && k < data->classes; k++) {
        m2_about_put(notes, "subjects", sample->class_names[k], (double)sample->class_sizes[k]);
        m2_about_put(notes, "class_auc", sample->class_names[k], path->predictions.class_auc[k]);
        for (size_t i = 0; i < data->rows; i++) {
            ranked[i] =
                (m2_ranked_row){path->predictions.values[i * data->classes + k], data->class_of[i] == k};
        }
        double true_rates[M2_ROC_POINTS];
        m2_trace_roc(ranked, data->rows, M2_ROC_POINTS, true_rates);
        for (size_t i = 0; i < M2_ROC_POINTS; i++) {
            m2_about_put(notes, "roc", sample->class_names[k], true_rates[i]);
        }
    }
}

void m2_note_findings(m2_csv_writer *notes, const m2_lasso_findings *found, const m2_log *log,
                      m2_arena *arena) {
    const m2_sample *sample = &found->sample;
    const m2_path *path = &found->path;
    m2_note_features_origin(notes, sample, arena);
    m2_about_put_text(notes, "target", "", sample->target);
    m2_about_put(notes, "all_subjects", "", (double)sample->subjects);
    m2_about_put(notes, "adjusters", "", (double)sample->features.adjusters);
    for (size_t j = 0; j < sample->features.count; j++) {
        m2_about_put(notes, "sd", sample->features.names[j], sample->features.scale[j]);
        m2_about_put(notes, "chosen", sample->features.names[j], path->use[j + 1]);
    }
    for (size_t i = 0; i < log->warning_count; i++) {
        m2_about_put_text(notes, "warning", "", log->warnings[i]);
    }
    if (sample->data.outcome) {
        m2_about_put(notes, "subjects", "", (double)sample->subjects);
        m2_about_put(notes, "r_squared", "", m2_r_squared(path, path->performance));
        m2_about_put(notes, "baseline_r_squared", "", m2_r_squared(path, path->baseline));
    } else {
        note_classes(notes, found, arena);
    }
}
