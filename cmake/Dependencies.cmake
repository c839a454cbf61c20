find_package(MPI REQUIRED COMPONENTS C)
find_package(Threads REQUIRED)
if(NOT DEFINED BLA_VENDOR)
  set(BLA_VENDOR OpenBLAS)
endif()
find_package(LAPACK REQUIRED)

# Debian installs a ScaLAPACK and an HDF5 for each MPI side by side, and they must match ours.
if(MPI_C_LIBRARIES MATCHES "libmpich")
  set(mpi_name mpich)
else()
  set(mpi_name openmpi)
endif()

# Debian's CMake package for ScaLAPACK is broken, and modules often have no pkg-config file.
find_library(SCALAPACK_LIBRARY NAMES scalapack-${mpi_name} scalapack NAMES_PER_DIR HINTS ENV LIBRARY_PATH REQUIRED)
if(SCALAPACK_LIBRARY MATCHES "\\.a$")
  # An archive, which is ScaLAPACK's default build, does not bring the Fortran runtime with it.
  enable_language(Fortran)
  add_library(scalapack STATIC IMPORTED)
  set_target_properties(scalapack PROPERTIES IMPORTED_LOCATION ${SCALAPACK_LIBRARY}
                        IMPORTED_LINK_INTERFACE_LANGUAGES Fortran INTERFACE_LINK_LIBRARIES "LAPACK::LAPACK;MPI::MPI_C")
  set(scalapack scalapack)
else()
  set(scalapack ${SCALAPACK_LIBRARY})
endif()

set(HDF5_PREFER_PARALLEL ON)
if(mpi_name STREQUAL mpich AND NOT HDF5_ROOT AND NOT DEFINED ENV{HDF5_ROOT})
  find_program(HDF5_C_COMPILER_EXECUTABLE NAMES h5pcc.mpich h5pcc NAMES_PER_DIR)
endif()
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "The HDF5 that was found has no MPI support; install a parallel one or set HDF5_ROOT")
elseif(HDF5_VERSION VERSION_GREATER_EQUAL 1.11 AND HDF5_VERSION VERSION_LESS 1.12.1)
  message(FATAL_ERROR "HDF5 ${HDF5_VERSION} lacks H5Pset_file_locking; use 1.10.7 to 1.10.11, or 1.12.1 or later")
endif()
find_package(GSL REQUIRED)
find_package(ZLIB REQUIRED)

# OpenBLAS comes first and gslcblas is left out: otherwise GSL's slow cblas_dgemm wins the link.
set(M2FPCA_LIBRARIES LAPACK::LAPACK ${scalapack} ${GSL_LIBRARY} hdf5::hdf5 ZLIB::ZLIB MPI::MPI_C Threads::Threads
    ${CMAKE_DL_LIBS} rt m)

# Without these the program still builds, and says what it lacks when it is given such a file.
option(M2FPCA_READSTAT "Read SPSS, Stata and SAS files, if ReadStat is there" ON)
option(M2FPCA_WORKBOOKS "Read Excel workbooks, if libzip and Expat are there" ON)

# Each of ARGN names a library and its header alike.
function(add_optional_formats switch files)
  foreach(name IN LISTS ARGN)
    string(TOUPPER ${name} prefix)
    find_library(${prefix}_LIBRARY ${name} HINTS ENV LIBRARY_PATH)
    find_path(${prefix}_INCLUDE_DIR ${name}.h HINTS ENV CPATH ENV C_INCLUDE_PATH)
    if(NOT M2FPCA_${switch} OR NOT ${prefix}_LIBRARY OR NOT ${prefix}_INCLUDE_DIR)
      message(STATUS "Building without lib${name}, so ${files} will not be read")
      return()
    endif()
    list(APPEND libraries ${${prefix}_LIBRARY})
    list(APPEND includes ${${prefix}_INCLUDE_DIR})
  endforeach()
  file(GLOB readers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/*/rows/*.c)
  set_property(SOURCE ${readers} APPEND PROPERTY COMPILE_DEFINITIONS M2_WITH_${switch})
  set_property(SOURCE ${readers} APPEND PROPERTY INCLUDE_DIRECTORIES ${includes})
  set(M2FPCA_LIBRARIES ${M2FPCA_LIBRARIES} ${libraries} PARENT_SCOPE)
  set(M2_WITH_${switch} ON PARENT_SCOPE)
endfunction()
add_optional_formats(READSTAT "SPSS, Stata and SAS files" readstat)
add_optional_formats(WORKBOOKS "Excel workbooks" zip expat)
