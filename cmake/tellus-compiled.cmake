# tellus::compiled: a static library of the heavy entry points, which is built in the user's project
# and so with its flags. Read by the build and by the installed package.

function(tellus_add_compiled)
  if(TARGET tellus_compiled OR NOT CMAKE_CXX_COMPILER_LOADED)
    return()
  endif()
  file(GLOB sources "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/compiled/*.cpp")
  add_library(tellus_compiled STATIC EXCLUDE_FROM_ALL ${sources})
  add_library(tellus::compiled ALIAS tellus_compiled)
  target_compile_definitions(tellus_compiled PUBLIC TELLUS_COMPILED)
  target_link_libraries(tellus_compiled PUBLIC tellus::tellus
    PRIVATE $<TARGET_NAME_IF_EXISTS:tellus::hdf5> $<TARGET_NAME_IF_EXISTS:tellus::mseed>)
endfunction()
