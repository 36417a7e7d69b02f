# Tellus inside a host program that uses FFTW or OpenMP too. The tests of FFTW run with FFTW's threads library
# linked, as our CMake targets do, and without it, as a plain -lfftw3 -lfftw3f does.

find_package(Threads REQUIRED)
set(here "${CMAKE_CURRENT_SOURCE_DIR}")

function(add_host_tests route)
  tellus_add_program(own_plans_${route} HEADER_ONLY SOURCES "${here}/own_plans.cpp"
                     LIBRARIES Threads::Threads)
  tellus_add_program(plugin_${route} PART HEADER_ONLY SOURCES "${here}/plugin.cpp")
  set_target_properties(plugin_${route} PROPERTIES POSITION_INDEPENDENT_CODE ON
                        CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  foreach(target IN ITEMS own_plans_${route} plugin_${route})
    target_compile_options(${target} PRIVATE -O0 ${ARGN})
  endforeach()
  foreach(copy IN ITEMS a b)
    add_library(plugin_${route}_${copy} MODULE)
    # As in a Python extension, nothing but the entry point is exported.
    target_link_options(plugin_${route}_${copy} PRIVATE "LINKER:--version-script=${here}/plugin.map")
    target_link_libraries(plugin_${route}_${copy} PRIVATE plugin_${route} tellus::spectra)
  endforeach()
  add_test(NAME host/own_plans_${route} COMMAND own_plans_${route})
  add_test(NAME host/two_libraries_${route}
           COMMAND two_libraries $<TARGET_FILE:plugin_${route}_a> $<TARGET_FILE:plugin_${route}_b>)
endfunction()

tellus_add_program(two_libraries HEADER_ONLY SOURCES "${here}/two_libraries.cpp"
                   LIBRARIES Threads::Threads ${CMAKE_DL_LIBS})
add_host_tests(linked)
add_host_tests(loaded -UTELLUS_FFTW_THREADS)

tellus_add_program(serial_products SOURCES "${here}/serial_products.cpp")
target_compile_options(serial_products PRIVATE -O0)
add_test(NAME host/serial_products COMMAND serial_products)
set_tests_properties(host/serial_products PROPERTIES ENVIRONMENT OMP_NUM_THREADS=3)
