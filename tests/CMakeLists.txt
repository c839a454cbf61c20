find_package(PkgConfig)
if(PKG_CONFIG_FOUND)
  pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
endif()

# Debian's packages serve /usr/bin/python3, which another Python may hide; a module's is first on the PATH.
find_program(python_on_path python3)
foreach(python IN ITEMS /usr/bin/python3 ${python_on_path})
  if(NOT M2FPCA_PYTHON)
    execute_process(COMMAND ${python} -c "import h5py, numpy, scipy" RESULT_VARIABLE failed ERROR_QUIET)
    if(failed EQUAL 0)
      set(M2FPCA_PYTHON ${python} CACHE FILEPATH "A Python with numpy, scipy and h5py, for the tests")
    endif()
  endif()
endforeach()

if(NOT CMOCKA_FOUND OR NOT M2FPCA_PYTHON)
  set(needs "The tests need cmocka, and Python with numpy, scipy and h5py")
  if(NOT M2FPCA_TESTS STREQUAL AUTO)
    message(FATAL_ERROR "${needs}")
  endif()
  message(STATUS "${needs}; leaving them out")
  return()
endif()

set(test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=self,vader OMPI_MCA_ess_singleton_isolated=1 OPENBLAS_NUM_THREADS=1)

# hwloc's plugins load X11, OpenCL and ICU into every rank, which is a fifth of a small run.
list(APPEND test_environment HWLOC_PLUGINS_PATH=${CMAKE_CURRENT_BINARY_DIR}/no-plugins)

add_library(yield_when_idle MODULE yield_when_idle.c)
target_compile_definitions(yield_when_idle PRIVATE _GNU_SOURCE)
target_link_libraries(yield_when_idle PRIVATE ${CMAKE_DL_LIBS})
if(mpi_name STREQUAL mpich)
  list(APPEND test_environment UCX_TLS=self,sm HYDRA_IFACE=lo LD_PRELOAD=$<TARGET_FILE:yield_when_idle>)
endif()

function(add_test_program name source)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE engine PkgConfig::CMOCKA)
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_compile_definitions(${name} PRIVATE M2_REFERENCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/reference"
                                             M2_SHARED_DIR="${PROJECT_SOURCE_DIR}/../shared")
endfunction()

function(register name label)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT 600 ENVIRONMENT "${test_environment}")
endfunction()

file(GLOB unit_tests CONFIGURE_DEPENDS unit/test_*.c)
foreach(source IN LISTS unit_tests)
  get_filename_component(name ${source} NAME_WE)
  add_test_program(${name} ${source})
  register(${name} unit ${name})
endforeach()

if(M2_WITH_READSTAT)
  target_compile_definitions(test_input_statistics PRIVATE M2_WITH_READSTAT)
  target_include_directories(test_input_statistics PRIVATE ${READSTAT_INCLUDE_DIR})
endif()

file(GLOB mpi_tests CONFIGURE_DEPENDS mpi/test_*.c)
foreach(source IN LISTS mpi_tests)
  get_filename_component(name ${source} NAME_WE)
  add_test_program(mpi_${name} ${source})
  foreach(ranks IN ITEMS 1 2 3 5)
    register(mpi_${name}_${ranks} mpi
             ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:mpi_${name}>)
  endforeach()
endforeach()

target_link_options(mpi_test_matrix PRIVATE LINKER:--wrap=dsyevd_,--wrap=pdsyevd_)

list(APPEND test_environment M2FPCA=$<TARGET_FILE:m2fpca> M2FPCA_MPIEXEC=${MPIEXEC_EXECUTABLE}
     M2FPCA_SANITIZED=$<BOOL:${M2FPCA_SANITIZE}> PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/cli
     PYTHONDONTWRITEBYTECODE=1)
file(GLOB cli_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(source IN LISTS cli_tests)
  get_filename_component(name ${source} NAME_WE)
  register(cli_${name} cli ${M2FPCA_PYTHON} -m unittest -v ${name})
endforeach()

# A new build knows no durations. These mostly wait, so they should not be the last to start.
set_tests_properties(cli_test_slurm cli_test_slurm_two_nodes PROPERTIES COST 1000)
