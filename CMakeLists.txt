cmake_minimum_required(VERSION 3.20)
project(m2fpca VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Multivariate functional PCA of mixed-type curves")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)

include(cmake/Dependencies.cmake)

# The engine is an archive of its own so that tests and benchmarks can reach its inner parts.
file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS src/*/*.c)
add_library(engine STATIC ${engine_sources})
target_include_directories(engine PUBLIC src include)
target_compile_definitions(engine PUBLIC _GNU_SOURCE M2_VERSION="${PROJECT_VERSION}")
target_compile_options(engine PRIVATE -Wall -Wextra -Wconversion -fno-math-errno)
target_link_libraries(engine PUBLIC ${M2FPCA_LIBRARIES})

enable_testing()
add_subdirectory(tests)
