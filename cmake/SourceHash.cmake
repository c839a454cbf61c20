# cmake -DROOT=DIR -DOUTPUT=FILE.c -P SourceHash.cmake
# Writes the constant of checkpoint/source_hash.h. Included, it only lists the sources behind it.
if(NOT CMAKE_SCRIPT_MODE_FILE)
  set(ROOT ${PROJECT_SOURCE_DIR})
  set(watched CONFIGURE_DEPENDS)
endif()
file(GLOB_RECURSE numerical_sources ${watched} ${ROOT}/src/1-foundation/base/*.[ch] ${ROOT}/src/2-numerical/*.[ch]
     ${ROOT}/src/3-platform/matrix/*.[ch] ${ROOT}/src/4-fitting/*.[ch])

if(CMAKE_SCRIPT_MODE_FILE)
  foreach(source IN LISTS numerical_sources)
    file(SHA256 ${source} hash)
    string(APPEND hashes ${hash})
  endforeach()
  string(SHA256 hash "${hashes}")
  string(SUBSTRING ${hash} 0 16 hash)
  file(WRITE ${OUTPUT} "#include \"checkpoint/source_hash.h\"\n\nconst uint64_t m2_source_hash = 0x${hash}U;\n")
endif()
