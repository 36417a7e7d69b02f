# One .deb and one tarball, each with the library and the program.

set(CPACK_GENERATOR TGZ)
find_program(TELLUS_SHLIBDEPS dpkg-shlibdeps)
if(TELLUS_SHLIBDEPS)
  list(APPEND CPACK_GENERATOR DEB)
endif()

set(CPACK_PACKAGE_VENDOR Tellus)
set(CPACK_PACKAGE_CONTACT Tellus)
set(CPACK_PACKAGE_FILE_NAME "tellus-${PROJECT_VERSION}-${CMAKE_SYSTEM_PROCESSOR}")
set(CPACK_PACKAGE_DESCRIPTION "\
The C++20 headers of Tellus, their CMake and pkg-config files, and the tellus
program. They estimate magnetotelluric impedances from noisy recordings, check
and repair them by the Kramers-Kronig relations, and invert magnetic surveys.")
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)

# dpkg-shlibdeps adds what the program needs to what the headers need. The CMake package finds
# FFTW through pkgconf.
set(depends pkgconf)
foreach(component IN LISTS tellus_COMPONENTS)
  foreach(package IN LISTS tellus_${component}_PACKAGES)
    list(APPEND depends ${tellus_${package}_DEBIAN})
  endforeach()
endforeach()
list(REMOVE_DUPLICATES depends)
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "g++, cmake")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)

# Where Debian looks for the terms of a package.
install(FILES cmake/copyright TYPE DOC COMPONENT program)

include(CPack)
