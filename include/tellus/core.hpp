#pragma once

#include <tellus/core/columns.hpp>
#include <tellus/core/constants.hpp>
#include <tellus/core/describe.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/core/interval.hpp>
#include <tellus/core/intrinsics.hpp>
#include <tellus/core/lanes.hpp>
#include <tellus/core/monitor.hpp>
#include <tellus/core/products.hpp>
#include <tellus/core/random.hpp>
#include <tellus/core/scalar.hpp>
#include <tellus/core/settings.hpp>
#include <tellus/core/time.hpp>

/// What every folder shares: errors, executors, progress, scalars and lanes.
namespace tellus {}
