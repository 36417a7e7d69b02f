# Read by ctest when it starts, so that CI is the variable of this run and not of the configuration.

# A test whose exit status 77 means "skipped". With CI=true nothing may be skipped.
function(add_skippable_test name)
  add_test("${name}" ${ARGN})
  if(NOT "$ENV{CI}" STREQUAL "true")
    set_tests_properties("${name}" PROPERTIES SKIP_RETURN_CODE 77)
  endif()
endfunction()

# One test for each case of `program` that needs the reference data, so that a skip has a name.
# `emulator` is the command that runs a cross-compiled program, or empty.
function(add_reference_cases folder program emulator)
  if(NOT EXISTS "${program}")
    return()
  endif()
  execute_process(COMMAND ${emulator} "${program}" --test-suite=reference --list-test-cases --no-skip
                  OUTPUT_VARIABLE listing COMMAND_ERROR_IS_FATAL ANY)
  string(REGEX REPLACE "[][;\\]" "_" listing "${listing}")  # these would break a CMake list
  string(REGEX MATCHALL "[^\n]+" names "${listing}")
  list(FILTER names EXCLUDE REGEX "^(_doctest_|====)")
  set(number 0)
  foreach(name IN LISTS names)
    math(EXPR number "${number} + 1")
    add_skippable_test("${folder}/${name}" ${emulator}
                       "${program}" --test-suite=reference --first=${number} --last=${number})
  endforeach()
endfunction()
