# Installs the headers, the package that find_package(tellus) reads, and the pkg-config files.

include(CMakePackageConfigHelpers)

set(package_dir "${CMAKE_INSTALL_DATADIR}/cmake/tellus")
list(TRANSFORM tellus_COMPONENTS PREPEND tellus_ OUTPUT_VARIABLE component_targets)

write_basic_package_version_file(tellus-config-version.cmake
  COMPATIBILITY SameMinorVersion ARCH_INDEPENDENT)

install(TARGETS tellus_all ${component_targets} EXPORT tellus-targets)
install(EXPORT tellus-targets NAMESPACE tellus:: DESTINATION "${package_dir}" COMPONENT library)
install(DIRECTORY include/tellus TYPE INCLUDE COMPONENT library)
install(FILES cmake/tellus-config.cmake cmake/tellus-components.cmake cmake/tellus-compiled.cmake
              cmake/tellus-optional.cmake "${PROJECT_BINARY_DIR}/tellus-config-version.cmake"
        DESTINATION "${package_dir}" COMPONENT library)
install(DIRECTORY cmake/compiled DESTINATION "${package_dir}" COMPONENT library)
install(FILES LICENSE TYPE DOC COMPONENT library)

# tellus.pc and each tellus-<component>.pc find the headers from their own place, so that an
# installation can be moved.
set(pkg_config_dir "${CMAKE_INSTALL_DATADIR}/pkgconfig")
file(RELATIVE_PATH headers_from_pkg_config
     "${CMAKE_INSTALL_FULL_DATADIR}/pkgconfig" "${CMAKE_INSTALL_FULL_INCLUDEDIR}")

# tellus_install_pkg_config(<name> <component>...)
function(tellus_install_pkg_config name)
  set(modules "")
  foreach(component IN LISTS ARGN)
    foreach(package IN LISTS tellus_${component}_ALL_PACKAGES)
      list(APPEND modules ${tellus_${package}_MODULES})
    endforeach()
  endforeach()
  list(REMOVE_DUPLICATES modules)
  set(definitions "")
  set(libraries "")
  if("fftw3" IN_LIST modules AND TELLUS_FFTW_THREADS AND TELLUS_FFTWF_THREADS)
    set(definitions " -DTELLUS_FFTW_THREADS")
    set(libraries " -lfftw3_threads -lfftw3f_threads")
  endif()
  list(JOIN modules ", " modules)
  file(CONFIGURE OUTPUT pkgconfig/${name}.pc @ONLY CONTENT [[
includedir=${pcfiledir}/@headers_from_pkg_config@

Name: @name@
Description: @PROJECT_DESCRIPTION@ (C++20)
Version: @PROJECT_VERSION@
Requires: @modules@
Cflags: -I${includedir}@definitions@
Libs:@libraries@
]])
  install(FILES "${PROJECT_BINARY_DIR}/pkgconfig/${name}.pc"
          DESTINATION "${pkg_config_dir}" COMPONENT library)
endfunction()

tellus_install_pkg_config(tellus ${tellus_COMPONENTS})
foreach(component IN LISTS tellus_COMPONENTS)
  tellus_install_pkg_config(tellus-${component} ${component})
endforeach()
