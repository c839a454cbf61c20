find_package(MPI REQUIRED COMPONENTS C)
set(BLA_VENDOR OpenBLAS)
find_package(LAPACK REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_search_module(SCALAPACK REQUIRED IMPORTED_TARGET scalapack-openmpi scalapack)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
find_package(GSL REQUIRED)
find_package(ZLIB REQUIRED)

# OpenBLAS comes first and gslcblas is left out: otherwise GSL's slow cblas_dgemm wins the link.
set(M2FPCA_LIBRARIES LAPACK::LAPACK PkgConfig::SCALAPACK ${GSL_LIBRARY} hdf5::hdf5 ZLIB::ZLIB MPI::MPI_C m)
