# cli/*.cpp and each folder in cli/ make the tellus program.
# Each *.cpp here is a program of its own, and a test.

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp)
if(TELLUS_BUILD_PROGRAM AND program_sources)
  find_package(CLI11 REQUIRED)
  tellus_add_program(tellus SOURCES ${program_sources} LIBRARIES CLI11::CLI11)
  file(GLOB parts CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}/cli" cli/*/*.cpp)
  list(TRANSFORM parts REPLACE "/.*" "")
  list(REMOVE_DUPLICATES parts)
  foreach(part IN LISTS parts)
    file(GLOB sources cli/${part}/*.cpp)
    tellus_add_program(tellus_${part} PART SOURCES ${sources} LIBRARIES CLI11::CLI11)
    target_link_libraries(tellus PRIVATE tellus_${part})
  endforeach()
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
