// The readers of recordings, transfer functions and magnetic tables.

#define TELLUS_READERS_LINKAGE

#include <tellus/io/find_stations.hpp>
#include <tellus/io/magnetic_model.hpp>
#include <tellus/io/magnetic_survey.hpp>
#include <tellus/io/recording.hpp>
#include <tellus/io/transfer_function.hpp>
