# A project that uses Tellus as any other would; check.sh builds it outside the checkout.
cmake_minimum_required(VERSION 3.25)
project(downstream LANGUAGES CXX)

set(TELLUS_URL "" CACHE STRING "Git URL of Tellus; empty to use the installed package")
option(CORE_ONLY "Use only the component that needs just Eigen and xsimd" OFF)

if(TELLUS_URL)
  include(FetchContent)
  FetchContent_Declare(tellus GIT_REPOSITORY "${TELLUS_URL}" GIT_TAG main)
  FetchContent_MakeAvailable(tellus)
elseif(CORE_ONLY)
  find_package(tellus REQUIRED COMPONENTS core)
else()
  find_package(tellus REQUIRED)
endif()

if(CORE_ONLY)
  add_executable(core_only core_only.cpp)
  target_link_libraries(core_only PRIVATE tellus::core)
else()
  # Every library on the link line is recorded in the program, where check.sh looks for it.
  add_link_options(LINKER:--no-as-needed)
  add_executable(impedance impedance.cpp)
  target_link_libraries(impedance PRIVATE tellus::tellus)
  add_executable(prism_field prism_field.cpp)  # copied here from examples/
  target_link_libraries(prism_field PRIVATE tellus::mag)

  add_executable(impedance_compiled EXCLUDE_FROM_ALL impedance.cpp)
  target_link_libraries(impedance_compiled PRIVATE tellus::compiled)
  add_executable(other_flags EXCLUDE_FROM_ALL core_only.cpp)
  target_link_libraries(other_flags PRIVATE tellus::compiled)
  target_compile_definitions(other_flags PRIVATE EIGEN_MAX_ALIGN_BYTES=128)
endif()
