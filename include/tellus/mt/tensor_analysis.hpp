#pragma once

// What follows from a transfer function: resistivity, strike, phase tensor, arrows and depths.

#include <tellus/mt/analysis.hpp>
#include <tellus/mt/common_periods.hpp>
#include <tellus/mt/depth.hpp>
#include <tellus/mt/invariants.hpp>
#include <tellus/mt/phase_tensor.hpp>
#include <tellus/mt/profile.hpp>
#include <tellus/mt/resistivity.hpp>
#include <tellus/mt/rotation.hpp>
#include <tellus/mt/section.hpp>
#include <tellus/mt/strike.hpp>
#include <tellus/mt/tipper.hpp>
