# cli/*.cpp make the tellus program. Each *.cpp here is a program of its own, and a test.

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp)
if(TELLUS_BUILD_PROGRAM AND program_sources)
  find_package(CLI11 REQUIRED)
  tellus_add_program(tellus SOURCES ${program_sources} LIBRARIES CLI11::CLI11)
  if(TELLUS_INSTALL)
    install(TARGETS tellus COMPONENT program)
  endif()
endif()

if(TELLUS_BUILD_EXAMPLES)
  file(GLOB examples CONFIGURE_DEPENDS *.cpp)
  foreach(source IN LISTS examples)
    cmake_path(GET source STEM name)
    tellus_add_program(${name} SOURCES "${source}")
    add_test(NAME example/${name} COMMAND ${name})
  endforeach()
endif()
