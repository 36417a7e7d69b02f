# <folder>/*_test.cpp make the program test_<folder>. Each cli/*.sh is a test of the tellus program.

find_package(doctest REQUIRED)

cmake_path(SET default_data NORMALIZE "${PROJECT_SOURCE_DIR}/../shared/data")
set(TELLUS_REFERENCE_DATA "${default_data}" CACHE PATH
    "Folder of reference data; tests that need it are skipped where it does not exist")

add_library(test_main OBJECT main.cpp)
target_include_directories(test_main PUBLIC .)
target_compile_definitions(test_main
  PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS _GLIBCXX_ASSERTIONS
  PRIVATE "TELLUS_REFERENCE_DATA=\"${TELLUS_REFERENCE_DATA}\"")
target_compile_options(test_main PRIVATE -O0)
target_link_libraries(test_main PUBLIC doctest::doctest tellus_flags)

# Tests that may be skipped are declared when ctest starts; see support/skippable_tests.cmake.
set(skippable "include([[${CMAKE_CURRENT_SOURCE_DIR}/support/skippable_tests.cmake]])\n")

file(GLOB folders CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */*_test.cpp)
list(TRANSFORM folders REPLACE "/.*" "")
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  file(GLOB sources ${folder}/*_test.cpp)
  tellus_add_program(test_${folder} SOURCES ${sources} LIBRARIES test_main)
  target_compile_options(test_${folder} PRIVATE $<$<CONFIG:Release>:-O2>)
  add_test(NAME ${folder} COMMAND test_${folder} --test-suite-exclude=reference)
  string(APPEND skippable "add_reference_cases(${folder} [[$<TARGET_FILE:test_${folder}>]])\n")
endforeach()

if(TARGET tellus)
  file(GLOB scripts CONFIGURE_DEPENDS cli/*.sh)
  foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(APPEND skippable "add_skippable_test(cli/${name} sh [[${script}]] "
                            "[[$<TARGET_FILE:tellus>]] [[${TELLUS_REFERENCE_DATA}]])\n")
  endforeach()
endif()

file(GENERATE OUTPUT skippable.cmake CONTENT "${skippable}")
set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES "${CMAKE_CURRENT_BINARY_DIR}/skippable.cmake")
