#pragma once

#include <tellus/mt/causality.hpp>
#include <tellus/mt/coherent_noise.hpp>
#include <tellus/mt/processing.hpp>
#include <tellus/mt/tensor_analysis.hpp>

/// Magnetotellurics: from recordings to transfer functions, their analysis and their repair.
namespace tellus::mt {}
