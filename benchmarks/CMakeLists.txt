# *.cpp make one Google Benchmark program. Each peers/*.cpp is a program that peers/compare.py
# runs, and each studies/*.cpp one that measures accuracy.

find_package(benchmark REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
tellus_add_program(tellus_benchmarks SOURCES ${sources} LIBRARIES benchmark::benchmark_main)

add_custom_target(comparison)  # all that compare.py needs
if(TARGET tellus)
  add_dependencies(comparison tellus)
endif()
file(GLOB programs CONFIGURE_DEPENDS peers/*.cpp studies/*.cpp)
foreach(source IN LISTS programs)
  cmake_path(GET source STEM name)
  tellus_add_program(${name} SOURCES "${source}")
  if(source MATCHES "/peers/[^/]*$")
    add_dependencies(comparison ${name})
  endif()
endforeach()

find_package(Ceres QUIET)  # Debian's libceres-dev
if(Ceres_FOUND)
  target_link_libraries(solver PRIVATE Ceres::ceres)
  target_compile_definitions(solver PRIVATE TELLUS_HAS_CERES)
endif()

# Where a loop happens to lie moves its time by a few percent, which is all that this one measures.
target_compile_options(policy_times PRIVATE -falign-functions=64 -falign-loops=64)
