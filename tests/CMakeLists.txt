# <folder>/*_test.cpp make the program test_<folder>. Each cli/*.sh and browser/*.py is a test of
# the tellus program.

find_package(doctest REQUIRED)

cmake_path(SET default_data NORMALIZE "${PROJECT_SOURCE_DIR}/../shared/data")
set(TELLUS_REFERENCE_DATA "${default_data}" CACHE PATH
    "Folder of reference data; tests that need it are skipped where it does not exist")
set(TELLUS_TEST_FILES "." CACHE STRING "Build only the FOLDER/NAME_test.cpp that match this regex")

add_library(test_main OBJECT main.cpp)
target_include_directories(test_main PUBLIC .)
target_compile_definitions(test_main
  PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS _GLIBCXX_ASSERTIONS
  PRIVATE "TELLUS_REFERENCE_DATA=\"${TELLUS_REFERENCE_DATA}\"")
target_compile_options(test_main PRIVATE -O0)
target_link_libraries(test_main PUBLIC doctest::doctest tellus_flags
  $<TARGET_NAME_IF_EXISTS:tellus::hdf5> $<TARGET_NAME_IF_EXISTS:tellus::mseed>)

# Tests that may be skipped are declared when ctest starts; see support/skippable_tests.cmake.
set(skippable "include([[${CMAKE_CURRENT_SOURCE_DIR}/support/skippable_tests.cmake]])\n")

file(GLOB files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */*_test.cpp)
list(FILTER files INCLUDE REGEX "${TELLUS_TEST_FILES}")
list(TRANSFORM files REPLACE "/.*" "" OUTPUT_VARIABLE folders)
list(REMOVE_DUPLICATES folders)
foreach(folder IN LISTS folders)
  set(sources ${files})
  list(FILTER sources INCLUDE REGEX "^${folder}/")
  list(TRANSFORM sources PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
  # Those that are built under the sanitizers, or need no heavy entry point, use the headers alone.
  string(REGEX MATCH "^(core|io|optimize|robust|spectra)$" is_header_only ${folder})
  set(route "")
  if(is_header_only)
    set(route HEADER_ONLY)
  endif()
  tellus_add_program(test_${folder} ${route} SOURCES ${sources} LIBRARIES test_main)
  target_compile_options(test_${folder} PRIVATE $<$<CONFIG:Release>:-O1>)
  add_test(NAME ${folder} COMMAND test_${folder} --test-suite-exclude=reference)
  string(APPEND skippable "add_reference_cases(${folder} [[$<TARGET_FILE:test_${folder}>]] "
                          "[[${CMAKE_CROSSCOMPILING_EMULATOR}]])\n")
endforeach()

if(TARGET test_threads)
  find_package(Threads REQUIRED)
  target_link_libraries(test_threads PRIVATE Threads::Threads)
  target_compile_options(test_threads PRIVATE -O0)  # it holds most of the library, and runs briefly
endif()

# The readers' tests are built once, and in CI under the sanitizers, which are quickest at -O0.
if(TARGET test_io AND "$ENV{TELLUS_SANITIZE_READERS}")
  target_compile_options(test_io PRIVATE -O0 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(test_io PRIVATE -fsanitize=address,undefined -no-pie)
endif()

# Declared for the linter; fuzz/run.sh builds it, with Clang.
tellus_add_program(fuzz_readers PART SOURCES "${CMAKE_CURRENT_SOURCE_DIR}/fuzz/readers.cpp"
                   LIBRARIES test_main)
set_target_properties(fuzz_readers PROPERTIES EXCLUDE_FROM_ALL ON)

if(TARGET tellus)
  file(GLOB scripts CONFIGURE_DEPENDS cli/*.sh)
  foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(APPEND skippable "add_skippable_test(cli/${name} sh [[${script}]] "
                            "[[$<TARGET_FILE:tellus>]] [[${TELLUS_REFERENCE_DATA}]])\n")
  endforeach()

  add_test(NAME kernels COMMAND_EXPAND_LISTS
           COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/kernels.sh" $<TARGET_FILE:tellus_compiled>
                   $<TARGET_OBJECTS:tellus>)

  # Debian's own Python, because it is the one that has Debian's selenium.
  file(GLOB scripts CONFIGURE_DEPENDS browser/[!_]*.py)
  foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(APPEND skippable "add_skippable_test(browser/${name} /usr/bin/python3 [[${script}]] "
                            "[[$<TARGET_FILE:tellus>]] [[${TELLUS_REFERENCE_DATA}]])\n")
  endforeach()
endif()

# The manual's code counts among the examples.
if(TELLUS_BUILD_EXAMPLES)
  set(includes "$<TARGET_PROPERTY:tellus::tellus,INTERFACE_INCLUDE_DIRECTORIES>")
  add_test(NAME docs COMMAND_EXPAND_LISTS
    COMMAND python3 "${CMAKE_CURRENT_SOURCE_DIR}/docs/manual.py" "${CMAKE_CXX_COMPILER}"
            "-I$<JOIN:${includes},;-I>")
  set_tests_properties(docs PROPERTIES COST 100)
endif()

if(NOT CMAKE_CROSSCOMPILING)
  set(eigen "$<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>")
  add_test(NAME concepts COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/concepts/check.sh"
                                 "${CMAKE_CXX_COMPILER}" -isystem "${eigen}")
endif()

file(GENERATE OUTPUT skippable.cmake CONTENT "${skippable}")
set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES "${CMAKE_CURRENT_BINARY_DIR}/skippable.cmake")

if(TELLUS_INSTALL)
  foreach(route IN ITEMS installed fetched)
    add_test(NAME package/${route}
      COMMAND sh "${CMAKE_CURRENT_SOURCE_DIR}/package/check.sh" ${route} "${PROJECT_BINARY_DIR}")
    set_tests_properties(package/${route} PROPERTIES COST 100 ENVIRONMENT
      "CXX=${CMAKE_CXX_COMPILER};CMAKE=${CMAKE_COMMAND};CMAKE_GENERATOR=${CMAKE_GENERATOR}")
  endforeach()
endif()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND TELLUS_TEST_FILES STREQUAL ".")
  add_subdirectory(host)
endif()
add_subdirectory(release)
