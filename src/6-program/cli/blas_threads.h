/* OpenBLAS starts a spinning thread for each core as it loads, before main can ask for one. So the program
 * shows it a single core while libraries load, and takes the others back afterwards. */
#ifndef M2_CLI_BLAS_THREADS_H
#define M2_CLI_BLAS_THREADS_H

void m2_hide_cores(void);
void m2_show_cores(void);

#endif
