cmake_minimum_required(VERSION 3.20)
project(m2fpca VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Multivariate functional PCA of mixed-type curves")

set(M2FPCA_TESTS AUTO CACHE STRING "Build the tests and benchmarks: ON, OFF, or AUTO for if their tools are there")
option(M2FPCA_WERROR "Treat compiler warnings as errors" OFF)
option(M2FPCA_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)

include(cmake/Dependencies.cmake)

add_compile_options(-Wall -Wextra -fno-math-errno -fno-trapping-math -fopenmp-simd $<$<BOOL:${M2FPCA_WERROR}>:-Werror>)
if(M2FPCA_SANITIZE)
  add_compile_options(-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/SourceHash.cmake)
add_custom_command(OUTPUT source_hash.c DEPENDS ${numerical_sources} cmake/SourceHash.cmake VERBATIM
                   COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DOUTPUT=source_hash.c
                           -P ${PROJECT_SOURCE_DIR}/cmake/SourceHash.cmake)

# The engine is an archive of its own so that tests and benchmarks can reach its inner parts.
file(GLOB layers LIST_DIRECTORIES true src/*)
file(GLOB engine_sources CONFIGURE_DEPENDS src/*/*/*.c)
file(GLOB api_sources CONFIGURE_DEPENDS src/6-program/api/*.c)
list(REMOVE_ITEM engine_sources ${api_sources})
add_library(api OBJECT ${api_sources})
add_library(engine STATIC ${engine_sources} source_hash.c $<TARGET_OBJECTS:api>)
foreach(target IN ITEMS api engine)
  target_include_directories(${target} PUBLIC ${layers} include ${GSL_INCLUDE_DIRS})
  target_compile_definitions(${target} PUBLIC _GNU_SOURCE M2_VERSION="${PROJECT_VERSION}")
  target_compile_options(${target} PRIVATE -Wconversion)
  target_link_libraries(${target} PUBLIC ${M2FPCA_LIBRARIES})
endforeach()

if(M2FPCA_SANITIZE)
  target_sources(engine INTERFACE ${PROJECT_SOURCE_DIR}/tests/sanitizer_support.c)
endif()

add_executable(m2fpca src/6-program/main.c)
target_compile_options(m2fpca PRIVATE -Wconversion)
target_link_libraries(m2fpca PRIVATE engine)

add_library(library SHARED $<TARGET_OBJECTS:api>)
target_link_libraries(library PRIVATE engine PUBLIC MPI::MPI_C)
target_link_options(library PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(library PROPERTIES OUTPUT_NAME m2fpca EXPORT_NAME m2fpca
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

include(cmake/Install.cmake)

if(M2FPCA_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(M2FPCA_TESTS AND NOT M2FPCA_SANITIZE)
  file(GLOB benchmarks CONFIGURE_DEPENDS bench/*.c)
  foreach(source IN LISTS benchmarks)
    get_filename_component(name ${source} NAME_WE)
    add_executable(bench_${name} ${source})
    target_link_libraries(bench_${name} PRIVATE engine)
    set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY bench)
  endforeach()
  add_library(working_time MODULE bench/pmpi/working_time.c)
  target_link_libraries(working_time PRIVATE MPI::MPI_C)
  set_target_properties(working_time PROPERTIES LIBRARY_OUTPUT_DIRECTORY bench)
endif()
