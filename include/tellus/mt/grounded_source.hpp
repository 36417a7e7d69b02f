#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <functional>
#include <optional>
#include <tellus/core/constants.hpp>
#include <tellus/core/eigen.hpp>
#include <tellus/core/error.hpp>
#include <tellus/core/random.hpp>
#include <tellus/mt/grounded_dipole.hpp>
#include <tellus/mt/hours.hpp>
#include <tellus/spectra/fft.hpp>
#include <vector>

namespace tellus::mt {

/// Whether a source is on, so many seconds after the first sample.
using Schedule = std::function<bool(double seconds)>;

/// On at the same hours of every day, with the first sample at midnight.
inline Schedule daily(Hours hours) {
  return [hours](double seconds) { return hours.contains(seconds / seconds_per_hour); };
}

/// A direct current through the ground, such as a railway's, for the synthesiser. It steps at
/// random times to Gaussian levels. Without `dipole` it is in the near field, where H has one
/// direction and E is in phase with H.
struct GroundedSource {
  Schedule schedule = daily({});
  /// Its RMS change of H from sample to sample while it is on, over that of the natural Hx.
  double strength = 8;
  double polarisation = 0;           ///< of H, degrees clockwise from north
  Eigen::Vector2d impedance{0, -5};  ///< Ex and Ey for a unit of H, (mV/km)/nT
  double tipper = 0;                 ///< Hz for a unit of H
  double step_interval = 60;         ///< mean, s
  double remote_share = 0;           ///< of its H that the remote sees
  /// If set, it gives all five channels at each period, in place of the polarisation, impedance and
  /// tipper. `strength` is then that of the static field.
  std::optional<GroundedDipole> dipole{};

  /// The source as seen from `ratio` times as far. The static fields of a grounded dipole on a
  /// half-space fall as 1/r^2 for H and 1/r^3 for E.
  GroundedSource farther(double ratio) const {
    tellus::detail::require_positive(ratio, "the ratio of distances");
    GroundedSource seen = *this;
    seen.strength /= ratio * ratio;
    for (Index i = 0; i < 2; ++i) seen.impedance[i] /= ratio;
    if (seen.dipole) seen.dipole->distance *= ratio;
    return seen;
  }
};

namespace detail {

/// Turns the static H of a dipole, in the first column, into its five channels.
void apply_dipole(const Lazy<GroundedDipole> auto& dipole, double rate, Eigen::MatrixXd& channels) {
  constexpr double table_step = 1.05;     // ratio of frequencies; the fields are smooth
  constexpr double static_period = 1e15;  // s
  const Index n = channels.rows();
  const auto at_rest = dipole.fields(static_period);
  const double unit = std::hypot(std::abs(at_rest[0]), std::abs(at_rest[1]));
  spectra::Fft<double> fft(2 * n);  // the zeros keep the end from wrapping to the start
  std::fill_n(std::copy_n(channels.data(), n, fft.samples().data()), n, 0.0);
  fft.forward();
  const std::vector<std::complex<double>> current(fft.spectrum().data(),
                                                  fft.spectrum().data() + n + 1);
  std::vector<std::array<std::complex<double>, 5>> table;
  const auto place = [&](Index k) {
    return std::log(static_cast<double>(std::max<Index>(k, 1))) / std::log(table_step);
  };
  while (static_cast<double>(table.size()) < place(n) + 2)
    table.push_back(
        dipole.fields(2 * static_cast<double>(n) / rate / std::pow(table_step, table.size())));
  for (Index c = 0; c < channels.cols(); ++c) {
    for (Index k = 0; k <= n; ++k) {
      const auto below = static_cast<std::size_t>(place(k));
      const auto& [low, high] = std::array{table[below][c], table[below + 1][c]};
      fft.spectrum().data()[k] =
          current[k] * (low + (place(k) - static_cast<double>(below)) * (high - low)) / unit;
    }
    fft.inverse();
    std::copy_n(fft.samples().data(), n, &channels(0, c));
  }
}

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
  Eigen::MatrixXd channels(local.rows(), 5);
  for (Index i = 0; i < local.rows(); ++i) {
    if (random.uniform() < chance) field = size * random.normal();
    const double now = source.schedule(static_cast<double>(i) / rate) ? field : 0;
    for (Index c = 0; c < 5; ++c) channels(i, c) = source.dipole ? now : gains[c] * now;
  }
  if (source.dipole) apply_dipole(*source.dipole, rate, channels);
  for (Index k = 0; k < channels.size(); ++k) local(k) += channels(k);
  for (Index k = 0; k < remote.size(); ++k) remote(k) += source.remote_share * channels(k);
}

}  // namespace detail
}  // namespace tellus::mt
