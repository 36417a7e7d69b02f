// The default MT pipeline.

#define TELLUS_PIPELINE_LINKAGE

#include <tellus/mt/overview.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/synthesis.hpp>
