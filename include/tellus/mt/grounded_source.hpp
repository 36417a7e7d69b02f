#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/random.hpp>
#include <tellus/mt/hours.hpp>

namespace tellus::mt {

/// Whether a source is on, so many seconds after the first sample.
using Schedule = std::function<bool(double seconds)>;

/// On at the same hours of every day, with the first sample at midnight.
inline Schedule daily(Hours hours) {
  return [hours](double seconds) { return hours.contains(seconds / seconds_per_hour); };
}

/// A direct current through the ground, such as a railway's, for the synthesiser. It steps at
/// random times to Gaussian levels. In its near field H has one direction, and E is in phase with
/// H.
struct GroundedSource {
  Schedule schedule = daily({});
  /// Its RMS change of H from sample to sample while it is on, over that of the natural Hx.
  double strength = 8;
  double polarisation = 0;           ///< of H, degrees clockwise from north
  Eigen::Vector2d impedance{0, -5};  ///< Ex and Ey for a unit of H, (mV/km)/nT
  double tipper = 0;                 ///< Hz for a unit of H
  double step_interval = 60;         ///< mean, s
  double remote_share = 0;           ///< of its H that the remote sees

  /// The source as seen from `ratio` times as far. The static fields of a grounded dipole on a
  /// half-space fall as 1/r^2 for H and 1/r^3 for E.
  GroundedSource farther(double ratio) const {
    tellus::detail::require_positive(ratio, "the ratio of distances");
    GroundedSource seen = *this;
    seen.strength /= ratio * ratio;
    for (Index i = 0; i < 2; ++i) seen.impedance[i] /= ratio;
    return seen;
  }
};

namespace detail {

/// Adds a source to hx, hy, hz, ex, ey and to the remote's hx, hy. Its current does not depend on
/// its schedule.
/// @param natural  RMS change of Hx from sample to sample [nT]
void add_source(const Lazy<GroundedSource> auto& source, double rate, double natural,
                Random& random, Eigen::MatrixXd& local, Eigen::MatrixXd& remote) {
  using tellus::detail::require;
  require(static_cast<bool>(source.schedule), "a source needs a schedule");
  tellus::detail::require_positive(source.step_interval, "a source's step_interval");
  for (const double value : {source.strength, source.polarisation, source.impedance.x(),
                             source.impedance.y(), source.tipper, source.remote_share})
    require(std::isfinite(value), "a source's values must be finite, not ", value);

  const double chance = -std::expm1(-1 / (rate * source.step_interval));
  const double size = source.strength * natural / std::sqrt(2 * chance);
  const double angle = radians(source.polarisation);
  const std::array gains{std::cos(angle), std::sin(angle), source.tipper, source.impedance.x(),
                         source.impedance.y()};
  double field = size * random.normal();
  for (Index i = 0; i < local.rows(); ++i) {
    if (random.uniform() < chance) field = size * random.normal();
    if (!source.schedule(static_cast<double>(i) / rate)) continue;
    for (Index c = 0; c < 5; ++c) local(i, c) += gains[c] * field;
    for (Index c = 0; c < 2; ++c) remote(i, c) += source.remote_share * gains[c] * field;
  }
}

}  // namespace detail
}  // namespace tellus::mt
