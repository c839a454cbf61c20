include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

add_executable(describe src/6-program/describe.c)
target_link_libraries(describe PRIVATE engine)
add_custom_command(OUTPUT m2fpca.1 m2fpca.bash DEPENDS describe
                   COMMAND describe man > m2fpca.1 COMMAND describe bash > m2fpca.bash)
add_custom_target(manual ALL DEPENDS m2fpca.1 m2fpca.bash)

# An installed program finds libraries that came from modules without those being loaded.
set_target_properties(m2fpca library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(library INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
install(TARGETS m2fpca)
install(TARGETS library EXPORT targets)
install(DIRECTORY include/m2fpca TYPE INCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/m2fpca.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/m2fpca.bash RENAME m2fpca
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md LICENSE TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/m2fpca)
write_basic_package_version_file(m2fpcaConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT targets NAMESPACE m2fpca:: FILE m2fpcaTargets.cmake DESTINATION ${package_directory})
install(FILES cmake/m2fpcaConfig.cmake ${PROJECT_BINARY_DIR}/m2fpcaConfigVersion.cmake
        DESTINATION ${package_directory})

# The paths are relative to the file itself, so an installed tree can be moved.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_flags)
list(JOIN mpi_flags " " mpi_flags)
list(JOIN MPI_C_LIBRARIES " " mpi_libraries)
configure_file(cmake/m2fpca.pc.in m2fpca.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/m2fpca.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The m2fpca project")
set(CPACK_PACKAGE_DESCRIPTION "Latent correlations, latent curves and principal components of curves that mix
continuous, truncated, ordinal and binary variables, on one core or many nodes.
This package holds the program, the library and its header.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libopenmpi-dev)
include(CPack)
