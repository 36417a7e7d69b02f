#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <optional>
#include <span>
#include <tellus/core/detail/cholesky.hpp>
#include <tellus/core/executor.hpp>
#include <tellus/mt/coefficients.hpp>
#include <tellus/mt/detail/noise/interstation_data.hpp>
#include <vector>

namespace tellus::mt {
namespace detail {

/// Each entry of M as a real constant plus a complex quadratic in log period. The quadratic has a
/// Gaussian prior, of a size that the marginal likelihood chooses.
class SmoothInterstation {
 public:
  SmoothInterstation(std::span<const InterstationDatum> data, double polarisation)
      : polarisation_(polarisation) {
    const auto [low, high] = std::ranges::minmax(data, {}, &InterstationDatum::period);
    shortest_ = low.period;
    span_ = std::max(std::log(high.period / low.period), 1.0);
    const double size =
        std::ranges::min(data, {}, &InterstationDatum::variance).value.tensor.norm() /
        std::numbers::sqrt2;
    double best = -std::numeric_limits<double>::infinity();
    for (const double departure : {0.002, 0.006, 0.02, 0.06, 0.2}) {
      const std::array rows{fit_row(data, 0, departure * size), fit_row(data, 1, departure * size)};
      if (const double evidence = rows[0].evidence + rows[1].evidence; evidence > best) {
        best = evidence;
        rows_ = rows;
      }
    }
    if (!std::isfinite(best))
      throw UnusableData("the remote's field does not determine the inter-station tensor");
  }

  Interstation operator()(double period) const {
    using tellus::detail::small_product;
    const Eigen::MatrixXcd basis = basis_at(period);
    Interstation m{.polarisation = polarisation_};
    for (std::size_t j = 0; j < 2; ++j) {
      const auto row = small_product<Wide>(basis, rows_[j].parameters.cast<Wide>());
      for (Index k = 0; k < 2; ++k) m.tensor(static_cast<Index>(j), k) = row(k);
      m.covariances[j] = small_product<Wide>(
          small_product<Wide>(basis, rows_[j].covariance.cast<Wide>()), basis.adjoint());
    }
    for (Index k = 0; k < 2; ++k) {
      const Wide along = m.tensor(0, k);
      const Wide across = m.tensor(1, k);
      for (Index j = 0; j < 2; ++j)
        m.tensor(j, k) = component_along(-polarisation_, j, along, across);
    }
    return m;
  }

 private:
  using Wide = std::complex<double>;
  static constexpr Index terms = 6;  // real parameters of one entry

  struct Row {
    Eigen::MatrixXd parameters{};
    Eigen::MatrixXd covariance{};
    double evidence = -std::numeric_limits<double>::infinity();
  };

  /// The two entries of a row from its parameters.
  Eigen::MatrixXcd basis_at(double period) const {
    const double x = 2 * std::log(period / shortest_) / span_ - 1;
    const double curve = 1.5 * x * x - 0.5;
    Eigen::MatrixXcd basis = Eigen::MatrixXcd::Zero(2, 2 * terms);
    for (Index t = 0; const Wide term :
                      {Wide(1), Wide(0, 1), Wide(x), Wide(0, x), Wide(curve), Wide(0, curve)}) {
      basis(0, t) = basis(1, terms + t) = term;
      ++t;
    }
    return basis;
  }

  Row fit_row(std::span<const InterstationDatum> data, Index j, double departure) const {
    using tellus::detail::small_product;
    Eigen::MatrixXd precision = Eigen::MatrixXd::Zero(2 * terms, 2 * terms);
    Eigen::MatrixXd pull = Eigen::MatrixXd::Zero(2 * terms, 1);
    for (Index t = 0; t < 2 * terms; ++t)
      precision(t, t) = t % terms == 0 ? 0 : 1 / (departure * departure);
    for (const auto& [period, value] : data) {
      // No measurement counts as exact: the model is not.
      Eigen::MatrixXcd covariance = value.covariances[static_cast<std::size_t>(j)];
      for (Index k = 0; k < 2; ++k) covariance(k, k) += 1e-8 * value.tensor.squaredNorm();
      const auto weight = tellus::detail::inverse_if_regular<double>(covariance);
      if (!weight) continue;
      const Eigen::MatrixXcd basis = basis_at(period);
      const auto weighted = small_product<Wide>(basis.adjoint(), *weight);
      precision += 2 * small_product(weighted, basis).real();
      pull += 2 * small_product<Wide>(weighted, value.tensor.row(j).transpose()).real();
    }
    const auto covariance = tellus::detail::inverse_if_regular<double>(precision);
    if (!covariance) return {};
    Row row{small_product(*covariance, pull), *covariance, -2 * (terms - 1) * std::log(departure)};
    const Eigen::MatrixXd root = tellus::detail::lower_factor(precision);
    for (Index t = 0; t < 2 * terms; ++t)
      row.evidence += row.parameters(t) * pull(t) / 2 - std::log(root(t, t));
    return row;
  }

  double polarisation_;
  double shortest_ = 1;
  double span_ = 1;
  std::array<Row, 2> rows_;
};

template <Real T>
std::vector<InterstationDatum> interstation_by_band(const Coefficients<T>& coefficients,
                                                    double polarisation,
                                                    const Executor auto& executor) {
  std::vector<std::optional<InterstationDatum>> found(coefficients.size());
  executor.for_each(found.size(), [&](std::size_t i) {
    const Band<T> band = std::move(coefficients.bands(i).front());
    // Errors from fewer values are too uncertain to weigh by.
    if (static_cast<double>(band.rows()) >= 20 * band.redundancy)
      found[i] = interstation_of(band, polarisation);
  });
  std::vector<InterstationDatum> data;
  for (const auto& datum : found) {
    if (datum) data.push_back(*datum);
  }
  if (data.empty())
    throw UnusableData(
        "the inter-station tensor needs a remote that overlaps the recording at length");
  return data;
}

}  // namespace detail

/// Fits the inter-station tensor smoothly over all periods, with its uncertainty, for TwoSource.
/// Throws UnusableData without a remote.
template <Real T, Executor X = Serial>
InterstationCurve fit_interstation(const Coefficients<T>& coefficients, const X& executor = {}) {
  const double polarisation = detail::source_polarisation(coefficients.bands(0).front());
  return detail::SmoothInterstation(
      detail::interstation_by_band(coefficients, polarisation, executor), polarisation);
}

/// The same, helped by the recordings that the coefficients came from. A source that switches
/// leaves the samples between its steps clean, and they fix M far better than any band can.
template <Real T, Executor X = Serial>
InterstationCurve fit_interstation(const Coefficients<T>& coefficients, const Recording& local,
                                   const Recording& remote, const X& executor = {}) {
  const double polarisation = detail::source_polarisation(coefficients.bands(0).front());
  auto data = detail::interstation_by_band(coefficients, polarisation, executor);
  double information = 0;
  for (const auto& datum : data) information += 1 / datum.variance();
  const double azimuth = coefficients.bands(coefficients.size() - 1).front().azimuth;
  for (const Run& far : remote.runs) {
    const auto between =
        detail::interstation_between_steps(local.runs.front(), far, azimuth, polarisation);
    if (!between) continue;
    // Where it is no better than the bands, it only repeats them.
    if (between->variance() * information < 0.25) data.push_back(*between);
    break;
  }
  return detail::SmoothInterstation(data, polarisation);
}

}  // namespace tellus::mt
