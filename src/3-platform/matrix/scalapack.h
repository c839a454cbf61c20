/* The parts of BLACS, PBLAS and ScaLAPACK that we call; they ship no C header. Trailing size_t arguments are
 * the lengths of Fortran character arguments. */
#ifndef M2_MATRIX_SCALAPACK_H
#define M2_MATRIX_SCALAPACK_H

#include <mpi.h>
#include <stddef.h>

int Csys2blacs_handle(MPI_Comm);
void Cfree_blacs_system_handle(int);
void Cblacs_gridinit(int *, const char *, int, int);
void Cblacs_gridexit(int);

void pdgemm_(const char *, const char *, const int *, const int *, const int *, const double *,
             const double *, const int *, const int *, const int *, const double *, const int *, const int *,
             const int *, const double *, double *, const int *, const int *, const int *);
void pdsyrk_(const char *, const char *, const int *, const int *, const double *, const double *,
             const int *, const int *, const int *, const double *, double *, const int *, const int *,
             const int *);
void pdtran_(const int *, const int *, const double *, const double *, const int *, const int *, const int *,
             const double *, double *, const int *, const int *, const int *);
void pdpotrf_(const char *, const int *, double *, const int *, const int *, const int *, int *, size_t);
void pdpotri_(const char *, const int *, double *, const int *, const int *, const int *, int *, size_t);
void pdsyevd_(const char *, const char *, const int *, double *, const int *, const int *, const int *,
              double *, double *, const int *, const int *, const int *, double *, const int *, int *,
              const int *, int *, size_t, size_t);

#endif
