# How the project's own programs are compiled. None of this reaches a user of the library.

# A newer compiler brings new warnings, which must not stop a user's build.
set(compiler "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
string(REGEX MATCH "^(GNU 12|Clang 19)\\." known_compiler "${compiler}")
string(COMPARE NOTEQUAL "${known_compiler}" "" is_known_compiler)
option(TELLUS_WERROR "Treat warnings as errors" ${is_known_compiler})
set(TELLUS_ARCH native CACHE STRING "Value of -march for our programs; empty for the default")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")

# With a base folder, ccache hashes relative paths, so that clones share their objects.
find_program(TELLUS_CCACHE ccache)
if(TELLUS_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER
      "${CMAKE_COMMAND}" -E env "CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}" "${TELLUS_CCACHE}")
endif()

add_library(tellus_flags INTERFACE)
if(CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  # Options are aggregates, of which a caller names only some members.
  # Clang's -Wconversion, unlike GCC's, would include changes of sign.
  target_compile_options(tellus_flags INTERFACE
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion
    -Wno-missing-field-initializers $<$<BOOL:${TELLUS_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 reports these falsely inside std::string, nested aggregates and Eigen's fixed-size
    # vectors. Clang's own checks of the same faults run in the lint.
    target_compile_options(tellus_flags INTERFACE
      -Wno-restrict -Wno-array-bounds -Wno-maybe-uninitialized)
  endif()
  if(TELLUS_ARCH)
    target_compile_options(tellus_flags INTERFACE -march=${TELLUS_ARCH})
  endif()
endif()

# tellus::compiled was made before the settings above.
target_link_libraries(tellus_compiled PRIVATE tellus_flags)
set_target_properties(tellus_compiled PROPERTIES CXX_STANDARD 20 CXX_EXTENSIONS OFF
  CXX_SCAN_FOR_MODULES OFF EXPORT_COMPILE_COMMANDS ON
  CXX_COMPILER_LAUNCHER "${CMAKE_CXX_COMPILER_LAUNCHER}")

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # Of -O3 the kernels need only what it does to loops. GCC also spends a tenth of its time on collecting
  # garbage, which these units can do without.
  target_compile_options(tellus_compiled PRIVATE --param=ggc-min-heapsize=1500000
    "$<$<CONFIG:Release>:-O2;-ftree-vectorize;-fvect-cost-model=dynamic;-fpeel-loops;-funswitch-loops>")
endif()

# tellus_add_program(<target> [PART] [HEADER_ONLY] SOURCES <file>... [LIBRARIES <target>...])
# Builds bin/<target> from one translation unit, units/<target>.cpp, so that the headers are
# compiled once for all the sources. Unlike CMake's own unity files, this one holds no
# absolute path to spoil the compiler cache. A PART is a unit for another program to link.
# It links tellus::compiled, unless it is HEADER_ONLY.
function(tellus_add_program target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "PART;HEADER_ONLY" "" "SOURCES;LIBRARIES")
  set(includes "")
  foreach(source IN LISTS arg_SOURCES)
    file(RELATIVE_PATH path "${PROJECT_SOURCE_DIR}" "${source}")
    string(APPEND includes "#include \"${path}\"  // NOLINT(bugprone-suspicious-include)\n")
  endforeach()
  set(unit "${PROJECT_BINARY_DIR}/units/${target}.cpp")
  file(CONFIGURE OUTPUT "${unit}" CONTENT "${includes}")
  if(arg_PART)
    add_library(${target} OBJECT "${unit}")
  else()
    add_executable(${target} "${unit}")
  endif()
  set_property(GLOBAL APPEND PROPERTY TELLUS_PROGRAMS ${target})
  set_property(TARGET ${target} PROPERTY TELLUS_SOURCES ${arg_SOURCES})
  target_include_directories(${target} PRIVATE "${PROJECT_SOURCE_DIR}")
  target_link_libraries(${target} PRIVATE tellus::tellus tellus_flags ${arg_LIBRARIES})
  if(NOT arg_HEADER_ONLY)
    target_link_libraries(${target} PRIVATE tellus::compiled)
  endif()
endfunction()
