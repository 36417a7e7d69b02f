# tellus::hdf5 and tellus::mseed, which a program links to read MTH5 and miniSEED. Each exists only
# if its library is found. Read by the build and by the installed package.

set(tellus_OPTIONAL_COMPONENTS hdf5 mseed)

# A component has the name of its pkg-config module. TELLUS_USE_HDF5=OFF leaves one out.
function(tellus_add_optional)
  find_package(PkgConfig QUIET)
  foreach(name IN LISTS tellus_OPTIONAL_COMPONENTS)
    string(TOUPPER "TELLUS_USE_${name}" switch)
    if(TARGET tellus::${name} OR NOT PKG_CONFIG_FOUND OR (DEFINED ${switch} AND NOT ${switch}))
      continue()
    endif()
    pkg_check_modules(tellus_${name} QUIET IMPORTED_TARGET GLOBAL ${name})
    if(tellus_${name}_FOUND)
      add_library(tellus::${name} INTERFACE IMPORTED GLOBAL)
      target_compile_definitions(tellus::${name} INTERFACE ${switch})
      target_link_libraries(tellus::${name} INTERFACE PkgConfig::tellus_${name})
    endif()
  endforeach()
endfunction()
