# *.cpp make one Google Benchmark program. Each peers/*.cpp is a program for a comparison script.

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(sources)
  find_package(benchmark REQUIRED)
  tellus_add_program(tellus_benchmarks SOURCES ${sources} LIBRARIES benchmark::benchmark_main)
endif()

file(GLOB peer_programs CONFIGURE_DEPENDS peers/*.cpp)
list(FILTER peer_programs EXCLUDE REGEX "/solver\\.cpp$")
foreach(source IN LISTS peer_programs)
  cmake_path(GET source STEM name)
  tellus_add_program(${name} SOURCES "${source}")
endforeach()

# Built only where its peers are installed: Debian's libceres-dev and libgsl-dev.
find_package(Ceres QUIET)
find_package(GSL QUIET)
if(Ceres_FOUND AND GSL_FOUND)
  tellus_add_program(solver SOURCES "${CMAKE_CURRENT_SOURCE_DIR}/peers/solver.cpp"
                     LIBRARIES Ceres::ceres GSL::gsl)
endif()
