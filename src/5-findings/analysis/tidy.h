/* The tables that `export` writes, and what they are written from. */
#ifndef M2_ANALYSIS_TIDY_H
#define M2_ANALYSIS_TIDY_H

#include "base/log.h"
#include "results/result_file.h"
#include "text/csv_writer.h"

enum { M2_MOST_MEASURES = 6 };

typedef struct {
    m2_result_file *file;
    m2_log *log;
    m2_csv_writer csv;
    const char **times; /* the time fields of each grid point, ready to write */
    bool has_labels;    /* some variable has text levels */
} m2_exporter;

/* A dataset that gives a column of values. One that lacks the table's last axes is repeated along them. */
typedef struct {
    const char *column;
    m2_dataset dataset;
} m2_measure;

typedef struct {
    const char *name;
    m2_measure measures[M2_MOST_MEASURES]; /* the first is needed; others are written if present */
    m2_scope scope;
    m2_variation variation;
    bool labelled;      /* the first measure is on the observed scale, where a level may have a name */
    bool sparse;        /* rows whose first measure is missing are left out */
    bool of_covariates; /* it is present if the study has any */
    m2_status (*write)(m2_exporter *exporter, m2_error *error); /* for a table that is not a dense array */
} m2_tidy_table;

/* Ends with a NULL name. */
extern const m2_tidy_table m2_tidy_tables[];

M2_MUST_USE m2_status m2_exporter_create(m2_result_file *file, m2_log *log, m2_exporter *exporter,
                                         m2_error *error);
/* Check the file's arena afterwards. */
bool m2_tidy_is_present(const m2_result_file *file, const m2_tidy_table *table);
M2_MUST_USE m2_status m2_tidy_write(m2_exporter *exporter, const m2_tidy_table *table, FILE *stream,
                                    m2_error *error);

void m2_put_curve(m2_exporter *exporter, size_t curve);
/* `suffix` tells two times in one row apart. */
void m2_put_time_header(m2_exporter *exporter, const char *suffix);
/* The name of a level, if the file has a column for it. */
void m2_put_label(m2_exporter *exporter, size_t variable, double level);

#endif
