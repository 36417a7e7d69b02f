# The components of Tellus and what each needs. Read by the build and by the installed package.

# Records a component's direct needs, and in tellus_<name>_ALL_PACKAGES the inherited ones too.
function(tellus_component name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "USES;PACKAGES")
  set(all_packages ${arg_PACKAGES})
  foreach(used IN LISTS arg_USES)
    list(APPEND all_packages ${tellus_${used}_ALL_PACKAGES})
  endforeach()
  list(REMOVE_DUPLICATES all_packages)
  set(tellus_${name}_USES ${arg_USES} PARENT_SCOPE)
  set(tellus_${name}_PACKAGES ${arg_PACKAGES} PARENT_SCOPE)
  set(tellus_${name}_ALL_PACKAGES ${all_packages} PARENT_SCOPE)
  set(tellus_COMPONENTS ${tellus_COMPONENTS} ${name} PARENT_SCOPE)
endfunction()

# One line for each folder of include/tellus, below the lines of those it uses. dbscan is the one
# header of robust that needs nanoflann.
set(tellus_COMPONENTS "")
tellus_component(core                              PACKAGES Eigen3 xsimd)
tellus_component(spectra  USES core                PACKAGES FFTW3)
tellus_component(robust   USES core)
tellus_component(dbscan   USES robust              PACKAGES nanoflann)
tellus_component(kk       USES core                PACKAGES GSL)
tellus_component(optimize USES robust)
tellus_component(mt       USES spectra robust dbscan kk optimize)
tellus_component(mag      USES optimize)
tellus_component(io       USES mt mag              PACKAGES FastFloat nlohmann_json pugixml)
tellus_component(plot     USES mt mag)
tellus_component(survey   USES io plot)

# Records a package's oldest usable version, its imported target, its Debian package and its
# pkg-config modules, if any.
function(tellus_package name oldest target debian)
  set(tellus_${name}_OLDEST ${oldest} PARENT_SCOPE)
  set(tellus_${name}_TARGET ${target} PARENT_SCOPE)
  set(tellus_${name}_DEBIAN ${debian} PARENT_SCOPE)
  set(tellus_${name}_MODULES ${ARGN} PARENT_SCOPE)
endfunction()

tellus_package(Eigen3        3.4   Eigen3::Eigen                libeigen3-dev      eigen3)
tellus_package(xsimd         8.0   xsimd                        libxsimd-dev       xsimd)
tellus_package(FFTW3         3.3.5 PkgConfig::tellus_fftw3      libfftw3-dev       fftw3 fftw3f)
tellus_package(nanoflann     1.4   nanoflann::nanoflann         libnanoflann-dev   nanoflann)
tellus_package(GSL           2.0   GSL::gsl                     libgsl-dev         gsl)
tellus_package(FastFloat     3.0   FastFloat::fast_float        libfast-float-dev)
tellus_package(nlohmann_json 3.9   nlohmann_json::nlohmann_json nlohmann-json3-dev nlohmann_json)
tellus_package(pugixml       1.11  pugixml::pugixml             libpugixml-dev     pugixml)

# Makes FFTW's target, with its threads libraries if they are there; see fftw_planner.hpp.
macro(tellus_find_fftw)
  find_package(PkgConfig QUIET)
  if(PKG_CONFIG_FOUND)
    pkg_check_modules(tellus_fftw3 QUIET IMPORTED_TARGET ${tellus_FFTW3_MODULES})
  endif()
  if(TARGET PkgConfig::tellus_fftw3)
    set(FFTW3_VERSION "${tellus_fftw3_fftw3_VERSION}")
    find_library(TELLUS_FFTW_THREADS fftw3_threads HINTS ${tellus_fftw3_LIBRARY_DIRS})
    find_library(TELLUS_FFTWF_THREADS fftw3f_threads HINTS ${tellus_fftw3_LIBRARY_DIRS})
    if(TELLUS_FFTW_THREADS AND TELLUS_FFTWF_THREADS)
      set_target_properties(PkgConfig::tellus_fftw3 PROPERTIES
        INTERFACE_COMPILE_DEFINITIONS TELLUS_FFTW_THREADS
        INTERFACE_LINK_LIBRARIES
          "${TELLUS_FFTW_THREADS};${TELLUS_FFTWF_THREADS};${tellus_fftw3_LINK_LIBRARIES}")
    endif()
  endif()
endmacro()

# Looks for the packages of the given components. Lists those that are absent or too old in
# tellus_MISSING. No version is requested, because some packages accept only their own major one.
function(tellus_find_packages)
  set(packages "")
  foreach(component IN LISTS ARGN)
    list(APPEND packages ${tellus_${component}_ALL_PACKAGES})
  endforeach()
  list(REMOVE_DUPLICATES packages)

  set(missing "")
  foreach(package IN LISTS packages)
    set(target ${tellus_${package}_TARGET})
    if(NOT TARGET ${target})
      if(package STREQUAL "FFTW3")
        tellus_find_fftw()
      else()
        find_package(${package} QUIET)
      endif()
      if(package STREQUAL "xsimd" AND TARGET xsimd AND NOT TARGET xtl)
        # Debian's target names the optional xtl without finding it, and the linker gets -lxtl.
        set_property(TARGET xsimd PROPERTY INTERFACE_LINK_LIBRARIES "")
      endif()
    endif()
    # The target outlives this function, and the variable with its version does not.
    if(${package}_VERSION)
      set_property(GLOBAL PROPERTY tellus_${package}_FOUND_VERSION "${${package}_VERSION}")
    endif()
    get_property(version GLOBAL PROPERTY tellus_${package}_FOUND_VERSION)
    if(NOT TARGET ${target})
      list(APPEND missing ${package})
    elseif(version AND version VERSION_LESS tellus_${package}_OLDEST)
      list(APPEND missing "${package} ${tellus_${package}_OLDEST} or newer (${version} is too old)")
    endif()
  endforeach()
  set(tellus_MISSING "${missing}" PARENT_SCOPE)
endfunction()

# Gives `target` threads if the user's compiler has OpenMP and TELLUS_USE_OPENMP is not off.
function(tellus_use_openmp target)
  if(NOT DEFINED TELLUS_USE_OPENMP OR TELLUS_USE_OPENMP)
    find_package(OpenMP QUIET COMPONENTS CXX)
    if(TARGET OpenMP::OpenMP_CXX)
      target_link_libraries(${target} INTERFACE $<BUILD_INTERFACE:OpenMP::OpenMP_CXX>)
    endif()
  endif()
endfunction()
