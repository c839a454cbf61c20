find_package(MPI REQUIRED COMPONENTS C)
set(BLA_VENDOR OpenBLAS)
find_package(LAPACK REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_search_module(SCALAPACK REQUIRED IMPORTED_TARGET scalapack-openmpi scalapack)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 that was found has no MPI support; install a parallel one or set HDF5_ROOT")
endif()
find_package(GSL REQUIRED)
find_package(ZLIB REQUIRED)

# OpenBLAS comes first and gslcblas is left out: otherwise GSL's slow cblas_dgemm wins the link.
set(M2FPCA_LIBRARIES LAPACK::LAPACK PkgConfig::SCALAPACK ${GSL_LIBRARY} hdf5::hdf5 ZLIB::ZLIB MPI::MPI_C
    ${CMAKE_DL_LIBS} m)
