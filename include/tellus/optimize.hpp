#pragma once

#include <tellus/optimize/bounds.hpp>
#include <tellus/optimize/differences.hpp>
#include <tellus/optimize/linear.hpp>
#include <tellus/optimize/misfit.hpp>
#include <tellus/optimize/options.hpp>
#include <tellus/optimize/problem.hpp>
#include <tellus/optimize/regulariser.hpp>
#include <tellus/optimize/report.hpp>
#include <tellus/optimize/solve.hpp>

/// Least squares, nonlinear and linear, with bounds, regularisers and robust losses.
namespace tellus::optimize {}
