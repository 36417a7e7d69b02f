// The other MT estimators, and their resampled errors.

#define TELLUS_ESTIMATORS_LINKAGE

#include <tellus/mt/chave.hpp>
#include <tellus/mt/coherent_noise.hpp>
#include <tellus/mt/jones.hpp>
#include <tellus/mt/least_squares.hpp>
#include <tellus/mt/resampling.hpp>
#include <tellus/mt/sims_report.hpp>
#include <tellus/survey/process_station.hpp>
