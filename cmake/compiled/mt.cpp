// The MT pipeline, the shipped estimators, the checks and repairs of causality, and Rho+.

#define TELLUS_MT_LINKAGE

#include <tellus/mt.hpp>
#include <tellus/survey/process_station.hpp>
