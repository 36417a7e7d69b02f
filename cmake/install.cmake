# Installs the headers and the package that find_package(tellus) reads.

include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_DATADIR}/cmake/tellus")
list(TRANSFORM tellus_COMPONENTS PREPEND tellus_ OUTPUT_VARIABLE component_targets)

write_basic_package_version_file(tellus-config-version.cmake
  COMPATIBILITY SameMinorVersion ARCH_INDEPENDENT)

install(TARGETS tellus_all ${component_targets} EXPORT tellus-targets)
install(EXPORT tellus-targets NAMESPACE tellus:: DESTINATION "${package_dir}" COMPONENT library)
install(DIRECTORY include/tellus TYPE INCLUDE COMPONENT library)
install(FILES cmake/tellus-config.cmake cmake/tellus-components.cmake
              "${PROJECT_BINARY_DIR}/tellus-config-version.cmake"
        DESTINATION "${package_dir}" COMPONENT library)
install(FILES LICENSE TYPE DOC COMPONENT library)
