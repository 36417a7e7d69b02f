# units/everything.cpp holds all our sources, for clang-tidy. Its time goes into the templates that
# the programs share, so one unit is linted several times as fast as all the others together.
# Every header comes first; each program's sources then stand in a namespace of their own.

get_property(programs GLOBAL PROPERTY TELLUS_PROGRAMS)
list(REMOVE_ITEM programs solver)  # Ceres' macros clash with doctest's
set(library_includes "")
# In a namespace, main is an ordinary function that seems to lack its return.
set(body "#pragma GCC diagnostic ignored \"-Wreturn-type\"\n")
set(unwrapped "")
set(libraries "")
set(seen "")
foreach(program IN LISTS programs)
  get_target_property(sources ${program} TELLUS_SOURCES)
  if(sources IN_LIST seen)  # one file that is built twice, with other flags
    continue()
  endif()
  list(APPEND seen ${sources})
  get_target_property(links ${program} LINK_LIBRARIES)
  list(APPEND libraries ${links})
  set(reopened "")
  foreach(source IN LISTS sources)
    file(STRINGS "${source}" lines REGEX "^#include <")
    list(APPEND library_includes ${lines})
    file(STRINGS "${source}" lines REGEX "^namespace tellus")
    list(APPEND reopened ${lines})
  endforeach()
  file(READ "${PROJECT_BINARY_DIR}/units/${program}.cpp" includes)
  # The parts of the program share their names, and some tests stand in the library's namespaces.
  if(sources MATCHES "/examples/cli/" OR reopened)
    string(APPEND unwrapped "${includes}")
  else()
    string(APPEND body "namespace in_${program} {\n${includes}}  // namespace in_${program}\n")
  endif()
endforeach()

file(GLOB_RECURSE headers RELATIVE "${PROJECT_SOURCE_DIR}/include" include/*.hpp)
list(TRANSFORM headers REPLACE "(.+)" "#include <\\1>")
file(GLOB_RECURSE own_headers RELATIVE "${PROJECT_SOURCE_DIR}" tests/*.hpp benchmarks/*.hpp)
file(GLOB compiled RELATIVE "${PROJECT_SOURCE_DIR}" cmake/compiled/*.cpp)
list(TRANSFORM compiled REPLACE "(.+)" "#include \"\\1\"  // NOLINT(bugprone-suspicious-include)")
list(TRANSFORM own_headers REPLACE "(.+)" "#include \"\\1\"")
list(APPEND library_includes ${headers} ${own_headers} ${compiled})
list(REMOVE_DUPLICATES library_includes)
list(JOIN library_includes "\n" head)
file(CONFIGURE OUTPUT units/everything.cpp CONTENT "${head}\n${body}${unwrapped}")

add_library(everything OBJECT EXCLUDE_FROM_ALL "${PROJECT_BINARY_DIR}/units/everything.cpp")
list(REMOVE_DUPLICATES libraries)
foreach(library IN LISTS libraries)
  if(TARGET ${library})  # those of a subfolder bring only headers from the system's path
    target_link_libraries(everything PRIVATE ${library})
  endif()
endforeach()
target_include_directories(everything PRIVATE "${PROJECT_SOURCE_DIR}")
# The instances of tellus::compiled are made here, so that their bodies are linted.
target_compile_definitions(everything PRIVATE
  TELLUS_MT_LINKAGE= TELLUS_MAGNETICS_LINKAGE= TELLUS_READERS_LINKAGE=)
