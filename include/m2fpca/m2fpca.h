/* m2fpca: multivariate functional PCA of mixed-type curves.
 *
 * A job is one command of the m2fpca program, with the same options, files and results. A result is a
 * read-only view of an HDF5 file that a job wrote. Call the library from one thread at a time. */
#ifndef M2FPCA_M2FPCA_H
#define M2FPCA_M2FPCA_H

#include <mpi.h>
#include <stddef.h>

#define M2FPCA_API __attribute__((visibility("default")))

#ifdef __cplusplus
extern "C" {
#endif

/* The values are the program's exit statuses. */
typedef enum {
    M2FPCA_OK = 0,
    M2FPCA_FAILED = 1,    /* bad data, or a failure */
    M2FPCA_BAD_USAGE = 2, /* a wrong command, option or argument */
    M2FPCA_STOPPED = 75   /* stopped on a signal, with a checkpoint written */
} m2fpca_status;

/* The library's version, as MAJOR.MINOR.PATCH. */
M2FPCA_API const char *m2fpca_version(void);

/* Jobs. All texts are copied. A job remembers its first mistake and m2fpca_job_run reports it, so it is
 * enough to check that one call. A NULL job counts as having run out of memory. */
typedef struct m2fpca_job m2fpca_job;

/* `command` is "fit", "predict", "simulate" and so on. NULL only when memory runs out. */
M2FPCA_API m2fpca_job *m2fpca_job_new(const char *command);

/* `option` is a long option without its dashes, such as "output". `value` is NULL for a flag. */
M2FPCA_API m2fpca_status m2fpca_job_set(m2fpca_job *job, const char *option, const char *value);

M2FPCA_API m2fpca_status m2fpca_job_add_input(m2fpca_job *job, const char *path);

/* Collective: every rank of `communicator` passes a job made alike, and gets the same status and message. The
 * first rank prints the results and progress that the program would; errors are left to the caller. A job may
 * be changed and run again. */
M2FPCA_API m2fpca_status m2fpca_job_run(m2fpca_job *job, MPI_Comm communicator);

/* Why the job failed, or "". Valid until the next call on the job. */
M2FPCA_API const char *m2fpca_job_error(const m2fpca_job *job);

M2FPCA_API void m2fpca_job_free(m2fpca_job *job);

/* Results. These calls are not collective and do not need MPI to be running. */
typedef struct m2fpca_result m2fpca_result;

enum { M2FPCA_MAX_DIMENSIONS = 4 };

/* Sets *result even on failure, so that m2fpca_result_error can say why; close it either way. */
M2FPCA_API m2fpca_status m2fpca_result_open(const char *path, m2fpca_result **result);

/* The shape of a dataset such as "/fpca/scores". Sizes past the last dimension are 1. */
M2FPCA_API m2fpca_status m2fpca_result_shape(m2fpca_result *result, const char *dataset, size_t *dimensions,
                                             size_t sizes[M2FPCA_MAX_DIMENSIONS]);

/* Reads a whole dataset, row-major. Refuses one of more than `capacity` values. */
M2FPCA_API m2fpca_status m2fpca_result_read(m2fpca_result *result, const char *dataset, double *values,
                                            size_t capacity);

/* The same for a list of texts, such as "/curves/subject". They are valid until the result is closed. */
M2FPCA_API m2fpca_status m2fpca_result_read_texts(m2fpca_result *result, const char *dataset,
                                                  const char **texts, size_t capacity);

/* Why the last failed call failed, or "". */
M2FPCA_API const char *m2fpca_result_error(const m2fpca_result *result);

M2FPCA_API void m2fpca_result_close(m2fpca_result *result);

#ifdef __cplusplus
}
#endif

#endif
