# cli/*.cpp and each folder in cli/ make the tellus program.
# Each *.cpp here is a program of its own, and a test.

# tellus_add_part(<name> FOLDERS <folder of cli>... [LIBRARIES <target>...] [LEVEL <-O option>])
# Adds the unit tellus_<name> to the program. LEVEL replaces the optimisation of a release.
function(tellus_add_part name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "LEVEL" "FOLDERS;LIBRARIES")
  set(sources "")
  foreach(folder IN LISTS arg_FOLDERS)
    file(GLOB found CONFIGURE_DEPENDS cli/${folder}/*.cpp)
    list(APPEND sources ${found})
  endforeach()
  if(NOT sources)
    return()
  endif()
  tellus_add_program(tellus_${name} PART SOURCES ${sources} LIBRARIES CLI11::CLI11 ${arg_LIBRARIES})
  target_compile_options(tellus_${name} PRIVATE $<$<CONFIG:Release>:${arg_LEVEL}>)
  target_link_libraries(tellus PRIVATE tellus_${name})
endfunction()

if(TELLUS_BUILD_PROGRAM)
  find_package(CLI11 REQUIRED)
  find_package(Threads REQUIRED)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(httplib REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
  include("${PROJECT_SOURCE_DIR}/cmake/page-files.cmake")
  tellus_embed_page(workbench_files "${CMAKE_CURRENT_SOURCE_DIR}/workbench")

  file(GLOB main_sources CONFIGURE_DEPENDS cli/*.cpp)
  tellus_add_program(tellus SOURCES ${main_sources} LIBRARIES CLI11::CLI11)
  # The linker keeps the first copy of each inline function, so the optimised parts come first.
  tellus_add_part(processing FOLDERS processing)
  tellus_add_part(magnetics FOLDERS magnetics)
  tellus_add_part(causality FOLDERS causality)
  tellus_add_part(transfer FOLDERS transfer)
  tellus_add_part(survey FOLDERS survey serve LEVEL -O1
                  LIBRARIES PkgConfig::httplib Threads::Threads workbench_files)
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
