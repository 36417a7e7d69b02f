# find_package(tellus [COMPONENTS core robust ...]) looks only for the packages that the named
# components need. Without COMPONENTS it asks for all of them.

include("${CMAKE_CURRENT_LIST_DIR}/tellus-components.cmake")

if(NOT tellus_FIND_COMPONENTS)
  set(tellus_FIND_COMPONENTS ${tellus_COMPONENTS})
  foreach(tellus_name IN LISTS tellus_COMPONENTS)
    set(tellus_FIND_REQUIRED_${tellus_name} TRUE)
  endforeach()
endif()

foreach(tellus_name IN LISTS tellus_FIND_COMPONENTS)
  tellus_find_packages(${tellus_name})
  set(tellus_${tellus_name}_FOUND FALSE)
  if(NOT tellus_name IN_LIST tellus_COMPONENTS)
    string(REPLACE ";" ", " tellus_cause "is not one of ${tellus_COMPONENTS}")
  elseif(tellus_MISSING)
    string(REPLACE ";" ", " tellus_cause "needs what was not found: ${tellus_MISSING}")
  else()
    set(tellus_${tellus_name}_FOUND TRUE)
  endif()
  if(tellus_FIND_REQUIRED_${tellus_name} AND NOT tellus_${tellus_name}_FOUND)
    set(tellus_NOT_FOUND_MESSAGE "The component ${tellus_name} ${tellus_cause}")
    set(tellus_FOUND FALSE)
    return()
  endif()
endforeach()

if(NOT TARGET tellus::core)
  include("${CMAKE_CURRENT_LIST_DIR}/tellus-targets.cmake")
  tellus_use_openmp(tellus::core)
endif()
