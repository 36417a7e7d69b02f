#pragma once

// Estimators for recordings with a near source, such as a railway, and ways to recognise one.

#include <tellus/mt/cluster_choice.hpp>
#include <tellus/mt/consensus.hpp>
#include <tellus/mt/interstation.hpp>
#include <tellus/mt/near_source.hpp>
#include <tellus/mt/pair_clusters.hpp>
#include <tellus/mt/process.hpp>
#include <tellus/mt/recover.hpp>
#include <tellus/mt/two_source.hpp>
