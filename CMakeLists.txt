cmake_minimum_required(VERSION 3.25)

set(version_header "${CMAKE_CURRENT_LIST_DIR}/include/tellus/version.hpp")
file(STRINGS "${version_header}" version_line REGEX " version = ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${version_header}")

project(tellus VERSION ${version} LANGUAGES CXX
        DESCRIPTION "Header-only numerics for magnetotellurics and magnetics")

option(TELLUS_BUILD_PROGRAM "Build the tellus program" ${PROJECT_IS_TOP_LEVEL})
option(TELLUS_BUILD_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(TELLUS_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(TELLUS_BUILD_BENCHMARKS "Build the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(TELLUS_INSTALL "Generate the install rules" ${PROJECT_IS_TOP_LEVEL})

include(GNUInstallDirs)
include(cmake/library.cmake)
if(TELLUS_INSTALL)
  include(cmake/install.cmake)
endif()

if(TELLUS_BUILD_PROGRAM OR TELLUS_BUILD_EXAMPLES OR TELLUS_BUILD_TESTS OR TELLUS_BUILD_BENCHMARKS)
  include(cmake/programs.cmake)
  enable_testing()
  add_subdirectory(examples)
endif()
if(TELLUS_BUILD_TESTS)
  add_subdirectory(tests)
endif()
if(TELLUS_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks EXCLUDE_FROM_ALL)
endif()
if(TELLUS_BUILD_TESTS AND TELLUS_BUILD_BENCHMARKS)
  include(cmake/lint-unit.cmake)
endif()
# A program built for this processor alone is not fit to hand on.
if(PROJECT_IS_TOP_LEVEL AND TELLUS_INSTALL AND TELLUS_BUILD_PROGRAM
   AND NOT TELLUS_ARCH STREQUAL "native")
  include(cmake/cpack.cmake)
endif()
