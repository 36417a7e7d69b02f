# The targets: tellus::<component> for each folder, tellus::tellus for them all, and tellus::compiled.

option(TELLUS_USE_OPENMP "Use OpenMP where the compiler has it" ON)
option(TELLUS_USE_HDF5 "Read MTH5 where the HDF5 library is found" ON)
option(TELLUS_USE_MSEED "Read miniSEED where libmseed is found" ON)

include("${CMAKE_CURRENT_LIST_DIR}/tellus-components.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/tellus-compiled.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/tellus-optional.cmake")

# A parent project needs only the packages of the components that it links.
tellus_find_packages(${tellus_COMPONENTS})
if(tellus_MISSING)
  list(JOIN tellus_MISSING ", " missing)
  if(PROJECT_IS_TOP_LEVEL AND (TELLUS_BUILD_PROGRAM OR TELLUS_BUILD_EXAMPLES OR TELLUS_BUILD_TESTS
                               OR TELLUS_BUILD_BENCHMARKS))
    message(FATAL_ERROR "Not found: ${missing}. `sh cmake/bootstrap.sh test` installs them.")
  endif()
  message(STATUS "Tellus: not found: ${missing}; components that need them cannot be linked")
endif()

add_library(tellus_all INTERFACE)
add_library(tellus::tellus ALIAS tellus_all)
set_target_properties(tellus_all PROPERTIES EXPORT_NAME tellus)

foreach(component IN LISTS tellus_COMPONENTS)
  set(target tellus_${component})
  add_library(${target} INTERFACE)
  add_library(tellus::${component} ALIAS ${target})
  set_target_properties(${target} PROPERTIES EXPORT_NAME ${component})
  foreach(used IN LISTS ${target}_USES)
    target_link_libraries(${target} INTERFACE tellus::${used})
  endforeach()
  foreach(package IN LISTS ${target}_PACKAGES)
    target_link_libraries(${target} INTERFACE ${tellus_${package}_TARGET})
  endforeach()
  target_link_libraries(tellus_all INTERFACE ${target})
endforeach()

target_compile_features(tellus_core INTERFACE cxx_std_20)
target_include_directories(tellus_core INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
tellus_use_openmp(tellus_core)

tellus_add_optional()
if(NOT tellus_MISSING)
  tellus_add_compiled()
endif()
