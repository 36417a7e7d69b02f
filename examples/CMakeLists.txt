# cli/*.cpp and each folder in cli/ make the tellus program.
# Each *.cpp here is a program of its own, and a test.

if(TELLUS_BUILD_PROGRAM)
  find_package(CLI11 REQUIRED)
  find_package(Threads REQUIRED)
  # cpp-httplib installs a CMake package or a pkg-config file, depending on how it was built.
  find_package(httplib CONFIG QUIET GLOBAL)
  if(NOT TARGET httplib::httplib)
    find_package(PkgConfig REQUIRED)
    pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
    add_library(httplib::httplib ALIAS PkgConfig::httplib)
  endif()
  include("${PROJECT_SOURCE_DIR}/cmake/page-files.cmake")
  tellus_embed_page(workbench_files "${CMAKE_CURRENT_SOURCE_DIR}/workbench")

  # The kernels are in tellus::compiled. What is left reads arguments and writes results, so it is
  # one unit, and optimised less.
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS cli/*.cpp)
  tellus_add_program(tellus SOURCES ${sources}
                     LIBRARIES CLI11::CLI11 httplib::httplib Threads::Threads workbench_files)
  target_compile_options(tellus PRIVATE $<$<CONFIG:Release>:-O1>)
  # No kernel is compiled twice, which the test kernels checks. Small inline helpers are, such as
  # those of std::string. Given first, the library's more optimised copies are the ones kept.
  target_sources(tellus PRIVATE $<TARGET_OBJECTS:tellus_compiled>)
  if(TELLUS_INSTALL)
    install(TARGETS tellus COMPONENT program)
  endif()
endif()

if(TELLUS_BUILD_EXAMPLES)
  file(GLOB examples CONFIGURE_DEPENDS *.cpp)
  set(railway_study_arguments 4096)  # samples
  foreach(source IN LISTS examples)
    cmake_path(GET source STEM name)
    tellus_add_program(${name} SOURCES "${source}")
    target_compile_options(${name} PRIVATE -O0)  # they run for a moment, and compile twice as fast
    add_test(NAME example/${name} COMMAND ${name} ${${name}_arguments})
  endforeach()
endif()
