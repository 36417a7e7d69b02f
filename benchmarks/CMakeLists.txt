# *.cpp make one Google Benchmark program. Each peers/*.cpp is a program for a comparison script.

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(sources)
  find_package(benchmark REQUIRED)
  tellus_add_program(tellus_benchmarks SOURCES ${sources} LIBRARIES benchmark::benchmark_main)
endif()

file(GLOB peer_programs CONFIGURE_DEPENDS peers/*.cpp)
foreach(source IN LISTS peer_programs)
  cmake_path(GET source STEM name)
  tellus_add_program(${name} SOURCES "${source}")
endforeach()
