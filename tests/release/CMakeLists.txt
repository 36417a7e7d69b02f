# What each release promised. A folder here is one release, as freeze.py records it.

file(GLOB releases CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */headers.txt)
list(TRANSFORM releases REPLACE "/.*" "")
set(here "${CMAKE_CURRENT_SOURCE_DIR}")
set(python python3 -B)  # no __pycache__ among the sources
set(includes "$<TARGET_PROPERTY:tellus::tellus,INTERFACE_INCLUDE_DIRECTORIES>")

foreach(release IN LISTS releases)
  set(frozen "${here}/${release}")
  if(TELLUS_BUILD_EXAMPLES)
    add_test(NAME release/${release}/source COMMAND_EXPAND_LISTS
      COMMAND ${python} "${here}/source.py" "${frozen}" "${CMAKE_CXX_COMPILER}"
              "-I$<JOIN:${includes},;-I>")
    set_tests_properties(release/${release}/source PROPERTIES COST 100)
  endif()
  if(TELLUS_INSTALL AND NOT CMAKE_CROSSCOMPILING)
    add_test(NAME release/${release}/package
      COMMAND sh "${here}/package.sh" "${frozen}" "${PROJECT_BINARY_DIR}")
    set_tests_properties(release/${release}/package PROPERTIES ENVIRONMENT
      "CXX=${CMAKE_CXX_COMPILER};CMAKE=${CMAKE_COMMAND};CMAKE_GENERATOR=${CMAKE_GENERATOR}")
  endif()
  if(TARGET tellus)
    foreach(check IN ITEMS commands routes)
      add_test(NAME release/${release}/${check}
        COMMAND ${python} "${here}/${check}.py" "${frozen}" "$<TARGET_FILE:tellus>")
    endforeach()
  endif()
endforeach()

# The files that users stored are not distributed; see ../support/skippable_tests.cmake.
if(TARGET tellus)
  cmake_path(SET stored NORMALIZE "${TELLUS_REFERENCE_DATA}/../released")
  list(JOIN releases " " names)
  file(GENERATE OUTPUT skippable.cmake CONTENT "
include([[${here}/../support/skippable_tests.cmake]])
add_skippable_test(release/stored python3 -B [[${here}/stored.py]] [[$<TARGET_FILE:tellus>]]
                   [[${stored}]] ${names})
")
  set_property(DIRECTORY PROPERTY TEST_INCLUDE_FILES "${CMAKE_CURRENT_BINARY_DIR}/skippable.cmake")
endif()
