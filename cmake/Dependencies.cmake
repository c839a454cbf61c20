find_package(MPI REQUIRED COMPONENTS C)
if(NOT DEFINED BLA_VENDOR)
  set(BLA_VENDOR OpenBLAS)
endif()
find_package(LAPACK REQUIRED)
# Debian's CMake package for ScaLAPACK is broken, and modules often have no pkg-config file.
find_library(SCALAPACK_LIBRARY NAMES scalapack-openmpi scalapack NAMES_PER_DIR HINTS ENV LIBRARY_PATH REQUIRED)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 that was found has no MPI support; install a parallel one or set HDF5_ROOT")
endif()
find_package(GSL REQUIRED)
find_package(ZLIB REQUIRED)

# OpenBLAS comes first and gslcblas is left out: otherwise GSL's slow cblas_dgemm wins the link.
set(M2FPCA_LIBRARIES LAPACK::LAPACK ${SCALAPACK_LIBRARY} ${GSL_LIBRARY} hdf5::hdf5 ZLIB::ZLIB MPI::MPI_C
    ${CMAKE_DL_LIBS} m)
