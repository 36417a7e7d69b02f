#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <optional>
#include <tellus/mt/detail/pipeline/timeline.hpp>
#include <tellus/mt/two_source.hpp>
#include <vector>

// Measurements of the inter-station tensor, each at one period. Their rows give the field along the
// source's polarisation and across it, where there is far less noise.

namespace tellus::mt::detail {

struct InterstationDatum {
  double period = 0;
  Interstation value{};
};

/// The sum over the four entries of M.
double total_variance(const Lazy<Interstation> auto& m) {
  return (m.covariances[0].trace() + m.covariances[1].trace()).real();
}

/// Sets row j of M to `basis` times some real parameters, and its covariance from theirs.
template <Real T>
void set_row(Interstation& m, Index j, const Matrix<std::complex<T>>& basis,
             const Matrix<T>& parameters, const Matrix<T>& covariance) {
  using S = std::complex<T>;
  using tellus::detail::small_product;
  const auto times_basis = [&](const Matrix<T>& real) {
    return small_product<S>(basis, real.template cast<S>());
  };
  const Matrix<S> row = times_basis(parameters);
  for (Index k = 0; k < 2; ++k) m.tensor(j, k) = row(k);
  m.covariances[static_cast<std::size_t>(j)] =
      small_product(times_basis(covariance), tellus::detail::small_adjoint(basis));
}

/// The main direction [degrees] of the part of a band's field that its first remote does not
/// explain.
template <Real T>
double source_polarisation(const Band<T>& band) {
  using S = std::complex<T>;
  using tellus::detail::small_product;
  if (!band.has_reference()) return 0;
  const Columns<S> remote = band.reference.leftCols(2);
  const auto inverse = tellus::detail::inverse_of_powers<T>(cross_products<S>(remote, remote));
  if (!inverse) return 0;
  const Matrix<Wide<S>> residual =
      cross_products<S>(band.inputs, band.inputs) -
      small_product(cross_products<S>(band.inputs, remote),
                    small_product(*inverse, cross_products<S>(remote, band.inputs)));
  return degrees(std::atan2(2 * residual(0, 1).real(), (residual(0, 0) - residual(1, 1)).real())) /
         2;
}

/// The changes of hx and hy from sample to sample, as recorded: `most` of them, or fewer where the
/// run ends.
template <Real T = double>
Matrix<T> magnetic_changes(const Run& run, Index skipped, Index most) {
  const SampleReader read = run.open();
  Matrix<T> block(most + 1, std::ssize(run.channels));
  for (Index count = 1; skipped > 0 && count > 0; skipped -= count) {
    count = read_block(read, block.topRows(std::min(skipped, block.rows())));
  }
  Matrix<T> changes(std::max<Index>(0, read_block(read, block) - 1), 2);
  for (Index j = 0; const Component component : {Component::hx, Component::hy}) {
    const Index c = run.column(component).value();
    for (Index i = 0; i < changes.rows(); ++i) changes(i, j) = block(i + 1, c) - block(i, c);
    ++j;
  }
  return changes;
}

/// What hx and hy record for a unit field along each axis, if the run has both and their responses.
template <Real T = double>
std::optional<Matrix<std::complex<T>>> magnetic_gains(const Run& run, double azimuth,
                                                      double frequency) {
  Matrix<std::complex<T>> gains(2, 2);
  for (Index j = 0; const Component component : {Component::hx, Component::hy}) {
    const auto column = run.column(component);
    if (!column) return std::nullopt;
    const Channel& channel = run.channels[static_cast<std::size_t>(*column)];
    const auto response = channel.response(frequency);
    if (!response) return std::nullopt;
    gains(j, 0) = *response * std::cos(radians(channel.azimuth - azimuth));
    gains(j++, 1) = *response * std::sin(radians(channel.azimuth - azimuth));
  }
  return gains;
}

/// M between the channels as recorded, at a frequency in cycles per sample, from a short filter
/// fitted robustly to the changes from sample to sample.
template <Real T>
std::optional<Interstation> filter_between(const Matrix<T>& local, const Matrix<T>& remote,
                                           double cycles) {
  using S = std::complex<T>;
  constexpr Index max_lag = 2;  // samples, either way
  constexpr Index taps = 2 * max_lag + 1;
  constexpr double max_valid_sum = 1e12;  // a row with a missing or absurd sample exceeds it
  constexpr Index min_rows = 1000;
  constexpr double tolerance = 0.1;  // standard errors; see robust::Options
  const Index count = std::min(local.rows(), remote.rows());
  Matrix<T> rows(count, 2 * taps + 2);  // the remote's hx and hy at each lag, then the local
  Index kept = 0;
  for (Index i = max_lag; i + max_lag < count; ++i) {
    double sum = 0;
    for (Index c = 0; c < rows.cols(); ++c) {
      sum += rows(kept, c) =
          c < 2 * taps ? remote(i + max_lag - c % taps, c / taps) : local(i, c - 2 * taps);
    }
    if (std::abs(sum) < max_valid_sum) ++kept;
  }
  if (kept < min_rows) return std::nullopt;
  Matrix<S> response = Matrix<S>::Zero(2, 2 * taps);
  for (Index c = 0; c < 2 * taps; ++c) {
    response(c / taps, c) =
        std::polar(1.0, -2 * pi * cycles * static_cast<double>(c % taps - max_lag));
  }
  Interstation m;
  for (Index j = 0; j < 2; ++j) {
    // The residuals are real, so the weights have their usual cutoffs and not Egbert's.
    const auto fit = robust::regress(
        robust::Problem<T>{rows.topLeftCorner(kept, 2 * taps), rows.col(2 * taps + j).head(kept)},
        {.tolerance = tolerance, .leverage_cutoff = Egbert<>{}.leverage_cutoff}, robust::Huber{},
        robust::Tukey{});
    if (!fit.covariance) return std::nullopt;
    set_row<T>(m, j, response, fit.coefficients, *fit.covariance);
  }
  return m;
}

/// M at one short period, from the samples between the steps of a switched source. Every window
/// contains steps, so no band has those samples alone.
template <Real T = double>
std::optional<InterstationDatum> interstation_between_steps(const Run& local, const Run& remote,
                                                            double azimuth, double polarisation) {
  using S = std::complex<T>;
  using tellus::detail::small_product;
  constexpr double cycles = 1.0 / 16;     // per sample
  constexpr Index max_samples = 1 << 16;  // bounds the time and memory of the fit
  const double apart =
      local.start && remote.start ? seconds_between(*local.start, *remote.start) : 0;
  const double lag = (apart + remote.clock_correction - local.clock_correction) * local.rate;
  const auto local_gains = magnetic_gains<T>(local, azimuth + polarisation, cycles * local.rate);
  const auto remote_gains = magnetic_gains<T>(remote, azimuth, cycles * local.rate);
  const auto to_field =
      local_gains ? tellus::detail::inverse_if_regular<T>(*local_gains) : std::nullopt;
  if (!same_rate(local.rate, remote.rate) || !to_field || !remote_gains) return std::nullopt;
  const Index shift = std::llround(lag);
  const auto raw =
      filter_between(magnetic_changes<T>(local, std::max<Index>(shift, 0), max_samples),
                     magnetic_changes<T>(remote, std::max<Index>(-shift, 0), max_samples), cycles);
  if (!raw) return std::nullopt;
  const Matrix<S> from_field =
      *remote_gains * std::polar(1.0, 2 * pi * cycles * (lag - static_cast<double>(shift)));
  InterstationDatum datum{1 / (cycles * local.rate)};
  datum.value.tensor = small_product(small_product<S>(*to_field, raw->tensor), from_field);
  for (Index k = 0; k < 4; ++k) {
    const Matrix<S> row =
        raw->covariances[static_cast<std::size_t>(k / 2)] * std::norm((*to_field)(k));
    datum.value.covariances[static_cast<std::size_t>(k % 2)] +=
        Eigen::Matrix<S, 2, 2>(covariance_of_product(row, from_field));
  }
  return datum;
}

}  // namespace tellus::mt::detail
