#pragma once

#include <tellus/robust/leverage.hpp>
#include <tellus/robust/regression.hpp>
#include <tellus/robust/resampling.hpp>
#include <tellus/robust/scale.hpp>
#include <tellus/robust/weights.hpp>

#if __has_include(<nanoflann.hpp>)
#include <tellus/robust/dbscan.hpp>
#endif

/// Statistics that resist outliers: weight functions, regression, resampling and clusters.
namespace tellus::robust {}
