#pragma once

#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <optional>
#include <tellus/core/random.hpp>
#include <tellus/mt/grounded_source.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/spectra/fft.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Gaussian noise, independent in each channel, as a share of the natural amplitude at each
/// frequency.
struct Noise {
  double electric = 0.05;
  double magnetic = 0.01;
  double remote = 0.01;
};

/// Short bursts of white noise at random times, independent in each local channel.
struct Bursts {
  double share = 0;      ///< of the time, for each channel
  double strength = 30;  ///< over the channel's natural change from sample to sample
  Index length = 20;     ///< samples
};

/// A recording to make up.
struct Scenario {
  /// Z [(mV/km)/nT] at a period [s].
  std::function<Eigen::Matrix2cd(double period)> impedance = LayeredEarth{};
  Eigen::RowVector2cd tipper = Eigen::RowVector2cd::Zero();
  double rate = 1;  ///< Hz
  Index samples = 1 << 16;
  std::optional<Time> start{};
  /// The natural field is Gaussian and unpolarised, with power density f^slope nT^2/Hz times 1e-3.
  double slope = -2;
  Noise noise{};
  Bursts bursts{};
  std::vector<GroundedSource>
      sources{};  ///< they leave the natural field and its noise as they are
  std::uint64_t seed = 1;

  /// The right answer at a period [s].
  Estimate truth(double period) const {
    Estimate estimate{.period = period};
    const Eigen::Matrix2cd z = impedance(period);
    for (const Element e : impedance_elements) estimate[e] = {z(row(e), column(e))};
    for (const Element e : tipper_elements) estimate[e] = {tipper[column(e)]};
    return estimate;
  }

  /// The right answer at the periods of a result.
  TransferFunction truth(const TransferFunction& result) const {
    TransferFunction tf{.site = result.site};
    for (const Estimate& estimate : result.estimates)
      tf.estimates.push_back(truth(estimate.period));
    return tf;
  }
};

/// Two simultaneous stations under the same natural field. They own their samples.
struct Synthetic {
  Recording local;   ///< hx, hy, hz, ex, ey
  Recording remote;  ///< hx, hy
};

namespace detail {

/// The spectra of the local channels, then of the remote's, on the scale of a forward Fft.
inline Eigen::MatrixXcd draw_spectra(const Scenario& scenario, Random& random) {
  const auto n = static_cast<double>(scenario.samples);
  Eigen::MatrixXcd spectra = Eigen::MatrixXcd::Zero(scenario.samples / 2 + 1, 7);
  for (Index k = 1; 2 * k < scenario.samples; ++k) {
    const double frequency = static_cast<double>(k) * scenario.rate / n;
    const double amplitude =
        std::sqrt(1e-3 * std::pow(frequency, scenario.slope) * n * scenario.rate / 2);
    const Eigen::Matrix2cd z = scenario.impedance(1 / frequency);
    Eigen::Vector2cd h;
    for (auto& part : h) part = amplitude * random.complex_normal();
    const Eigen::Vector2cd e = z * h;
    const Noise& noise = scenario.noise;
    auto channels = spectra.row(k);
    channels << h.x(), h.y(), (scenario.tipper * h).value(), e.x(), e.y(), h.x(), h.y();
    for (Index c = 0;
         const double share :
         {noise.magnetic, noise.magnetic, noise.magnetic, noise.electric * z.row(0).norm(),
          noise.electric * z.row(1).norm(), noise.remote, noise.remote}) {
      channels[c++] += share * amplitude * random.complex_normal();
    }
  }
  return spectra;
}

/// The RMS change from sample to sample.
inline double usual_change(const Eigen::Ref<Eigen::VectorXd>& channel) {
  const Index n = channel.size();
  return (channel.tail(n - 1) - channel.head(n - 1)).norm() / std::sqrt(n - 1);
}

inline void add_bursts(Eigen::Ref<Eigen::VectorXd> channel, const Bursts& bursts, Random& random) {
  const Index n = channel.size();
  const double natural = usual_change(channel);
  for (Index first = 0; first + bursts.length <= n; first += bursts.length) {
    if (random.uniform() >= bursts.share) continue;
    for (double& sample : channel.segment(first, bursts.length)) {
      sample += bursts.strength * natural * random.normal();
    }
  }
}

}  // namespace detail

/// Makes recordings whose answer is known. The same scenario gives the same samples.
inline Synthetic synthesise(const Scenario& scenario) {
  using tellus::detail::require;
  tellus::detail::require_positive(scenario.rate, "the sampling rate");
  require(scenario.samples >= 4 && scenario.samples <= 1 << 26, "samples must be 4 to 2^26, not ",
          scenario.samples);
  require(scenario.bursts.length >= 1, "a burst's length must be at least 1");
  Random random(scenario.seed);
  Eigen::MatrixXd local(scenario.samples, 5);
  Eigen::MatrixXd remote(scenario.samples, 2);
  const Eigen::MatrixXcd spectra = detail::draw_spectra(scenario, random);
  spectra::Fft<double> fft(scenario.samples);
  for (Index c = 0; c < spectra.cols(); ++c) {
    fft.spectrum() = spectra.col(c);
    fft.inverse();
    (c < 5 ? local.col(c) : remote.col(c - 5)) = fft.samples();
  }
  const double natural = detail::usual_change(local.col(0));
  for (auto channel : local.colwise()) detail::add_bursts(channel, scenario.bursts, random);
  for (const GroundedSource& source : scenario.sources)
    detail::add_source(source, scenario.rate, natural, random, local, remote);

  Synthetic made{{.site = {.name = "synthetic"}}, {.site = {.name = "synthetic-remote"}}};
  made.local.runs = {
      make_run(scenario.rate, {all_components.begin(), all_components.end()}, std::move(local))};
  made.remote.runs = {make_run(scenario.rate, {Component::hx, Component::hy}, std::move(remote))};
  made.local.runs[0].start = made.remote.runs[0].start = scenario.start;
  return made;
}

}  // namespace tellus::mt
