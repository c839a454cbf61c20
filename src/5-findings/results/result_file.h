/* Reads any file that m2fpca wrote, on one rank. A dataset of another shape than its layout's is refused. */
#ifndef M2_RESULTS_RESULT_FILE_H
#define M2_RESULTS_RESULT_FILE_H

#include "components/components.h"
#include "results/layout.h"
#include "store/row_stream.h"

/* It must not be moved while it is open. */
typedef struct m2_result_file {
    const char *path;
    m2_reader *reader;
    m2_study study; /* without values */
    m2_part whole;
    bool has_cohorts, has_levels, is_truth;
    bool only_finite; /* set it to have m2_part_read refuse any other number */
    m2_arena arena;
} m2_result_file;

typedef enum { M2_ANY_RESULT, M2_A_FIT, M2_A_FIT_WITHOUT_CURVES, M2_A_FIT_OR_TRUTH } m2_wanted_result;

/* Close it even if this fails. */
M2_MUST_USE m2_status m2_result_file_open(const char *path, m2_wanted_result wanted, m2_result_file *file,
                                          m2_error *error);
void m2_result_file_close(m2_result_file *file);

void m2_describe_damage(const m2_part *part, m2_dataset dataset, const char *fault, m2_error *error);
#define m2_damaged(...) (m2_describe_damage(__VA_ARGS__), (m2_status)M2_FAILED)

/* The curves from `first` on that share its cohort and, if asked, its subject. */
m2_range m2_curves_like(const m2_study *study, size_t first, bool same_subject);
size_t m2_count_subjects(const m2_part *part);
/* Steps through the parts of a scope, from a zeroed one. False after the last. */
bool m2_next_part(const m2_result_file *file, m2_scope scope, m2_part *part);

bool m2_part_has(const m2_part *part, m2_dataset dataset);
/* With the lengths that only the file knows. */
M2_MUST_USE m2_status m2_part_find(const m2_part *part, m2_dataset dataset, m2_location *found,
                                   m2_error *error);
M2_MUST_USE m2_status m2_part_read(const m2_part *part, m2_dataset dataset, m2_arena *arena, double **numbers,
                                   m2_error *error);
M2_MUST_USE m2_status m2_part_read_row(const m2_part *part, m2_dataset dataset, size_t row, double *numbers,
                                       m2_error *error);
M2_MUST_USE m2_status m2_part_stream(const m2_part *part, m2_dataset dataset, m2_arena *arena,
                                     m2_row_stream *stream, m2_error *error);
/* Also sets the part's count. It reads at most `most_functions` of the functions, but all of the rest. */
M2_MUST_USE m2_status m2_part_components(m2_part *part, size_t most_functions, m2_arena *arena,
                                         m2_components *components, m2_error *error);

/* The file owns what these give. A list or a group that it lacks is empty. */
typedef struct {
    size_t count;
    const char **items;
} m2_text_list;
M2_MUST_USE m2_status m2_result_texts(m2_result_file *file, m2_dataset dataset, m2_text_list *list,
                                      m2_error *error);

typedef struct {
    const char *name, *text;
    double number; /* NaN for text */
} m2_attribute;
/* Sorted, and ended by a NULL name. */
const m2_attribute *m2_result_attributes(m2_result_file *file, const char *group);

#endif
