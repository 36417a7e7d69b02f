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

  double variance() const {
    return (value.covariances[0].trace() + value.covariances[1].trace()).real();
  }
};

/// The main direction [degrees] of what a band's first remote does not explain of its field.
template <Real T>
double source_polarisation(const Band<T>& band) {
  using S = std::complex<T>;
  using tellus::detail::small_product;
  if (!band.has_reference()) return 0;
  const Columns<S> remote = band.reference.leftCols(2);
  const auto inverse = tellus::detail::inverse_of_powers<T>(cross_products<S>(remote, remote));
  if (!inverse) return 0;
  const Eigen::MatrixXcd left =
      cross_products<S>(band.inputs, band.inputs) -
      small_product(cross_products<S>(band.inputs, remote),
                    small_product(*inverse, cross_products<S>(remote, band.inputs)));
  return degrees(std::atan2(2 * left(0, 1).real(), (left(0, 0) - left(1, 1)).real())) / 2;
}

/// The robust regression of a band's local field on its first remote's.
template <Real T>
std::optional<InterstationDatum> interstation_of(const Band<T>& band, double polarisation) {
  if (!band.has_reference()) return std::nullopt;
  const Egbert<> usual;
  InterstationDatum datum{band.period};
  for (Index j = 0; j < 2; ++j) {
    const Vector<std::complex<T>> field =
        static_cast<T>(component_along(polarisation, j, 1.0, 0.0)) * band.inputs.col(0) +
        static_cast<T>(component_along(polarisation, j, 0.0, 1.0)) * band.inputs.col(1);
    const auto fit =
        robust::regress(robust::Problem<std::complex<T>>{band.reference.leftCols(2), field},
                        {.tolerance = usual.iteration.tolerance,
                         .leverage_cutoff = usual.leverage_cutoff,
                         .redundancy = band.redundancy},
                        usual.convex, usual.redescending);
    if (!fit.covariance) return std::nullopt;
    for (Index k = 0; k < 2; ++k) datum.value.tensor(j, k) = fit.coefficients[k];
    datum.value.covariances[static_cast<std::size_t>(j)] = *fit.covariance;
  }
  return datum;
}

/// The changes of hx and hy from sample to sample, as recorded; fewer where the run ends.
inline Eigen::MatrixXd magnetic_changes(const Run& run, Index skipped, Index most) {
  const SampleReader read = run.open();
  Eigen::MatrixXd block(most + 1, std::ssize(run.channels));
  for (Index count = 1; skipped > 0 && count > 0; skipped -= count) {
    count = read_block(read, block.topRows(std::min(skipped, block.rows())));
  }
  Eigen::MatrixXd changes(std::max<Index>(0, read_block(read, block) - 1), 2);
  for (Index j = 0; const Component component : {Component::hx, Component::hy}) {
    const Index c = run.column(component).value();
    for (Index i = 0; i < changes.rows(); ++i) changes(i, j) = block(i + 1, c) - block(i, c);
    ++j;
  }
  return changes;
}

/// What hx and hy record for a unit field along each axis, if the run has both and their responses.
inline std::optional<Eigen::MatrixXcd> magnetic_gains(const Run& run, double azimuth,
                                                      double frequency) {
  Eigen::MatrixXcd gains(2, 2);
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
inline std::optional<Interstation> filter_between(const Eigen::MatrixXd& local,
                                                  const Eigen::MatrixXd& remote, double cycles) {
  constexpr Index reach = 2;
  constexpr Index taps = 2 * reach + 1;
  const Index count = std::min(local.rows(), remote.rows());
  Eigen::MatrixXd rows(count, 2 * taps + 2);  // the remote's hx and hy at each lag, then the local
  Index kept = 0;
  for (Index i = reach; i + reach < count; ++i) {
    double sum = 0;
    for (Index c = 0; c < rows.cols(); ++c) {
      sum += rows(kept, c) =
          c < 2 * taps ? remote(i + reach - c % taps, c / taps) : local(i, c - 2 * taps);
    }
    if (std::abs(sum) < 1e12) ++kept;
  }
  if (kept < 1000) return std::nullopt;
  Eigen::MatrixXcd response = Eigen::MatrixXcd::Zero(2, 2 * taps);
  for (Index c = 0; c < 2 * taps; ++c) {
    response(c / taps, c) =
        std::polar(1.0, -2 * pi * cycles * static_cast<double>(c % taps - reach));
  }
  using tellus::detail::small_product;
  using Wide = std::complex<double>;
  Interstation m;
  for (Index j = 0; j < 2; ++j) {
    const auto fit =
        robust::regress(robust::Problem<double>{rows.topLeftCorner(kept, 2 * taps),
                                                rows.col(2 * taps + j).head(kept)},
                        {.tolerance = 0.1, .leverage_cutoff = 5}, robust::Huber{}, robust::Tukey{});
    if (!fit.covariance) return std::nullopt;
    const auto row = small_product<Wide>(response, fit.coefficients.cast<Wide>());
    for (Index k = 0; k < 2; ++k) m.tensor(j, k) = row(k);
    m.covariances[static_cast<std::size_t>(j)] = small_product<Wide>(
        small_product<Wide>(response, fit.covariance->cast<Wide>()), response.adjoint());
  }
  return m;
}

/// M at 16 sample intervals, from the samples between the steps of a switched source. Every
/// window holds steps, so no band sees those samples alone.
inline std::optional<InterstationDatum> interstation_between_steps(const Run& local,
                                                                   const Run& remote,
                                                                   double azimuth,
                                                                   double polarisation) {
  constexpr double cycles = 1.0 / 16;
  constexpr Index most_samples = 1 << 16;
  using tellus::detail::small_product;
  using Wide = std::complex<double>;
  const double lag =
      local.start && remote.start ? seconds_between(*local.start, *remote.start) * local.rate : 0;
  const auto near = magnetic_gains(local, azimuth + polarisation, cycles * local.rate);
  const auto far = magnetic_gains(remote, azimuth, cycles * local.rate);
  const auto to_field = near ? tellus::detail::inverse_if_regular<double>(*near) : std::nullopt;
  if (!same_rate(local.rate, remote.rate) || !to_field || !far) return std::nullopt;
  const Index shift = std::llround(lag);
  const auto raw =
      filter_between(magnetic_changes(local, std::max<Index>(shift, 0), most_samples),
                     magnetic_changes(remote, std::max<Index>(-shift, 0), most_samples), cycles);
  if (!raw) return std::nullopt;
  const Eigen::MatrixXcd from_field =
      *far * std::polar(1.0, 2 * pi * cycles * (lag - static_cast<double>(shift)));
  InterstationDatum datum{1 / (cycles * local.rate)};
  datum.value.tensor = small_product(small_product<Wide>(*to_field, raw->tensor), from_field);
  for (Index k = 0; k < 4; ++k) {
    const Eigen::MatrixXcd row =
        raw->covariances[static_cast<std::size_t>(k / 2)] * std::norm((*to_field)(k));
    datum.value.covariances[static_cast<std::size_t>(k % 2)] +=
        Eigen::Matrix2cd(small_product<Wide>(small_product<Wide>(from_field.transpose(), row),
                                             from_field.conjugate()));
  }
  return datum;
}

}  // namespace tellus::mt::detail
