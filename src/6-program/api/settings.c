#include "api/settings.h"

#include "store/hdf5_support.h"

/* Weak, so that another BLAS links too. */
__attribute__((weak)) int openblas_get_num_threads(void);
__attribute__((weak)) void openblas_set_num_threads(int count);

m2_settings m2_settings_apply(void) {
    m2_settings former = {.plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0),
                          .gsl_handler = gsl_set_error_handler_off(),
                          .blas_threads = openblas_get_num_threads ? openblas_get_num_threads() : 1};
    former.locale = uselocale(former.plain_locale);
    (void)H5Eget_auto2(H5E_DEFAULT, &former.hdf5_printer, &former.hdf5_printer_data);
    m2_hdf5_silence();
    if (former.blas_threads > 1) {
        openblas_set_num_threads(1);
    }
    return former;
}

void m2_settings_restore(m2_settings former) {
    if (former.blas_threads > 1) {
        openblas_set_num_threads(former.blas_threads);
    }
    (void)H5Eset_auto2(H5E_DEFAULT, former.hdf5_printer, former.hdf5_printer_data);
    (void)gsl_set_error_handler(former.gsl_handler);
    (void)uselocale(former.locale);
    if (former.plain_locale) {
        freelocale(former.plain_locale);
    }
}
