#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <optional>
#include <tellus/core/detail/filled.hpp>
#include <tellus/core/random.hpp>
#include <tellus/mt/grounded_source.hpp>
#include <tellus/mt/layered_earth.hpp>
#include <tellus/mt/recording.hpp>
#include <tellus/mt/transfer_function.hpp>
#include <tellus/spectra/fft.hpp>
#include <utility>
#include <vector>

namespace tellus::mt {

/// Gaussian noise, independent in each channel, as a fraction of the natural amplitude at each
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

/// A range of periods in which the natural field is weak, and the noise is not.
struct DeadBand {
  double period = 5;   ///< of its middle, s
  double depth = 1;    ///< the factor by which the amplitude falls there; 1 for no dead band
  double width = 0.4;  ///< decades; the standard deviation of a Gaussian dip in log amplitude
};

/// Quiet and active times of the natural field. The noise stays the same.
struct Activity {
  double spread = 0;        ///< standard deviation of ln amplitude; 1 is lifelike
  double duration = 10800;  ///< s, for which the amplitude stays correlated
};

/// A synthetic recording.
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
  DeadBand dead_band{};
  Activity activity{};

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

/// Multiplies the two white series whose spectra are the first columns by a log-normal amplitude
/// with a mean square of 1.
void vary_activity(const Lazy<Scenario> auto& scenario, Eigen::MatrixXcd& spectra) {
  Random random(~scenario.seed);  // a stream of its own, so that all else stays as it is
  const double memory = std::exp(-1 / (scenario.rate * scenario.activity.duration));
  std::vector<double> amplitudes(static_cast<std::size_t>(scenario.samples));
  double level = random.normal();
  double power = 0;
  for (double& amplitude : amplitudes) {
    level = memory * level + std::sqrt(1 - memory * memory) * random.normal();
    amplitude = std::exp(scenario.activity.spread * level);
    power += amplitude * amplitude / static_cast<double>(scenario.samples);
  }
  spectra::Fft<double> fft(scenario.samples);
  for (Index c = 0; c < 2; ++c) {
    std::copy_n(&spectra(0, c), spectra.rows(), fft.spectrum().data());
    fft.inverse();
    for (Index i = 0; i < scenario.samples; ++i)
      fft.samples().data()[i] *= amplitudes[i] / std::sqrt(power);
    fft.forward();
    std::copy_n(fft.spectrum().data(), spectra.rows(), &spectra(0, c));
  }
}

/// The spectra of the local channels, then of the remote's, on the scale of a forward Fft.
Eigen::MatrixXcd draw_spectra(const Lazy<Scenario> auto& scenario, Random& random) {
  const auto n = static_cast<double>(scenario.samples);
  // At first the white noise behind each channel's noise, and that behind the natural Hx and Hy.
  auto spectra = tellus::detail::filled<Eigen::MatrixXcd>(scenario.samples / 2 + 1, 7);
  auto field = tellus::detail::filled<Eigen::MatrixXcd>(spectra.rows(), 2);
  for (Index k = 1; 2 * k < scenario.samples; ++k) {
    for (Index c = 0; c < field.cols(); ++c) field(k, c) = random.complex_normal();
    for (Index c = 0; c < spectra.cols(); ++c) spectra(k, c) = random.complex_normal();
  }
  if (scenario.activity.spread != 0) vary_activity(scenario, field);
  const DeadBand& dead = scenario.dead_band;
  for (Index k = 1; 2 * k < scenario.samples; ++k) {
    const double frequency = static_cast<double>(k) * scenario.rate / n;
    const double amplitude =
        std::sqrt(1e-3 * std::pow(frequency, scenario.slope) * n * scenario.rate / 2);
    const double dip =
        dead.depth == 1
            ? 1
            : std::pow(
                  dead.depth,
                  -std::exp(-std::pow(std::log10(frequency * dead.period) / dead.width, 2) / 2));
    const Eigen::Matrix2cd z = scenario.impedance(1 / frequency);
    const std::complex<double> hx = dip * amplitude * field(k, 0);
    const std::complex<double> hy = dip * amplitude * field(k, 1);
    const auto output = [&](std::complex<double> x, std::complex<double> y) {
      return x * hx + y * hy;
    };
    const auto size = [&](Index row) {
      return std::sqrt(std::norm(z(row, 0)) + std::norm(z(row, 1)));
    };
    const Noise& noise = scenario.noise;
    const std::array natural{hx,
                             hy,
                             output(scenario.tipper[0], scenario.tipper[1]),
                             output(z(0, 0), z(0, 1)),
                             output(z(1, 0), z(1, 1)),
                             hx,
                             hy};
    const std::array noise_levels{
        noise.magnetic,           noise.magnetic, noise.magnetic, noise.electric * size(0),
        noise.electric * size(1), noise.remote,   noise.remote};
    for (Index c = 0; c < spectra.cols(); ++c)
      spectra(k, c) = natural[c] + noise_levels[c] * amplitude * spectra(k, c);
  }
  return spectra;
}

/// The RMS change from sample to sample.
inline double usual_change(const double* channel, Index n) {
  double sum = 0;
  for (Index i = 1; i < n; ++i)
    sum += (channel[i] - channel[i - 1]) * (channel[i] - channel[i - 1]);
  return std::sqrt(sum) / std::sqrt(n - 1);
}

inline void add_bursts(double* channel, Index n, const Bursts& bursts, Random& random) {
  const double natural = usual_change(channel, n);
  for (Index first = 0; first + bursts.length <= n; first += bursts.length) {
    if (random.uniform() >= bursts.share) continue;
    for (Index i = first; i < first + bursts.length; ++i)
      channel[i] += bursts.strength * natural * random.normal();
  }
}

Synthetic make_recordings(const Lazy<Scenario> auto& scenario) {
  using tellus::detail::require;
  tellus::detail::require_positive(scenario.rate, "the sampling rate");
  require(scenario.samples >= 4 && scenario.samples <= 1 << 26, "samples must be 4 to 2^26, not ",
          scenario.samples);
  require(scenario.bursts.length >= 1, "a burst's length must be at least 1");
  using tellus::detail::require_positive;
  require_positive(scenario.dead_band.period, "a dead band's period");
  require_positive(scenario.dead_band.depth, "a dead band's depth");
  require_positive(scenario.dead_band.width, "a dead band's width");
  require_positive(scenario.activity.duration, "the duration of activity");
  require(std::abs(scenario.activity.spread) <= 10,
          "the spread of activity must be at most 10, not ", scenario.activity.spread);
  Random random(scenario.seed);
  Eigen::MatrixXd local(scenario.samples, 5);
  Eigen::MatrixXd remote(scenario.samples, 2);
  const Eigen::MatrixXcd spectra = draw_spectra(scenario, random);
  spectra::Fft<double> fft(scenario.samples);
  for (Index c = 0; c < spectra.cols(); ++c) {
    std::copy_n(&spectra(0, c), spectra.rows(), fft.spectrum().data());
    fft.inverse();
    std::copy_n(fft.samples().data(), scenario.samples, c < 5 ? &local(0, c) : &remote(0, c - 5));
  }
  const double natural = usual_change(local.data(), local.rows());
  for (Index c = 0; c < local.cols(); ++c)
    add_bursts(&local(0, c), local.rows(), scenario.bursts, random);
  for (const GroundedSource& source : scenario.sources)
    add_source(source, scenario.rate, natural, random, local, remote);

  Synthetic made{{.site = {.name = "synthetic"}}, {.site = {.name = "synthetic-remote"}}};
  using enum Component;
  made.local.runs.push_back(make_run(scenario.rate, {hx, hy, hz, ex, ey}, std::move(local)));
  made.remote.runs.push_back(make_run(scenario.rate, {hx, hy}, std::move(remote)));
  made.local.runs[0].start = made.remote.runs[0].start = scenario.start;
  return made;
}

}  // namespace detail

/// Makes recordings whose answer is known. The same scenario gives the same samples.
inline Synthetic synthesise(const Scenario& scenario);
TELLUS_DEFINE_LAZILY(synthesise, make_recordings);

TELLUS_COMPILED_IN(MT, Synthetic detail::make_recordings(const Scenario&));

}  // namespace tellus::mt
