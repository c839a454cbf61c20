/* Process-wide settings that the engine relies on. They belong to the caller, so each call puts them back. */
#ifndef M2_API_SETTINGS_H
#define M2_API_SETTINGS_H

#include <gsl/gsl_errno.h>
#include <hdf5.h>
#include <locale.h>

typedef struct {
    locale_t plain_locale, locale;
    gsl_error_handler_t *gsl_handler;
    H5E_auto2_t hdf5_printer;
    void *hdf5_printer_data;
    int blas_threads;
} m2_settings;

/* The C locale, one BLAS thread, and no aborts or printing from GSL and HDF5. Returns the former settings. */
m2_settings m2_settings_apply(void);
void m2_settings_restore(m2_settings former);

#endif
